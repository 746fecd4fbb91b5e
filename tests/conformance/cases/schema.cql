CREATE TABLE t (k int PRIMARY KEY, v int, "Quoted ""name""" text)
CREATE TABLE t (k int PRIMARY KEY)
CREATE TABLE IF NOT EXISTS t (k text PRIMARY KEY)
CREATE COLUMNFAMILY family (k int, PRIMARY KEY (k),)
CREATE TABLE nowhere.t (k int PRIMARY KEY)
CREATE TABLE bad1 (k int)
CREATE TABLE bad2 (k int PRIMARY KEY, v int PRIMARY KEY)
CREATE TABLE bad3 (k int PRIMARY KEY, k text)
CREATE TABLE bad4 (k int, PRIMARY KEY (nothing))
CREATE TABLE bad5 (k int, c int, PRIMARY KEY (k, c, c))
CREATE TABLE bad6 (k int PRIMARY KEY, s int STATIC)
CREATE TABLE bad7 (k int, c int STATIC, PRIMARY KEY (k, c))
CREATE TABLE bad8 (k int PRIMARY KEY, v nothing)
CREATE TABLE bad9 (k int, c int, d int, PRIMARY KEY (k, c, d)) WITH CLUSTERING ORDER BY (d ASC, c ASC)
CREATE TABLE bad10 (k int, c int, PRIMARY KEY (k, c)) WITH CLUSTERING ORDER BY (k ASC)
CREATE TABLE bad11 (k int PRIMARY KEY) WITH nothing = 1
CREATE TABLE bad12 (k int PRIMARY KEY) WITH gc_grace_seconds = -1
CREATE TABLE bad13 (k int PRIMARY KEY) WITH default_time_to_live = -1
CREATE TABLE bad14 (k int PRIMARY KEY) WITH compaction = {'class': 'Nothing'}
CREATE TABLE bad15 (k int PRIMARY KEY, from int)
CREATE TABLE options (k int PRIMARY KEY) WITH comment = 'x' AND caching = {'keys': 'ALL'} AND bloom_filter_fp_chance = 0.1 AND compression = {'class': 'LZ4Compressor'} AND compaction = {'class': 'SizeTieredCompactionStrategy', 'min_threshold': 8}
CREATE TABLE words (key int PRIMARY KEY, json int, distinct int, contains int, cast int, list int, map int, tuple int, frozen int, type int, counter int, ttl int, partition int, per int, exists int, keys int, values int, between int, having int, match int, duration int, like int, group int)
INSERT INTO words (key, json, distinct, contains, cast, between, having, match, like, group) VALUES (1, 2, 3, 4, 5, 6, 7, 8, 9, 10)
SELECT * FROM words
SELECT json, distinct, cast, ttl FROM words WHERE contains = 4 AND between = 6 AND match = 8 AND like = 9 ALLOW FILTERING
SELECT json FROM words
SELECT distinct FROM words
SELECT JSON json FROM words
INSERT INTO t (k, v, "Quoted ""name""") VALUES (1, 2, $$it's$$)
SELECT * /* a comment */ FROM T
ALTER TABLE t ADD w text
ALTER TABLE t ADD w int
ALTER TABLE t ADD IF NOT EXISTS w text
ALTER TABLE t ADD (a int, l list<int>)
ALTER TABLE t ADD s int STATIC
ALTER TABLE t DROP k
ALTER TABLE t DROP nothing
ALTER TABLE t DROP IF EXISTS nothing
ALTER TABLE t ALTER w TYPE blob
ALTER TABLE t RENAME w TO x
ALTER TABLE nothing ADD a int
ALTER TABLE IF EXISTS nothing ADD a int
UPDATE t SET l = [1] WHERE k = 1
ALTER TABLE t DROP (v, l)
SELECT * FROM t
ALTER TABLE t ADD (v int, l list<int>)
SELECT * FROM t
ALTER TABLE t WITH gc_grace_seconds = 5 AND default_time_to_live = 0
DROP TABLE family
DROP TABLE family
DROP TABLE IF EXISTS family
TRUNCATE nothing
USE nowhere
DROP KEYSPACE nowhere
DROP KEYSPACE IF EXISTS nowhere
CREATE KEYSPACE written_schema WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}
CREATE KEYSPACE unreplicated ## A keyspace
ALTER TABLE options RENAME k TO key
SELECT * FROM options
CREATE TABLE vectors (k int PRIMARY KEY, v vector<float, 2>) ## Outside the subset
CREATE TABLE leveled (k int PRIMARY KEY) WITH compaction = {'class': 'LeveledCompactionStrategy'} ## Outside the subset
SELECT release_version FROM system.local ## Outside the subset
FLUSH t ## FLUSH, COMPACT, VERIFY, REBUILD INDEX

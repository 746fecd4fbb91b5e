CREATE TABLE t (k int, c int, v text, PRIMARY KEY (k, c)) WITH compression = 'zstd';
CREATE TABLE t (k int PRIMARY KEY);
--! exists: t
CREATE TABLE IF NOT EXISTS t (k int PRIMARY KEY);
INSERT INTO t (k, c, v) VALUES (1, 1, 'kelp');
ALTER TABLE t ADD (n int, s text STATIC);
ALTER TABLE t ADD n text;
--! exists: n
ALTER TABLE t ADD IF NOT EXISTS n int;
ALTER TABLE t WITH compression = 'none' AND compaction = {'min_threshold': 2};
UPDATE t USING TIMESTAMP 9000000000000000 SET n = 4, s = 'shore' WHERE k = 1 AND c = 2;
SELECT * FROM t;
--= k | c | s | n | v
--> 1 | 1 | shore | null | kelp; 1 | 2 | shore | 4 | null

-- A dropped column takes along the rows that only it kept, and comes back empty.
ALTER TABLE t DROP n;
SELECT n FROM t;
--! not found: n
ALTER TABLE t ADD n text;
SELECT c, n FROM t;
--> 1 | null
ALTER TABLE t DROP c;
--! invalid: key
ALTER TABLE t DROP IF EXISTS absent;

-- An index covers the rows that exist, and its analyzer goes with it.
SELECT c FROM t WHERE v = 'KELP';
--! invalid: ALLOW FILTERING
CREATE INDEX ON t (v) WITH OPTIONS = {'case_sensitive': 'false'};
CREATE INDEX IF NOT EXISTS ON t (v);
CREATE INDEX other ON t (v);
--! exists: v
REBUILD INDEX t_v_idx;
SELECT c FROM t WHERE v = 'KELP';
--> 1
ALTER TABLE t DROP v;
--! invalid: t_v_idx
DROP INDEX t_v_idx;
DROP INDEX t_v_idx;
--! not found: t_v_idx
DROP INDEX IF EXISTS t_v_idx;
SELECT c FROM t WHERE v = 'KELP' ALLOW FILTERING;
CREATE CUSTOM INDEX by_v ON t (v) USING 'StorageAttachedIndex';

-- TRUNCATE keeps the schema, and forgets deletions too.
DELETE FROM t WHERE k = 2;
TRUNCATE t;
SELECT * FROM t;
INSERT INTO t (k, c, v) VALUES (2, 2, 'kelp') USING TIMESTAMP 1;
SELECT k FROM t WHERE v = 'kelp';
--> 2
DROP TABLE t;
DROP TABLE IF EXISTS t;
CREATE TABLE t (k int PRIMARY KEY, v text);
CREATE INDEX by_v ON t (v);
SELECT k FROM t WHERE v = 'kelp';

-- Keyspaces only group names.
CREATE KEYSPACE coast WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 3};
USE coast;
CREATE TABLE T (K int PRIMARY KEY, "Mixed" int, "from" int);
INSERT /* a comment */ INTO t (k, "Mixed", "from") // and another
    VALUES (1, 2, 3);
SELECT * FROM coast.t;
--= k | Mixed | from
--> 1 | 2 | 3
SELECT * FROM main.t;
DESCRIBE TABLES;
--# 2
DESCRIBE INDEX main.by_v;
--~ INDEX by_v ON main.t (v)
DROP KEYSPACE coast;
SELECT * FROM coast.t;
--! not found: coast
SELECT * FROM t;
--= k | v

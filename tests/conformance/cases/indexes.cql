CREATE TABLE t (p int, c int, s int STATIC, v int, name text, l list<int>, tags set<text>, m map<text, int>, f frozen<list<int>>, price decimal, PRIMARY KEY (p, c))
INSERT INTO t (p, c, s, v, name, l, tags, m, f, price) VALUES (1, 1, 5, 10, 'Café', [1, 1], {'red', 'Blue'}, {'a': 1, 'b': 2}, [1], 1.50)
CREATE INDEX ON t (v) USING 'sai'
CREATE INDEX ON t (v) USING 'sai'
CREATE INDEX IF NOT EXISTS ON t (v) USING 'sai'
CREATE INDEX by_name ON t (name) USING 'StorageAttachedIndex' WITH OPTIONS = {'case_sensitive': 'false', 'normalize': 'true', 'ascii': 'true'}
CREATE INDEX by_name ON t (c) USING 'sai'
CREATE INDEX ON t (c) USING 'sai'
CREATE INDEX ON t (s) USING 'sai'
CREATE INDEX ON t (price) USING 'sai'
CREATE INDEX ON t (l) USING 'sai'
CREATE INDEX ON t (VALUES(tags)) USING 'sai' WITH OPTIONS = {'case_sensitive': 'false'}
CREATE INDEX by_keys ON t (KEYS(m)) USING 'sai'
CREATE INDEX by_values ON t (VALUES(m)) USING 'sai'
CREATE INDEX by_entries ON t (ENTRIES(m)) USING 'sai'
CREATE INDEX ON t (f) USING 'sai'
CREATE INDEX ON t (VALUES(f)) USING 'sai'
CREATE INDEX ON t (FULL(f)) USING 'sai'
CREATE INDEX bad1 ON t (KEYS(tags)) USING 'sai'
CREATE INDEX bad2 ON t (ENTRIES(l)) USING 'sai'
CREATE INDEX bad3 ON t (FULL(l)) USING 'sai'
CREATE INDEX bad4 ON t (VALUES(v)) USING 'sai'
CREATE INDEX bad5 ON t (nothing) USING 'sai'
CREATE INDEX bad6 ON t (v, name) USING 'sai'
CREATE INDEX bad7 ON t (name) USING 'Nothing'
INSERT INTO t (p, c, v, name, tags, m, f, price) VALUES (1, 2, 20, 'cafe', {'blue'}, {'a': 2}, [], 1.5)
INSERT INTO t (p, c, s, v, name, l, price) VALUES (2, 1, 6, 10, '', [2, 1], -3)
INSERT INTO t (p, s) VALUES (3, 5)
SELECT p, c FROM t WHERE v = 10
SELECT p, c FROM t WHERE v > 5 AND v <= 10 AND c = 1
SELECT p, c FROM t WHERE name = 'CAFE'
SELECT p, c FROM t WHERE s = 5
SELECT p, c FROM t WHERE s = 5 AND v = 20
SELECT p, c FROM t WHERE price = 1.500
SELECT p, c FROM t WHERE price < 0
SELECT p, c FROM t WHERE l CONTAINS 1
SELECT p, c FROM t WHERE l CONTAINS 1 AND l CONTAINS 2
SELECT p, c FROM t WHERE tags CONTAINS 'BLUE'
SELECT p, c FROM t WHERE m CONTAINS KEY 'b'
SELECT p, c FROM t WHERE m CONTAINS 2
SELECT p, c FROM t WHERE m['a'] = 2
SELECT p, c FROM t WHERE f = [1]
SELECT p, c FROM t WHERE p = 1 AND v >= 10 LIMIT 1
SELECT count(*) FROM t WHERE v >= 10
UPDATE t SET tags = tags - {'Blue'}, m['a'] = 2, v = 11 WHERE p = 1 AND c = 1
FLUSH
UPDATE t SET tags = tags + {'green'} WHERE p = 1 AND c = 1
DELETE FROM t WHERE p = 2
SELECT p, c FROM t WHERE tags CONTAINS 'red' AND tags CONTAINS 'green'
SELECT p, c FROM t WHERE tags CONTAINS 'blue'
SELECT p, c FROM t WHERE m['a'] = 1
SELECT p, c FROM t WHERE v = 10
ALTER TABLE t DROP v
DROP INDEX t_v_idx
DROP INDEX t_v_idx
DROP INDEX IF EXISTS t_v_idx
DROP INDEX t_tags_idx
SELECT p, c FROM t WHERE v = 11
DROP INDEX by_keys
SELECT p, c FROM t WHERE m CONTAINS KEY 'b'

CREATE TABLE files (k int PRIMARY KEY, digest blob)
CREATE INDEX ON files (digest) USING 'sai' ## Indexed types

-- SASI
CREATE TABLE notes (k int PRIMARY KEY, name text, title text, body text, labels text, at bigint)
CREATE CUSTOM INDEX ON notes (name) USING 'org.apache.cassandra.index.sasi.SASIIndex' WITH OPTIONS = {'analyzer_class': 'org.apache.cassandra.index.sasi.analyzer.NonTokenizingAnalyzer', 'case_sensitive': 'false'}
CREATE CUSTOM INDEX ON notes (title) USING 'org.apache.cassandra.index.sasi.SASIIndex' WITH OPTIONS = {'mode': 'CONTAINS'}
CREATE CUSTOM INDEX ON notes (body) USING 'org.apache.cassandra.index.sasi.SASIIndex' WITH OPTIONS = {'analyzer_class': 'org.apache.cassandra.index.sasi.analyzer.StandardAnalyzer', 'analyzed': 'true', 'tokenization_enable_stemming': 'true', 'tokenization_normalize_lowercase': 'true', 'tokenization_locale': 'en'}
CREATE CUSTOM INDEX ON notes (labels) USING 'org.apache.cassandra.index.sasi.SASIIndex' WITH OPTIONS = {'analyzer_class': 'org.apache.cassandra.index.sasi.analyzer.DelimiterAnalyzer', 'delimiter': ','}
CREATE CUSTOM INDEX ON notes (at) USING 'org.apache.cassandra.index.sasi.SASIIndex' WITH OPTIONS = {'mode': 'NOTHING'}
CREATE CUSTOM INDEX ON notes (at) USING 'org.apache.cassandra.index.sasi.SASIIndex' WITH OPTIONS = {'mode': 'SPARSE'}
INSERT INTO notes (k, name, title, body, labels, at) VALUES (1, 'Marta', 'Night Ferry', 'Running boats sailed', 'red,green', 100)
INSERT INTO notes (k, name, title, body, labels, at) VALUES (2, 'marc', 'Low light', 'A boat runs aground', 'green', 200)
INSERT INTO notes (k, name, title, body, labels, at) VALUES (3, 'Ömer', '100% Tide', 'Nothing here', 'blue,red', 300)
SELECT k FROM notes WHERE name = 'MARC'
SELECT k FROM notes WHERE name LIKE 'mar%'
SELECT k FROM notes WHERE name LIKE 'öm%'
SELECT k FROM notes WHERE name LIKE 'marc'
SELECT k FROM notes WHERE title LIKE '%ight%'
SELECT k FROM notes WHERE title LIKE '%ight'
SELECT k FROM notes WHERE title LIKE 'Low%'
SELECT k FROM notes WHERE title LIKE '%0% T%'
SELECT k FROM notes WHERE title LIKE '%_%'
SELECT k FROM notes WHERE title = 'Low light'
SELECT k FROM notes WHERE body LIKE 'run'
SELECT k FROM notes WHERE body LIKE 'running boats'
SELECT k FROM notes WHERE body LIKE 'sailing aground' ## LIKE with several words
SELECT k FROM notes WHERE labels LIKE 'red'
SELECT k FROM notes WHERE at > 100 AND at <= 300
SELECT k FROM notes WHERE name LIKE 'mar%' AND at < 200 ALLOW FILTERING
SELECT k FROM notes WHERE at LIKE '1%'
SELECT k FROM notes WHERE name LIKE '%rta' ALLOW FILTERING ## Conditions
SELECT k FROM notes WHERE body : 'boat' ## Conditions

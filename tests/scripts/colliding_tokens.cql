-- Partitions that share a token stay apart, in the order of their key bytes.
--@ option token_mask 0
CREATE TABLE t (k text, c int, s int STATIC, a int, b int, PRIMARY KEY (k, c));
CREATE INDEX ON t (s);
CREATE INDEX ON t (a);
CREATE INDEX ON t (b);
INSERT INTO t (k, c, s, a) VALUES ('y', 1, 5, 1);
INSERT INTO t (k, c, b) VALUES ('x', 1, 1);
INSERT INTO t (k, c, a, b) VALUES ('z', 1, 1, 1);
SELECT k, s FROM t;
--> x | null; y | 5; z | null
SELECT k FROM t WHERE a = 1 AND b = 1;
--> z
SELECT count(*) FROM t WHERE s = 5;
--> 1
DELETE FROM t WHERE k = 'y';
SELECT k FROM t WHERE a = 1 OR b = 1;
--> x; z

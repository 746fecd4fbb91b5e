--@ as written
CREATE TABLE t (p int, c int, a int, b text, n int, PRIMARY KEY (p, c));
CREATE INDEX ON t (a);
CREATE INDEX ON t (b);
UPDATE t SET a = 0, b = 'common', n = 0
    WHERE p IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20)
    AND c IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20);
INSERT INTO t (p, c, a, b, n) VALUES (50, 1, 7, 'rare', 1);
INSERT INTO t (p, c, a, b, n) VALUES (50, 2, 7, 'rare', 2);
FLUSH;
INSERT INTO t (p, c, a) VALUES (60, 1, 900);
FLUSH;

CREATE TABLE flat (k int PRIMARY KEY);
EXPLAIN SELECT * FROM flat WHERE k = 1;
--= plan
--~ access: point read
EXPLAIN SELECT * FROM t WHERE p = 1 AND c = 5;
--~ access: point read
EXPLAIN SELECT * FROM t WHERE p IN (1, 2) AND c > 5;
--~ access: scan of 2 partitions, in 1 clustering range
EXPLAIN SELECT * FROM t WHERE n = 1 ALLOW FILTERING;
--~ access: scan of the whole table
--~ check: n = 1

-- Ranges on one column are merged, and an exclusion splits them.
EXPLAIN SELECT * FROM t WHERE a > 1 AND (a < 9 AND a != 5);
--~ access: index search
--~ index t_a_idx on a (PREFIX)
--~ terms > 1 and < 5, > 5 and < 9
EXPLAIN SELECT b, count(*) FROM t GROUP BY b ORDER BY b DESC LIMIT 3;
--~ group: b
--~ order: b DESC
--~ limit: 3

-- A hit reads its own row, and a file whose terms miss the value is skipped.
EXPLAIN ANALYZE SELECT * FROM t WHERE a = 7 AND n = 2;
--~ files skipped: 1
--~ then on packed columns: n = 2
--~ rows fetched: 1; rows rejected: 0; rows returned: 1
COMPACT t;
EXPLAIN ANALYZE SELECT count(*) FROM t WHERE b = 'common';
--~ rows counted without a fetch: 400; rows fetched: 0

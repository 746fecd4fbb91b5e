--@ as written
-- An ascending ORDER BY walks the index only once it is known that no row lacks the column.
CREATE TABLE t (p int, c int, a int, n int, PRIMARY KEY (p, c));
CREATE INDEX ON t (a);
UPDATE t SET a = 100, n = 0
    WHERE p IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20)
    AND c IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20);
UPDATE t SET a = 5, n = 0 WHERE p IN (31, 32, 33, 34, 35, 36) AND c IN (1, 2, 3, 4, 5);
INSERT INTO t (p, c, a, n) VALUES (40, 1, 1, 0);
FLUSH;

-- Updates and deletions of whole rows make no nulls, flushed or not.
UPDATE t SET n = 1 WHERE p = 1 AND c IN (1, 2, 3);
DELETE FROM t WHERE p = 2 AND c = 1;
FLUSH;
UPDATE t SET n = 2 WHERE p = 3 AND c = 1;
EXPLAIN SELECT a FROM t ORDER BY a LIMIT 2;
--~ streamed, by walking the index in term order
SELECT a FROM t ORDER BY a LIMIT 2;
--> 1; 5

-- An update of the deleted row does.
UPDATE t SET n = 3 WHERE p = 2 AND c = 1;
SELECT a FROM t ORDER BY a LIMIT 2;
--> null; 1
UPDATE t SET a = 2 WHERE p = 2 AND c = 1;
EXPLAIN SELECT a FROM t ORDER BY a LIMIT 2;
--~ streamed, by walking the index in term order

-- So does a whole write whose value an earlier tombstone hides.
DELETE a FROM t WHERE p = 50 AND c = 1;
SELECT a FROM t ORDER BY a LIMIT 2;
--> 1; 2
INSERT INTO t (p, c, a, n) VALUES (50, 1, 0, 0) USING TIMESTAMP 1;
SELECT a FROM t ORDER BY a LIMIT 2;
--> null; 1

-- And so does time.
UPDATE t USING TTL 10 SET a = 3 WHERE p = 50 AND c = 1;
SELECT a FROM t ORDER BY a LIMIT 2;
--> 1; 2
--@ advance 11 s
SELECT a FROM t ORDER BY a LIMIT 2;
--> null; 1

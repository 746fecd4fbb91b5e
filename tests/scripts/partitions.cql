-- DISTINCT and PER PARTITION LIMIT. The partitions lie in the order 5, 1, 2.
CREATE TABLE t (p int, a int, b int, s int STATIC, v int, PRIMARY KEY (p, a, b));
CREATE INDEX ON t (v);
UPDATE t SET v = 0 WHERE p IN (1, 5) AND a IN (1, 2, 3, 4, 5, 6, 7, 8) AND b IN (1, 2, 3, 4, 5, 6, 7, 8);
UPDATE t SET v = 9 WHERE p = 1 AND a = 4 AND b IN (4, 6);
UPDATE t SET s = 10 WHERE p IN (1, 2);
INSERT INTO t (p, a, b) VALUES (3, 1, 1);
DELETE FROM t WHERE p = 3 AND a = 1;

SELECT DISTINCT p, s FROM t;
--> 5 | null; 1 | 10; 2 | 10
SELECT DISTINCT p FROM t LIMIT 2;
--> 5; 1
SELECT DISTINCT s FROM t WHERE p IN (1, 2, 3);
--> 10; 10
SELECT DISTINCT p FROM t WHERE s = 10 ORDER BY p DESC ALLOW FILTERING;
--> 2; 1
SELECT DISTINCT count(p), sum(s) FROM t;
--> 3 | 20
SELECT DISTINCT p, count(*) FROM t GROUP BY p;
--> 5 | 1; 1 | 1; 2 | 1
SELECT DISTINCT token(p) FROM t WHERE token(p) > token(1);
--> -3248873570005575792
SELECT DISTINCT s FROM t;
--! invalid: whole partition key
SELECT DISTINCT p, v FROM t;
--! invalid: not v
SELECT DISTINCT p FROM t WHERE v = 0;
--! invalid: not v
SELECT DISTINCT p FROM t GROUP BY p, a;
--! invalid: not a
SELECT DISTINCT p FROM t PER PARTITION LIMIT 1;
--! invalid: PER PARTITION LIMIT

SELECT p, a, b FROM t PER PARTITION LIMIT 2;
--> 5 | 1 | 1; 5 | 1 | 2; 1 | 1 | 1; 1 | 1 | 2; 2 | null | null
SELECT p, b FROM t PER PARTITION LIMIT 2 LIMIT 3;
--> 5 | 1; 5 | 2; 1 | 1
SELECT p, a, b FROM t WHERE v >= 0 AND b > 7 PER PARTITION LIMIT 1;
--> 5 | 1 | 8; 1 | 1 | 8
SELECT a, b FROM t WHERE p = 1 ORDER BY a DESC PER PARTITION LIMIT 2 LIMIT 5;
--> 8 | 8; 8 | 7
SELECT p, a, b FROM t WHERE p IN (1, 5) ORDER BY a DESC PER PARTITION LIMIT 2;
--> 5 | 8 | 8; 5 | 8 | 7; 1 | 8 | 8; 1 | 8 | 7

-- Under any ORDER BY, each partition gives its first rows in that order.
SELECT p, a, b, v FROM t ORDER BY v DESC PER PARTITION LIMIT 1;
--> 1 | 4 | 4 | 9; 5 | 1 | 1 | 0; 2 | null | null | null

-- With GROUP BY it counts groups.
SELECT p, a, count(*) FROM t GROUP BY p, a PER PARTITION LIMIT 2;
--> 5 | 1 | 8; 5 | 2 | 8; 1 | 1 | 8; 1 | 2 | 8; 2 | null | 1
SELECT p, a FROM t GROUP BY p, a HAVING sum(v) > 0 PER PARTITION LIMIT 1;
--> 1 | 4
SELECT p, a FROM t WHERE p IN (1, 5) GROUP BY p, a ORDER BY sum(v) DESC PER PARTITION LIMIT 1;
--> 1 | 4; 5 | 1
SELECT p, b FROM t WHERE p IN (1, 5) AND a = 2 GROUP BY p, b PER PARTITION LIMIT 1;
--> 5 | 1; 1 | 1
SELECT count(*) FROM t PER PARTITION LIMIT 1;
--! invalid: needs GROUP BY
SELECT v FROM t GROUP BY v PER PARTITION LIMIT 1;
--! invalid: partition key

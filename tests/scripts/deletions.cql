CREATE TABLE t (p int, a int, b int, v int, w int, PRIMARY KEY (p, a, b))
    WITH CLUSTERING ORDER BY (a ASC, b DESC);
CREATE INDEX ON t (v);

-- An inserted row outlives its values; an updated one does not.
INSERT INTO t (p, a, b, v) VALUES (9, 1, 1, 1);
UPDATE t SET v = 1, w = 1 WHERE p = 9 AND a = 2 AND b = 1;
DELETE v FROM t WHERE p = 9 AND a IN (1, 2) AND b = 1;
SELECT a, v, w FROM t;
--> 1 | null | null; 2 | null | 1
UPDATE t SET w = null WHERE p = 9 AND a = 2 AND b = 1;
SELECT a FROM t;
--> 1
SELECT a FROM t WHERE v = 1;
DELETE FROM t WHERE p = 9 AND a = 1 AND b = 1;
SELECT a FROM t;

UPDATE t SET v = 7 WHERE p IN (1, 2) AND a IN (1, 2, 3) AND b IN (1, 2, 3);
DELETE FROM t WHERE p = 1 AND a = 1 AND b > 1;
DELETE FROM t WHERE p = 1 AND a = 2;
DELETE FROM t WHERE p = 1 AND a = 3 AND b >= 1 AND b < 3;
SELECT a, b FROM t WHERE p = 1;
--> 1 | 1; 3 | 3
DELETE FROM t WHERE p = 2 AND a > 1 AND a <= 3;
SELECT p, a, b FROM t WHERE v = 7;
--> 1 | 1 | 1; 1 | 3 | 3; 2 | 1 | 3; 2 | 1 | 2; 2 | 1 | 1

-- A range that holds nothing deletes nothing.
DELETE FROM t WHERE p = 2 AND a > 1 AND a < 1;
SELECT count(*) FROM t WHERE v = 7;
--> 5

-- A later write shows through, without the values that were deleted.
DELETE FROM t WHERE p = 2;
UPDATE t SET w = 8 WHERE p = 2 AND a = 1 AND b = 2;
SELECT a, b, v, w FROM t WHERE p = 2;
--> 1 | 2 | null | 8
SELECT count(*) FROM t WHERE v = 7;
--> 2

-- Overlapping ranges keep their own timestamps.
DELETE FROM t USING TIMESTAMP 30 WHERE p = 3 AND a >= 2 AND a <= 3;
DELETE FROM t USING TIMESTAMP 10 WHERE p = 3 AND a >= 1;
UPDATE t USING TIMESTAMP 20 SET v = 3 WHERE p = 3 AND a IN (1, 2, 3, 4) AND b = 0;
UPDATE t USING TIMESTAMP 10 SET v = 3 WHERE p = 3 AND a IN (0, 5) AND b = 0;
SELECT a FROM t WHERE v = 3;
--> 0; 1; 4

DELETE FROM t WHERE p = 1 AND b = 1;
--! invalid: a
DELETE v FROM t WHERE p = 1 AND a = 1;
--! invalid: b
DELETE a FROM t WHERE p = 1 AND a = 1 AND b = 1;
--! invalid: key
INSERT INTO t (p, a, b) VALUES (1, null, 1);
--! invalid: null

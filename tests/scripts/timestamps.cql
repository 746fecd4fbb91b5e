CREATE TABLE t (k int PRIMARY KEY, v text, n int);
CREATE INDEX ON t (v);
CREATE INDEX ON t (n);

-- The highest timestamp wins, cell by cell, whenever it arrives.
INSERT INTO t (k, v, n) VALUES (1, 'new', 1) USING TIMESTAMP 20;
INSERT INTO t (k, v, n) VALUES (1, 'old', 2) USING TIMESTAMP 10;
UPDATE t USING TIMESTAMP 30 SET n = 3 WHERE k = 1;
SELECT v, writetime(v), n, writetime(n) FROM t WHERE v = 'new' AND n = 3;
--> new | 20 | 3 | 30
SELECT count(*) FROM t WHERE v = 'old' OR n < 3;
--> 0

-- In a tie the greater bytes win, and those of -1 are greater than those of 5.
INSERT INTO t (k, v, n) VALUES (2, 'b', 5) USING TIMESTAMP 10;
INSERT INTO t (k, v, n) VALUES (2, 'ab', -1) USING TIMESTAMP 10;
SELECT k FROM t WHERE v = 'b' AND n = -1;
--> 2
SELECT count(*) FROM t WHERE v = 'ab' OR n = 5;
--> 0

-- Before that comes the value that expires, and the later of two that do.
UPDATE t USING TIMESTAMP 10 AND TTL 50 SET v = 'aa' WHERE k = 2;
SELECT v FROM t WHERE k = 2;
--> aa
UPDATE t USING TTL 90 AND TIMESTAMP 10 SET v = 'a' WHERE k = 2;
UPDATE t USING TIMESTAMP 10 AND TTL 70 SET v = 'z' WHERE k = 2;
SELECT v, ttl(v) FROM t WHERE k = 2;
--> a | 90

-- And before that a deletion.
DELETE v FROM t USING TIMESTAMP 10 WHERE k = 2;
UPDATE t USING TIMESTAMP 10 AND TTL 500 SET v = 'zz' WHERE k = 2;
SELECT v, writetime(v), n FROM t WHERE k = 2;
--> null | null | -1
DELETE FROM t USING TIMESTAMP 20 WHERE k = 1;
SELECT v, n FROM t WHERE k = 1;
--> null | 3

-- The engine's timestamps rise, also when the clock steps back over a reopening.
UPDATE t SET v = 'z' WHERE k = 3;
--@ reopen
--@ advance -3600 s
UPDATE t SET v = 'a' WHERE k = 3;
SELECT v FROM t WHERE k = 3;
--> a

-- They rise inside a batch too, unless it gives one for all.
BEGIN BATCH
    DELETE FROM t WHERE k = 4;
    UPDATE t SET v = 'z' WHERE k = 4;
    UPDATE t SET v = 'a' WHERE k = 4;
APPLY BATCH;
BEGIN UNLOGGED BATCH USING TIMESTAMP -5
    UPDATE t SET v = 'z' WHERE k = 5;
    UPDATE t SET v = 'a' WHERE k = 5;
APPLY BATCH;
SELECT k, v FROM t WHERE k IN (4, 5);
--> 5 | z; 4 | a

-- A batch spans tables, and a refused one changes nothing.
CREATE TABLE u (k int PRIMARY KEY);
BEGIN BATCH INSERT INTO u (k) VALUES (1); DELETE FROM t WHERE k = 4; APPLY BATCH;
BEGIN BATCH INSERT INTO u (k) VALUES (2); DELETE FROM t WHERE k = null; APPLY BATCH;
--! invalid: null
SELECT k FROM u;
--> 1
SELECT k FROM t WHERE k = 4;

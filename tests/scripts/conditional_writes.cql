-- IF, with the rows that Cassandra returns, and counters.
CREATE TYPE point (x int, y int);
CREATE TABLE t (k int, c int, s int STATIC, v text, m map<text, int>, l list<int>, p point,
    PRIMARY KEY (k, c));

UPDATE t SET v = 'a' WHERE k = 1 AND c = 1 IF EXISTS;
--= [applied]
--> false
UPDATE t SET v = 'a' WHERE k = 1 AND c = 1 IF v = 'b';
--> false
INSERT INTO t (k, c, v) VALUES (1, 1, 'a') IF NOT EXISTS USING TTL 5;
--> true
INSERT INTO t (k, c, v) VALUES (1, 1, 'b') IF NOT EXISTS;
--> false | 1 | 1 | null | null | null | null | a
--@ advance 5 s
INSERT INTO t (k, c, v, m, l, p) VALUES (1, 1, 'b', {'x': 1}, [5], {x: 1}) IF NOT EXISTS;
--> true
UPDATE t SET v = 'c' WHERE k = 1 AND c = 1 IF v > 'a' AND m['x'] = 2;
--> false | b | {'x': 1}
UPDATE t SET v = 'c' WHERE k = 1 AND c = 1
    IF v IN (null, 'b') AND m['y'] = null AND m CONTAINS KEY 'x' AND l[0] >= 5 AND l[1] != 5
    AND l CONTAINS 5 AND l < [6] AND p.y = null AND p = {x: 1} AND s = null;
--> true
UPDATE t SET v = 'new' WHERE k = 1 AND c = 2 IF v = null AND l = [] AND v != 'a';
--> true
DELETE FROM t WHERE k = 1 AND c = 2 IF v IN ();
--> false | new
DELETE FROM t WHERE k = 1 AND c = 2 IF EXISTS;
--> true

-- Static columns are tested by the partition key alone.
DELETE s FROM t WHERE k = 1 IF EXISTS;
--> false | 1 | 1 | null | null | null | null | null
INSERT INTO t (k, s) VALUES (1, 7) IF NOT EXISTS;
--> true
UPDATE t SET s = 8 WHERE k = 1 IF s < 7;
--> false | 7
UPDATE t SET v = 'x' WHERE k = 1 AND c = 9 IF v = 'y' AND s = 7;
--> false | null | 7
UPDATE t SET v = 'x' WHERE k = 1 AND c = 9 IF EXISTS;
--> false

-- A batch is applied whole or not at all, and may span partitions and tables.
CREATE TABLE other (k int PRIMARY KEY, v int);
BEGIN BATCH
    INSERT INTO other (k, v) VALUES (1, 1);
    UPDATE t SET v = 'd' WHERE k = 1 AND c = 1 IF v = 'wrong';
APPLY BATCH;
--> false | 1 | 1 | c
BEGIN BATCH
    INSERT INTO other (k, v) VALUES (1, 1) IF NOT EXISTS;
    INSERT INTO other (k, v) VALUES (2, 2) IF NOT EXISTS;
    UPDATE t SET v = 'd', l[0] = 6 WHERE k = 1 AND c = 1 IF v = 'c';
APPLY BATCH;
--> true
BEGIN BATCH
    UPDATE other SET v = 0 WHERE k = 2 IF v = 2;
    UPDATE other SET v = 0 WHERE k = 1 IF v = 0;
APPLY BATCH;
--> false | 1 | 1; false | 2 | 2
SELECT v, l FROM t;
--> d | [6]

BEGIN BATCH
    INSERT INTO other (k) VALUES (1) IF NOT EXISTS; DELETE FROM other WHERE k = 1 IF EXISTS
APPLY BATCH;
--! invalid: only one of IF EXISTS
UPDATE other USING TIMESTAMP 1 SET v = 1 WHERE k = 1 IF EXISTS;
--! invalid: cannot have a TIMESTAMP
UPDATE other SET v = 1 WHERE k IN (1, 2) IF EXISTS;
--! invalid: cannot use IN
UPDATE other SET v = 1 WHERE k = 1 IF k = 1;
--! invalid: belongs in WHERE
UPDATE other SET v = 1 WHERE k = 1 IF v < null;
--! invalid: with null
UPDATE other SET v = 1 WHERE k = 1 IF v = 1 OR v = 2;
--! syntax: joined by AND
UPDATE other SET v = 1 WHERE k = 1 IF v CONTAINS 1;
--! invalid: needs a collection
UPDATE t SET v = 'a' WHERE k = 1 AND c = 1 IF l[-1] = 1;
--! invalid: cannot be negative
DELETE FROM t WHERE k = 1 IF s = 7;
--! invalid: key column c needs a value

-- Counters.
CREATE TABLE counts (k int, c int, total counter STATIC, a counter, b counter, PRIMARY KEY (k, c));
UPDATE counts SET a = a + 5, b = b -2, total += 1 WHERE k = 1 AND c IN (1, 2, 1);
UPDATE counts SET a -= 1, a = a + 10 WHERE k = 1 AND c = 1;
SELECT c, total, a, b FROM counts;
--> 1 | 1 | 14 | -2; 2 | 1 | 5 | -2
BEGIN COUNTER BATCH
    UPDATE counts SET a += 1, b += 1 WHERE k = 1 AND c = 1;
    DELETE b FROM counts WHERE k = 1 AND c = 1;
    DELETE FROM counts WHERE k = 1 AND c > 1;
    UPDATE counts SET a += 1, b += 1 WHERE k = 1 AND c IN (1, 2);
APPLY BATCH;
SELECT c, a, b FROM counts;
--> 1 | 16 | 1; 2 | 1 | 1
UPDATE counts SET a += 9223372036854775807 WHERE k = 1 AND c = 2;
SELECT a FROM counts WHERE k = 1 AND c = 2;
--> -9223372036854775808

UPDATE counts SET a = 1 WHERE k = 1 AND c = 1;
--! invalid: cannot be set
UPDATE counts SET a += null WHERE k = 1 AND c = 1;
--! invalid: cannot change by null
INSERT INTO counts (k, c) VALUES (1, 1);
--! invalid: takes UPDATE
UPDATE counts USING TTL 5 SET a += 1 WHERE k = 1 AND c = 1;
--! invalid: TIMESTAMP or a TTL
UPDATE counts SET a += 1 WHERE k = 1 AND c = 1 IF a = 1;
--! invalid: cannot be conditional
UPDATE other SET v = v + 1 WHERE k = 1;
--! invalid: cannot be added to
BEGIN BATCH UPDATE counts SET a += 1 WHERE k = 1 AND c = 1 APPLY BATCH;
--! invalid: BEGIN COUNTER BATCH
BEGIN COUNTER BATCH UPDATE other SET v = 1 WHERE k = 1 APPLY BATCH;
--! invalid: cannot write to other tables
CREATE TABLE mixed (k int PRIMARY KEY, a counter, b int);
--! invalid: cannot mix counters
ALTER TABLE counts ADD v int;
--! invalid: cannot mix counters
ALTER TABLE counts WITH default_time_to_live = 5;
--! invalid: cannot expire
CREATE INDEX ON counts (c);
--! invalid: has counters

CREATE TYPE point (x int, y int)
CREATE TABLE t (k int, c int, s int STATIC, v int, w text, l list<int>, m map<text, int>, p point, d duration, PRIMARY KEY (k, c))
INSERT INTO t (k, c, v) VALUES (1, 1, 10) IF NOT EXISTS
INSERT INTO t (k, c, v) VALUES (1, 1, 11) IF NOT EXISTS
INSERT INTO t (k, c, v) VALUES (1, 2, 20) IF NOT EXISTS USING TTL 100500
INSERT INTO t (k, c, v) VALUES (1, 3, 20) IF NOT EXISTS USING TIMESTAMP 5
INSERT INTO t (k, c, v) VALUES (1, 3, 20) IF EXISTS
INSERT INTO t (k, c, v) VALUES (1, 3, 20) IF v = 1
INSERT INTO t JSON '{"k": 1, "c": 1}' IF NOT EXISTS
UPDATE t SET v = 12 WHERE k = 1 AND c = 1 IF v = 10
UPDATE t SET v = 13 WHERE k = 1 AND c = 1 IF v = 10
UPDATE t SET v = 13 WHERE k = 1 AND c = 1 IF w = 'x' AND v = 12
UPDATE t SET v = 13 WHERE k = 1 AND c = 1 IF w = null AND v != 3
UPDATE t SET v = 14 WHERE k = 1 AND c = 1 IF v > 12 AND v <= 13
UPDATE t SET v = 15 WHERE k = 1 AND c = 1 IF v IN (1, 2)
UPDATE t SET v = 15 WHERE k = 1 AND c = 1 IF v IN ()
UPDATE t SET v = 15 WHERE k = 1 AND c = 1 IF w IN ('a', null)
UPDATE t SET v = 16 WHERE k = 1 AND c = 1 IF w != null
UPDATE t SET v = 16 WHERE k = 1 AND c = 1 IF w != 'a'
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF w < 'a'
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF v < null
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF c = 1
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF nothing = 1
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF v = 'a'
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF d > 1h
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF d = 1h
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF NOT EXISTS
UPDATE t SET v = 17 WHERE k = 1 AND c = 1 IF v = 1 OR v = 2
UPDATE t SET v = 17 WHERE k = 1 AND c IN (1, 2) IF v = 1
UPDATE t SET v = 17 WHERE k IN (1, 2) AND c = 1 IF v = 1
UPDATE t USING TIMESTAMP 1 SET v = 17 WHERE k = 1 AND c = 1 IF v = 1
UPDATE t SET v = 1 WHERE k = 9 AND c = 9 IF v = 1
UPDATE t SET v = 1 WHERE k = 9 AND c = 9 IF EXISTS
UPDATE t SET v = 1 WHERE k = 9 AND c = 9 IF v = null
UPDATE t SET v = 2 WHERE k = 9 AND c = 9 IF EXISTS
UPDATE t SET v = null WHERE k = 9 AND c = 9 IF v = 2
UPDATE t SET v = 2 WHERE k = 9 AND c = 9 IF EXISTS
SELECT k, c, v, ttl(v) / 1000 FROM t

-- Static columns
INSERT INTO t (k, s) VALUES (1, 5) IF NOT EXISTS
INSERT INTO t (k, s) VALUES (2, 5) IF NOT EXISTS
INSERT INTO t (k, s) VALUES (2, 6) IF NOT EXISTS
INSERT INTO t (k, c, s) VALUES (2, 1, 7) IF NOT EXISTS
UPDATE t SET s = 8 WHERE k = 2 IF s = 6
UPDATE t SET s = 8 WHERE k = 2 IF s = 7
UPDATE t SET s = 9 WHERE k = 2 IF v = 1
UPDATE t SET s = 9 WHERE k = 3 IF EXISTS
UPDATE t SET s = 9 WHERE k = 2 IF EXISTS
UPDATE t SET v = 1 WHERE k = 2 AND c = 5 IF s = 1
UPDATE t SET v = 1 WHERE k = 2 AND c = 5 IF s = 9 AND v = 4
UPDATE t SET v = 1 WHERE k = 2 AND c = 5 IF EXISTS
UPDATE t SET v = 1 WHERE k = 2 AND c = 5 IF s = 9
UPDATE t SET s = 1 WHERE k = 2 AND c = 5 IF v = 1
SELECT k, c, s, v FROM t

-- Collections and fields
UPDATE t SET l = [1, 2], m = {'a': 1}, p = {x: 1} WHERE k = 1 AND c = 1 IF l = null AND m = {} AND p = null
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF l = [1]
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF l > [1] AND m != {}
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF l[1] = 2 AND m['a'] >= 1 AND m['b'] = null
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF l[5] = 2
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF l[-1] = 2
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF m[null] = 2
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF m['a'] IN (2, 3)
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF l IN ([1, 2], null)
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF l CONTAINS 2 AND m CONTAINS KEY 'a'
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF m CONTAINS 5
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF l CONTAINS null
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF v CONTAINS 1
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF p.x = 1 AND p.y = null
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF p.x > 1
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF p = {x: 1, y: null}
UPDATE t SET v = 1 WHERE k = 1 AND c = 1 IF p.z = 1
UPDATE t SET l[0] = 5, l = l - [2] WHERE k = 1 AND c = 1 IF EXISTS
SELECT l FROM t WHERE k = 1 AND c = 1

-- Deletions
DELETE FROM t WHERE k = 1 AND c = 2 IF v = 0
DELETE v FROM t WHERE k = 1 AND c = 2 IF v = 20
DELETE FROM t WHERE k = 1 AND c = 2 IF EXISTS
DELETE FROM t WHERE k = 1 AND c = 2 IF EXISTS
DELETE FROM t WHERE k = 1 IF v = 1
DELETE FROM t WHERE k = 1 IF EXISTS
DELETE FROM t WHERE k = 1 AND c > 0 IF v = 1
DELETE s FROM t WHERE k = 2 IF s = 0
DELETE FROM t WHERE k = 2 IF s = 1
DELETE FROM t WHERE k = 1 AND c = 1 IF NOT EXISTS
SELECT k, c, s, v FROM t

-- Batches
BEGIN BATCH INSERT INTO t (k, c, v) VALUES (5, 1, 1) IF NOT EXISTS; INSERT INTO t (k, c, v) VALUES (5, 2, 2); APPLY BATCH
BEGIN BATCH INSERT INTO t (k, c, v) VALUES (5, 1, 1) IF NOT EXISTS; INSERT INTO t (k, c, v) VALUES (5, 3, 3); APPLY BATCH
BEGIN BATCH UPDATE t SET v = 5 WHERE k = 5 AND c = 2 IF v = 2; UPDATE t SET v = 6 WHERE k = 5 AND c = 1 IF v = 0; APPLY BATCH
BEGIN BATCH UPDATE t SET v = 5 WHERE k = 5 AND c = 7 IF v = 2; UPDATE t SET s = 6 WHERE k = 5 IF s = 0; APPLY BATCH
BEGIN BATCH UPDATE t SET v = 5 WHERE k = 5 AND c = 2 IF v = 2; DELETE FROM t WHERE k = 5 AND c = 1 IF EXISTS; APPLY BATCH
BEGIN BATCH UPDATE t SET v = 5 WHERE k = 6 AND c = 2 IF v = 2; APPLY BATCH
BEGIN BATCH INSERT INTO t (k, c) VALUES (5, 2) IF NOT EXISTS; UPDATE t SET v = 1 WHERE k = 5 AND c = 2 IF v = 5; APPLY BATCH
BEGIN BATCH INSERT INTO t (k, c) VALUES (5, 2) IF NOT EXISTS; DELETE FROM t WHERE k = 5 AND c = 2 IF EXISTS; APPLY BATCH
BEGIN BATCH USING TIMESTAMP 5 UPDATE t SET v = 5 WHERE k = 5 AND c = 2 IF v = 5; APPLY BATCH
BEGIN BATCH UPDATE t SET v = 5 WHERE k = 5 AND c = 2 IF v = 5; UPDATE t USING TIMESTAMP 5 SET v = 1 WHERE k = 5 AND c = 3; APPLY BATCH
SELECT c, s, v FROM t WHERE k = 5
BEGIN BATCH UPDATE t SET v = 1 WHERE k = 7 AND c = 1 IF v = null; UPDATE t SET v = 1 WHERE k = 8 AND c = 1; APPLY BATCH ## A batch

CREATE TABLE t (k int, c int, total counter STATIC, a counter, b counter, PRIMARY KEY (k, c))
CREATE TABLE plain (k int PRIMARY KEY, v int)
CREATE TABLE bad1 (k int PRIMARY KEY, a counter, v int)
CREATE TABLE bad2 (k counter PRIMARY KEY, a counter)
CREATE TABLE bad3 (k int PRIMARY KEY, a counter) WITH default_time_to_live = 5
CREATE TABLE bad4 (k int PRIMARY KEY, a frozen<tuple<counter>>)
ALTER TABLE t ADD v int
ALTER TABLE plain ADD a counter
ALTER TABLE t ADD e counter
CREATE INDEX ON t (a)
UPDATE t SET a = a + 1 WHERE k = 1 AND c = 1
UPDATE t SET a = a + 41, b = b - 2 WHERE k = 1 AND c = 1
UPDATE t SET a += 5, b -= -5 WHERE k = 1 AND c IN (2, 3)
UPDATE t SET a = a -1 WHERE k = 1 AND c = 2
UPDATE t SET a = a + 0 WHERE k = 2 AND c = 1
UPDATE t SET total = total + 7 WHERE k = 1
UPDATE t SET a = a + 1, a = a + 2 WHERE k = 2 AND c = 2
UPDATE t SET a = a + 9223372036854775807 WHERE k = 3 AND c = 1
UPDATE t SET a = a + 1 WHERE k = 3 AND c = 1
SELECT * FROM t
UPDATE t SET a = 5 WHERE k = 1 AND c = 1
UPDATE t SET a = null WHERE k = 1 AND c = 1
UPDATE t SET a = b + 1 WHERE k = 1 AND c = 1
UPDATE t SET a = 1 + a WHERE k = 1 AND c = 1
UPDATE t SET a = a + null WHERE k = 1 AND c = 1
UPDATE t SET a = a + 1.5 WHERE k = 1 AND c = 1
UPDATE t SET a = a - -9223372036854775808 WHERE k = 1 AND c = 1
UPDATE t USING TTL 5 SET a = a + 1 WHERE k = 1 AND c = 1
UPDATE t USING TIMESTAMP 5 SET a = a + 1 WHERE k = 1 AND c = 1
UPDATE t SET a = a + 1 WHERE k = 1 AND c = 1 IF a = 42
UPDATE t SET a = a + 1 WHERE k = 1 AND c = 1 IF EXISTS
UPDATE plain SET v = v + 1 WHERE k = 1
INSERT INTO t (k, c, a) VALUES (1, 1, 1)
INSERT INTO t (k, c) VALUES (1, 9)
BEGIN COUNTER BATCH UPDATE t SET a = a + 1 WHERE k = 4 AND c = 1; UPDATE t SET a = a + 2 WHERE k = 4 AND c = 1; APPLY BATCH
BEGIN UNLOGGED BATCH UPDATE t SET a = a + 1 WHERE k = 4 AND c = 2; APPLY BATCH
BEGIN BATCH UPDATE t SET a = a + 1 WHERE k = 4 AND c = 3; APPLY BATCH
BEGIN COUNTER BATCH UPDATE plain SET v = 1 WHERE k = 1; APPLY BATCH
BEGIN UNLOGGED BATCH UPDATE t SET a = a + 1 WHERE k = 4 AND c = 4; UPDATE plain SET v = 1 WHERE k = 1; APPLY BATCH
BEGIN COUNTER BATCH USING TIMESTAMP 5 UPDATE t SET a = a + 1 WHERE k = 4 AND c = 5; APPLY BATCH
SELECT * FROM t WHERE k = 4
SELECT sum(a) AS s, max(a) AS m, count(b) AS n, avg(a) AS v FROM t WHERE k = 1
SELECT a + 1, a * b, CAST(a AS text), CAST(a AS double), toJson(a), counterAsBlob(a) FROM t WHERE k = 1
SELECT c FROM t WHERE a = 42 ALLOW FILTERING
SELECT c FROM t WHERE k = 1 AND a < 10 ALLOW FILTERING
DELETE b FROM t WHERE k = 1 AND c = 1
DELETE FROM t WHERE k = 1 AND c = 2
DELETE FROM t WHERE k = 2
SELECT * FROM t
UPDATE t SET a = a + 1 WHERE k = 1 AND c = 2
SELECT a FROM t WHERE k = 1 AND c = 2 ## A deleted counter
TRUNCATE t
SELECT * FROM t

CREATE TABLE t (p int, a int, b int, s int STATIC, v int, w text, PRIMARY KEY (p, a, b))
INSERT INTO t (p, a, b) VALUES (1, 1, 1)
UPDATE t SET v = 1 WHERE p = 1 AND a = 1 AND b = 2
UPDATE t SET v = null WHERE p = 1 AND a = 1 AND b IN (1, 2)
UPDATE t SET v = 2, s = 3 WHERE p IN (2, 3) AND a IN (1, 2, 3) AND b IN (1, 2)
UPDATE t SET v = 2 WHERE p IN () AND a = 1 AND b = 1
UPDATE t SET v = 4 WHERE p = 4 AND (a, b) = (1, 1)
UPDATE t SET v = 5 WHERE p = 4 AND (a, b) IN ((2, 1), (2, 2))
SELECT * FROM t
INSERT INTO t (p, a) VALUES (1, 1)
INSERT INTO t (p) VALUES (1)
INSERT INTO t (p, v) VALUES (1, 1)
INSERT INTO t (a, b) VALUES (1, 1)
INSERT INTO t (p, a, b) VALUES (null, 1, 1)
INSERT INTO t (p, a, b) VALUES (1, null, 1)
INSERT INTO t (p, a, b, v, v) VALUES (1, 1, 1, 1, 1)
INSERT INTO t (p, a, b, nothing) VALUES (1, 1, 1, 1)
INSERT INTO t (p, a, b) VALUES (1, 1)
UPDATE t SET v = 1 WHERE p = 1
UPDATE t SET v = 1 WHERE p = 1 AND a = 1 AND b > 1
UPDATE t SET v = 1 WHERE p = 1 AND a = 1 AND b = 1 AND v = 1
UPDATE t SET v = 1 WHERE token(p) = 1 AND a = 1 AND b = 1
UPDATE t SET a = 1 WHERE p = 1 AND a = 1 AND b = 1
UPDATE t SET v = 1, v = 2 WHERE p = 1 AND a = 1 AND b = 1
UPDATE t SET v = 1
DELETE FROM t
DELETE FROM t WHERE a = 1
DELETE FROM t WHERE p = 1 AND b = 1
DELETE FROM t WHERE p > 1
DELETE FROM t WHERE p = 1 AND v = 1
DELETE v FROM t WHERE p = 1
DELETE v FROM t WHERE p = 1 AND a = 1 AND b > 0
DELETE a FROM t WHERE p = 1 AND a = 1 AND b = 1
DELETE FROM t USING TTL 1 WHERE p = 1
DELETE FROM t WHERE p = 2 AND (a, b) > (1, 1) AND (a, b) <= (3, 1)
DELETE FROM t WHERE p = 3 AND a IN (1, 3) AND b >= 2
DELETE FROM t WHERE p = 3 AND a > 5 AND a < 1
DELETE FROM t WHERE p = 4 AND (a, b) IN ((1, 1), (2, 2))
DELETE s FROM t WHERE p = 2
SELECT * FROM t
DELETE FROM t WHERE p = 3 AND a >= 0
SELECT * FROM t WHERE p = 3
TRUNCATE TABLE t

-- Timestamps and TTLs
INSERT INTO t (p, a, b, v, w) VALUES (1, 1, 1, 1, 'b') USING TIMESTAMP 10
INSERT INTO t (p, a, b, v, w) VALUES (1, 1, 1, -1, 'a') USING TIMESTAMP 10
INSERT INTO t (p, a, b, v) VALUES (1, 1, 2, 9) USING TIMESTAMP 10
INSERT INTO t (p, a, b, v) VALUES (1, 1, 2, 1) USING TIMESTAMP 10 AND TTL 100500
INSERT INTO t (p, a, b, v) VALUES (1, 1, 3, 1) USING TIMESTAMP -10
INSERT INTO t (p, a, b, v) VALUES (1, 1, 4, 1) USING TIMESTAMP 10
DELETE FROM t USING TIMESTAMP 10 WHERE p = 1 AND a = 1 AND b = 4
INSERT INTO t (p, a, b, v) VALUES (1, 1, 5, 1) USING TTL 0 AND TIMESTAMP 1
INSERT INTO t (p, a, b, v) VALUES (1, 1, 6, 1) USING TTL -1
INSERT INTO t (p, a, b, v) VALUES (1, 1, 6, 1) USING TTL 630720001
INSERT INTO t (p, a, b, v) VALUES (1, 1, 6, 1) USING TIMESTAMP 'a'
INSERT INTO t (p, a, b, v) VALUES (1, 1, 6, 1) USING TIMESTAMP -9223372036854775808
SELECT b, v, w, writetime(v), ttl(v) / 1000 FROM t
CREATE TABLE expiring (k int PRIMARY KEY, v int) WITH default_time_to_live = 100500
INSERT INTO expiring (k, v) VALUES (1, 1)
INSERT INTO expiring (k, v) VALUES (2, 1) USING TTL 0
SELECT k, ttl(v) / 1000 FROM expiring

-- Batches
BEGIN BATCH APPLY BATCH
BEGIN BATCH USING TIMESTAMP 50 INSERT INTO t (p, a, b, v) VALUES (2, 1, 1, 2); INSERT INTO t (p, a, b, v) VALUES (2, 1, 1, 1); UPDATE expiring SET v = 3 WHERE k = 3; APPLY BATCH
BEGIN UNLOGGED BATCH INSERT INTO t (p, a, b, v) VALUES (2, 1, 2, 2) USING TIMESTAMP 3 DELETE FROM t USING TIMESTAMP 2 WHERE p = 2 APPLY BATCH
BEGIN BATCH USING TIMESTAMP 50 INSERT INTO t (p, a, b) VALUES (2, 1, 3) USING TIMESTAMP 3; APPLY BATCH
BEGIN BATCH USING TTL 50 INSERT INTO t (p, a, b) VALUES (2, 1, 3); APPLY BATCH
BEGIN BATCH INSERT INTO t (p, a, b) VALUES (2, 1, 3); INSERT INTO t (p, a) VALUES (2, 1); APPLY BATCH
BEGIN BATCH SELECT * FROM t; APPLY BATCH
SELECT b, v, writetime(v) FROM t WHERE p = 2
BEGIN BATCH UPDATE t SET v = 2 WHERE p = 3 AND a = 1 AND b = 1; UPDATE t SET v = 1 WHERE p = 3 AND a = 1 AND b = 1; APPLY BATCH
SELECT v FROM t WHERE p = 3 ## Two writes to a cell in one batch

-- Keys and values that are stored otherwise
CREATE TABLE odd (k text, c decimal, i inet, PRIMARY KEY (k, c))
INSERT INTO odd (k, c, i) VALUES ('a', 1.50, '::ffff:1.2.3.4')
SELECT i FROM odd ## '::ffff:1.2.3.4'
SELECT c FROM odd ## A decimal in a clustering column
INSERT INTO odd (k, c) VALUES ('a', 1.5)
SELECT count(*) FROM odd
INSERT INTO odd (k, c) VALUES ('', 1) ## An empty partition key

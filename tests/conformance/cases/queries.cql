CREATE TABLE t (p int, a int, b int, s text STATIC, v int, w text, PRIMARY KEY (p, a, b)) WITH CLUSTERING ORDER BY (a ASC, b DESC)
INSERT INTO t (p, a, b, s, v, w) VALUES (1, 1, 1, 'one', 10, 'x')
INSERT INTO t (p, a, b, v) VALUES (1, 1, 2, 20)
INSERT INTO t (p, a, b, v, w) VALUES (1, 2, 1, 30, 'y')
INSERT INTO t (p, a, b) VALUES (1, 2, 2)
INSERT INTO t (p, a, b, v) VALUES (1, 3, 1, 10)
INSERT INTO t (p, a, b, v, w) VALUES (2, 1, 1, 40, '')
INSERT INTO t (p, a, b, v) VALUES (2, 4, 4, 50)
INSERT INTO t (p, s) VALUES (3, 'alone')
INSERT INTO t (p, a, b, v) VALUES (5, 0, 0, 0)
SELECT * FROM t
SELECT w AS "Name", V, "v" FROM t LIMIT 2
SELECT nothing FROM t
SELECT * FROM nothing
SELECT *, v FROM t
SELECT FROM t
SELECT * FROM t LIMIT 0
SELECT * FROM t LIMIT -1
SELECT * FROM t LIMIT 'a'

-- Keys
SELECT * FROM t WHERE p = 3
SELECT * FROM t WHERE p = 3 AND a = 1
SELECT * FROM t WHERE p = 3 AND a > 0
SELECT s FROM t WHERE p = 1
SELECT * FROM t WHERE p = 1 AND a = 1 AND b < 2
SELECT * FROM t WHERE p = 1 AND a > 1 AND a <= 3
SELECT * FROM t WHERE p = 1 AND a > 3 AND a < 1
SELECT * FROM t WHERE p = 1 AND a IN (3, 1, 3) AND b IN (1, 2)
SELECT * FROM t WHERE p = 1 AND a IN ()
SELECT * FROM t WHERE p IN ()
SELECT * FROM t WHERE p IN (2, 5, 1, 2) ## unordered
SELECT p FROM t WHERE p IN (1, 5) ## IN on partition keys
SELECT * FROM t WHERE p = null ## null in a condition
SELECT * FROM t WHERE p = 1 AND a = null ## null in a condition
SELECT * FROM t WHERE p = 1 AND a IN (1, null) ## null in a condition
SELECT * FROM t WHERE p = 'a'
SELECT * FROM t WHERE p > 1
SELECT * FROM t WHERE p > 1 ALLOW FILTERING
SELECT * FROM t WHERE a = 1
SELECT * FROM t WHERE a = 1 ALLOW FILTERING
SELECT * FROM t WHERE b = 1 AND v >= 30 ALLOW FILTERING
SELECT * FROM t WHERE s = 'alone' ALLOW FILTERING
SELECT * FROM t WHERE w = '' ALLOW FILTERING
SELECT * FROM t WHERE v IN (10, 50) ALLOW FILTERING
SELECT * FROM t WHERE v = 10
SELECT * FROM t WHERE v = null ALLOW FILTERING ## null in a condition
SELECT * FROM t WHERE p = 1 AND v = 10 ## ALLOW FILTERING
SELECT * FROM t WHERE p = 1 AND b = 1 ## ALLOW FILTERING
SELECT * FROM t WHERE v = 10 OR v = 20 ALLOW FILTERING ## Conditions
SELECT * FROM t WHERE v != 10 ALLOW FILTERING ## Conditions
SELECT * FROM t WHERE p = 1 AND a = 1 AND a = 2 ## Conditions
SELECT * FROM t WHERE p = 1 AND a BETWEEN 1 AND 2 ## Conditions
SELECT * FROM t WHERE p = 1 AND a NOT IN (1) ## Conditions
SELECT * FROM t WHERE v IS NOT NULL ALLOW FILTERING ## Conditions
SELECT * FROM t WHERE p = 0 + 1 AND a = 6 / 2
SELECT * FROM t WHERE p = (int) 1 AND a = blobAsInt(0x00000002)

-- Tokens
SELECT token(p) AS t, p FROM t
SELECT p FROM t WHERE token(p) > token(1)
SELECT p FROM t WHERE token(p) = token(2)
SELECT p FROM t WHERE token(p) >= token(1) AND token(p) < token(3)
SELECT p FROM t WHERE token(p) > 0 AND token(p) <= -9223372036854775808
SELECT p FROM t WHERE token(p) > -9223372036854775808
SELECT p FROM t WHERE token(p) < -9223372036854775808
SELECT p FROM t WHERE token(p) > 5 AND token(p) < -5
SELECT p FROM t WHERE token(a) > 0
SELECT p FROM t WHERE token(p) > 'a'
SELECT token(p) FROM t ## Names of result columns

-- Tuples of clustering columns
SELECT * FROM t WHERE p = 1 AND (a, b) = (1, 2)
SELECT * FROM t WHERE p = 1 AND (a, b) > (1, 1)
SELECT * FROM t WHERE p = 1 AND (a, b) >= (1, 2) AND (a, b) < (2, 2)
SELECT * FROM t WHERE p = 1 AND (a, b) > (1, 1) AND (a) <= (2)
SELECT * FROM t WHERE p = 1 AND (a, b) > (1, 1) AND a < 3
SELECT * FROM t WHERE p = 1 AND (a, b) <= (2, 1) ORDER BY a DESC
SELECT * FROM t WHERE p = 1 AND a = 1 AND (b) > (1)
SELECT * FROM t WHERE p = 1 AND (a, b) IN ((2, 2), (1, 1), (9, 9), (1, 1))
SELECT * FROM t WHERE p = 1 AND (a) IN ((2), (3))
SELECT * FROM t WHERE p = 1 AND (a, b) IN ()
SELECT * FROM t WHERE (a, b) = (1, 1) ALLOW FILTERING
SELECT * FROM t WHERE (a, b) > (2, 1) ALLOW FILTERING
SELECT * FROM t WHERE (a, b) = (1, 1)
SELECT * FROM t WHERE p = 1 AND (b, a) = (1, 1)
SELECT * FROM t WHERE p = 1 AND (a, a) = (1, 1)
SELECT * FROM t WHERE (p, a) = (1, 1)
SELECT * FROM t WHERE p = 1 AND (a, v) = (1, 1)
SELECT * FROM t WHERE p = 1 AND (a, b) = (1)
SELECT * FROM t WHERE p = 1 AND (a, b) = (1, 2, 3)
SELECT * FROM t WHERE p = 1 AND (a, b) = (1, null)
SELECT * FROM t WHERE p = 1 AND (a, b) > (1, 'a')
SELECT * FROM t WHERE p = 1 AND (a, b) IN ((1, 2), (1))

-- Order
SELECT * FROM t WHERE p = 1 ORDER BY a
SELECT * FROM t WHERE p = 1 ORDER BY a DESC LIMIT 3
SELECT * FROM t WHERE p = 1 ORDER BY a DESC, b ASC
SELECT * FROM t WHERE p = 1 AND a = 1 ORDER BY b ASC
SELECT p, a, b FROM t WHERE p IN (5, 1) ORDER BY a DESC, b ASC LIMIT 6
SELECT * FROM t WHERE p = 1 ORDER BY nothing
SELECT * FROM t WHERE p = 1 ORDER BY v ## ORDER BY, GROUP BY
SELECT * FROM t ORDER BY a ## ORDER BY, GROUP BY
SELECT b, v AS a FROM t WHERE p = 1 ORDER BY a DESC ## An alias in ORDER BY

-- DISTINCT and limits for each partition
SELECT DISTINCT p FROM t
SELECT DISTINCT p, s FROM t LIMIT 3
SELECT DISTINCT s FROM t WHERE p = 1
SELECT DISTINCT s FROM t
SELECT DISTINCT p FROM t WHERE token(p) > token(1)
SELECT DISTINCT p, s FROM t WHERE s = 'one' ALLOW FILTERING
SELECT DISTINCT count(p) AS n FROM t
SELECT DISTINCT p, a FROM t
SELECT DISTINCT * FROM t
SELECT DISTINCT p FROM t WHERE a = 1 ALLOW FILTERING
SELECT DISTINCT p FROM t PER PARTITION LIMIT 1
SELECT DISTINCT p FROM t GROUP BY p, a
SELECT * FROM t PER PARTITION LIMIT 1
SELECT * FROM t PER PARTITION LIMIT 2 LIMIT 4
SELECT * FROM t WHERE p = 1 ORDER BY a DESC PER PARTITION LIMIT 2
SELECT * FROM t WHERE v >= 20 PER PARTITION LIMIT 1 ALLOW FILTERING
SELECT * FROM t PER PARTITION LIMIT 0
SELECT * FROM t LIMIT 1 PER PARTITION LIMIT 1
SELECT count(*) FROM t PER PARTITION LIMIT 1

-- Aggregates and groups
SELECT count(*) FROM t
SELECT count(1) FROM t
SELECT count(*) FROM t LIMIT 1
SELECT count(*), p, v FROM t
SELECT count(*), p, v FROM t WHERE p = 99
SELECT min(v) AS a, max(w) AS b, avg(v) AS c, count(s) AS d FROM t
SELECT min(v) AS a, avg(v) AS c FROM t WHERE p = 99
SELECT max(v) - min(v), max(v + a) FROM t
SELECT max(max(v)) FROM t
SELECT sum(w) FROM t
SELECT sum(v) AS total FROM t ## sum() of integers
SELECT max(v) FROM t ## Names of result columns
SELECT p, count(*), s, v FROM t GROUP BY p
SELECT p, a, count(*), max(v) AS m FROM t GROUP BY p, a
SELECT p, a, count(*) FROM t GROUP BY p, a PER PARTITION LIMIT 1 LIMIT 3
SELECT a, b, count(*) FROM t WHERE p = 1 GROUP BY a
SELECT a, b, v FROM t WHERE p = 1 GROUP BY p, a ORDER BY a DESC
SELECT a, b, count(*) FROM t WHERE p = 1 ORDER BY a DESC
SELECT p, count(*) FROM t WHERE p = 99 GROUP BY p
SELECT p, count(*) FROM t WHERE v > 10 GROUP BY p ALLOW FILTERING
SELECT * FROM t GROUP BY nothing
SELECT v, count(*) FROM t GROUP BY v ## ORDER BY, GROUP BY
SELECT p FROM t GROUP BY p HAVING count(*) > 1 ## Aggregates
SELECT count(DISTINCT v) FROM t ## Aggregates

-- Write times
UPDATE t USING TIMESTAMP 7 AND TTL 100500 SET v = 1, s = 'x' WHERE p = 7 AND a = 1 AND b = 1
SELECT writetime(v), ttl(v) / 1000, writetime(s), writetime(w), ttl(w), maxwritetime(v) FROM t WHERE p = 7
SELECT writetime(p) FROM t
SELECT ttl(a) FROM t
SELECT max(writetime(v)) AS latest FROM t WHERE p = 7

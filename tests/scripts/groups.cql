-- HAVING, count(DISTINCT), expressions of aggregates, and groups by expressions.
CREATE TABLE t (p int, day int, hour int, kind text, v int, PRIMARY KEY (p, day, hour));
CREATE INDEX ON t (kind);
BEGIN BATCH
INSERT INTO t (p, day, hour, kind, v) VALUES (1, 1, 1, 'a', 10);
INSERT INTO t (p, day, hour, kind, v) VALUES (1, 1, 2, 'b', 20);
INSERT INTO t (p, day, hour, kind, v) VALUES (1, 2, 1, 'a', 10);
APPLY BATCH;
INSERT INTO t (p, day, hour, kind) VALUES (1, 2, 2, 'a');
INSERT INTO t (p, day, hour, kind, v) VALUES (2, 1, 5, 'c', 7);
INSERT INTO t (p, day, hour, kind, v) VALUES (2, 3, 6, 'a', 8);

-- Cassandra reads backwards and then groups, so a plain column shows the last row.
SELECT day, hour, v, count(*) FROM t WHERE p = 1 GROUP BY p, day ORDER BY day DESC;
--> 2 | 2 | null | 2; 1 | 2 | 20 | 2
SELECT day, hour FROM t WHERE p = 1 GROUP BY day ORDER BY day DESC;
--> 2 | 2; 1 | 2
SELECT day, hour, count(*) FROM t WHERE p = 1 ORDER BY day DESC;
--> 2 | 2 | 4
SELECT p, day, hour, count(*) FROM t WHERE p IN (1, 2) ORDER BY day DESC;
--> 1 | 2 | 2 | 6
SELECT hour, max(v) FROM t WHERE p = 1 AND day = 1 ORDER BY hour DESC;
--> 2 | 20
SELECT day, hour FROM t WHERE p = 1 GROUP BY p, day ORDER BY day;
--> 1 | 1; 2 | 1

SELECT sum(v * 2), max(v) - min(v), sum(v) / count(*), avg(cast(v AS double)), count(v + 1) FROM t;
--= system.sum(v * 2) | system.max(v) - system.min(v) | system.sum(v) / count | system.avg(cast(v as double)) | system.count(v + 1)
--> 110 | 13 | 9 | 11.0 | 5
SELECT count(*) + 1, (int) 5, max(v) + 1, v + 1 FROM t WHERE p = 9;
--> 1 | 5 | null | null
SELECT sum(cast(v AS decimal) / 4), avg(cast(v AS decimal) * (decimal) 1.00), sum(cast(v AS varint) * 99999999999999999999), max([v, 1]) FROM t WHERE v > 0 ALLOW FILTERING;
--> 13.75 | 11.00 | 5499999999999999999945 | [20, 1]
SELECT max(count(*)) FROM t;
--! invalid: inside another
SELECT sum(kind + 'x') FROM t;
--! invalid: needs a number
SELECT p FROM t GROUP BY count(*);
--! invalid: GROUP BY cannot

SELECT kind, count(*) FROM t GROUP BY kind HAVING count(*) > 1;
--> a | 4
SELECT kind, sum(v) AS total FROM t GROUP BY kind HAVING total BETWEEN 7 AND 20 ORDER BY -total;
--> b | 20; c | 7
SELECT p, day FROM t GROUP BY p, day HAVING NOT (max(v) - min(v) = 0 OR p = 2) OR day IN (3);
--> 1 | 1; 2 | 3
SELECT p FROM t GROUP BY p HAVING (sum(v) + 5) * 2 = 40 LIMIT 1;
--> 2
SELECT count(*) FROM t HAVING count(*) > 6;
SELECT count(*) FROM t HAVING min(kind) LIKE 'a%';
--> 6
SELECT p, 10 / (count(*) - 2) FROM t GROUP BY p HAVING count(*) != 2;
--> 1 | 5
SELECT p FROM t HAVING p > 1;
--! invalid: HAVING needs

SELECT count(DISTINCT kind), count(DISTINCT v), count(DISTINCT v % 2), count(v), count(*) FROM t;
--= count(DISTINCT kind) | count(DISTINCT v) | count(DISTINCT v % 2) | count(v) | count
--> 3 | 4 | 2 | 5 | 6
SELECT p, count(DISTINCT day), hour FROM t GROUP BY p;
--> 1 | 2 | 1; 2 | 2 | 5
SELECT kind, count(DISTINCT v), v FROM t GROUP BY kind HAVING count(DISTINCT p) >= 1;
--> a | 2 | 10; b | 1 | 20; c | 1 | 7
SELECT count(DISTINCT v) FROM t WHERE p = 9;
--> 0

SELECT v % 2 AS odd, count(*) FROM t GROUP BY odd;
--> null | 1; 0 | 4; 1 | 1

CREATE TABLE readings (sensor int, at timestamp, seen timestamp, v int, PRIMARY KEY (sensor, at))
    WITH CLUSTERING ORDER BY (at DESC);
INSERT INTO readings (sensor, at, seen, v) VALUES (5, '2024-01-01 10:05', '2024-02-01 09:00', 1);
INSERT INTO readings (sensor, at, seen, v) VALUES (5, '2024-01-01 10:55', '2024-01-01 11:00', 2);
INSERT INTO readings (sensor, at, seen, v) VALUES (5, '2024-01-01 11:00', '2024-01-31 23:59', 4);
INSERT INTO readings (sensor, at, v) VALUES (1, '2024-01-01 10:30', 8);
SELECT sensor, floor(at, 1h), sum(v) FROM readings GROUP BY sensor, floor(at, 1h);
--> 5 | 2024-01-01T11:00:00.000Z | 4; 5 | 2024-01-01T10:00:00.000Z | 3; 1 | 2024-01-01T10:00:00.000Z | 8
SELECT sum(v) FROM readings WHERE sensor = 5 GROUP BY floor(at, 1h);
--> 4; 3
SELECT v, sum(v) FROM readings WHERE sensor = 5 GROUP BY sensor, floor(at, 1h) ORDER BY at ASC;
--> 1 | 3; 4 | 4
SELECT floor(seen, 1mo) AS month, sum(v) FROM readings GROUP BY month;
--> null | 8; 2024-01-01T00:00:00.000Z | 6; 2024-02-01T00:00:00.000Z | 1
EXPLAIN SELECT sum(v) FROM readings GROUP BY sensor, floor(at, 1h) HAVING sum(v) > 3;
--~ group: sensor, floor(at, 1h) (in key order)
--~ having: sum(v) > 3

CREATE TABLE t (pool int, day int, kind text, n int, weight double, PRIMARY KEY (pool, day));
CREATE INDEX ON t (kind);
SELECT count(*), count(n), min(n), max(kind), sum(n), avg(n), sum(weight) FROM t;
--> 0 | 0 | null | null | 0 | 0 | 0.0
SELECT kind, count(*) FROM t GROUP BY kind;

INSERT INTO t (pool, day, kind, n, weight) VALUES (5, 1, 'whelk', 2147483647, 0.5);
INSERT INTO t (pool, day, kind, n, weight) VALUES (5, 2, 'crab', 2147483647, 2);
INSERT INTO t (pool, day, kind, n) VALUES (1, 1, 'whelk', -3);
INSERT INTO t (pool, day, kind, n) VALUES (1, 2, 'whelk', -4);
INSERT INTO t (pool, day) VALUES (1, 3);
SELECT count(*), count(n) AS counted FROM t;
--= count | counted
--> 5 | 4
SELECT min(kind), max(kind), min(n), sum(n), sum(weight), avg(weight) FROM t;
--> crab | whelk | -4 | 4294967287 | 2.5 | 1.25

-- A limit applies to the result, not to the rows that are counted.
SELECT count(*) FROM t WHERE kind = 'whelk' LIMIT 1;
--> 3

-- Groups come in key order if they follow the key, and by value otherwise.
SELECT pool, day, avg(n) FROM t GROUP BY pool;
--> 5 | 1 | 2147483647; 1 | 1 | -3
SELECT kind, count(*) FROM t GROUP BY kind;
--> null | 1; crab | 1; whelk | 3
SELECT day, kind FROM t WHERE kind > '' GROUP BY day, kind;
--> 1 | whelk; 2 | crab; 2 | whelk
SELECT kind, count(*) AS seen FROM t GROUP BY kind ORDER BY seen DESC, kind DESC LIMIT 2;
--> whelk | 3; crab | 1
SELECT kind, count(*) FROM t GROUP BY kind ORDER BY count DESC LIMIT 1;
--> whelk | 3
SELECT day FROM t GROUP BY day ORDER BY max(weight) DESC;
--> 2; 1; 3

-- A value that was overwritten or deleted makes no group.
UPDATE t SET kind = 'whelk' WHERE pool = 5 AND day = 2;
DELETE FROM t WHERE pool = 1 AND day = 3;
SELECT kind, count(*) FROM t GROUP BY kind;
--> whelk | 4

-- Groups of a DESC column fall, also where the partition key is left out.
CREATE TABLE tides (pool int, day int, hour int, PRIMARY KEY (pool, day, hour))
    WITH CLUSTERING ORDER BY (day DESC, hour ASC);
CREATE INDEX ON tides (day);
INSERT INTO tides (pool, day, hour) VALUES (1, 1, 6);
INSERT INTO tides (pool, day, hour) VALUES (1, 2, 7);
INSERT INTO tides (pool, day, hour) VALUES (1, 2, 19);
SELECT day, count(*) FROM tides WHERE pool = 1 GROUP BY day LIMIT 1;
--> 2 | 2
SELECT day, hour FROM tides GROUP BY day, hour;
--> 2 | 7; 2 | 19; 1 | 6

CREATE TABLE big (k int PRIMARY KEY, n bigint);
UPDATE big SET n = 9223372036854775807 WHERE k IN (1, 2);
SELECT avg(n) FROM big;
--> 9223372036854775807
SELECT sum(n) FROM big;
--! invalid: overflows

-- NOT, BETWEEN, IS NULL and tuples. Null matches neither a condition nor its negation.
CREATE TABLE t (p int, c int, n int, x text, PRIMARY KEY (p, c));
CREATE INDEX ON t (n);
CREATE INDEX ON t (x) WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': 'false'};
INSERT INTO t (p, c, n, x) VALUES (1, 1, 10, 'Red');
INSERT INTO t (p, c, n, x) VALUES (1, 2, 20, 'green');
INSERT INTO t (p, c, x) VALUES (1, 3, 'RED');
INSERT INTO t (p, c, n) VALUES (1, 4, 40);

SELECT c FROM t WHERE n BETWEEN 10 AND 20 AND c BETWEEN 2 AND 9;
--> 2
SELECT c FROM t WHERE n NOT BETWEEN 11 AND 20;
--> 1; 4
SELECT c FROM t WHERE NOT n = 10;
--> 2; 4
SELECT c FROM t WHERE NOT NOT n = 10;
--> 1
SELECT c FROM t WHERE NOT (n < 20 OR x = 'blue');
--> 2
SELECT c FROM t WHERE NOT (n = 10 AND NOT x = 'blue');
--> 2; 4
SELECT c FROM t WHERE n NOT IN (10, 30);
--> 2; 4
SELECT c FROM t WHERE n NOT IN ();
--> 1; 2; 4
SELECT c FROM t WHERE n NOT IN (10, null);
SELECT c FROM t WHERE n NOT IN ({{10, *20}}40);
--> 2
SELECT c FROM t WHERE x NOT IN ('red');
--> 2
SELECT c FROM t WHERE x NOT LIKE '%EE%';
--> 1; 3
SELECT c FROM t WHERE NOT x : 'red';
--> 2
SELECT c FROM t WHERE n IS NULL;
--> 3
SELECT c FROM t WHERE x IS NOT NULL AND NOT n IS NULL;
--> 1; 2
SELECT count(*) FROM t WHERE n IS NULL OR n > 30;
--> 2
SELECT c FROM t WHERE p NOT IN (2) ALLOW FILTERING;
--# 4
SELECT c FROM t WHERE p NOT IN (2);
--! invalid: ALLOW FILTERING
EXPLAIN SELECT c FROM t WHERE NOT (n IN (1, 2) OR n > 5 OR x IS NULL);
--~ check: NOT n IN (1, 2) AND n <= 5 AND x IS NOT NULL
EXPLAIN SELECT c FROM t WHERE x : 'red kite';
--~ note: ':' means '=' on x

-- Tuples compare by their values, whatever the direction of each column.
CREATE TABLE mixed (p int, a int, b int, c int, PRIMARY KEY (p, a, b, c))
    WITH CLUSTERING ORDER BY (a ASC, b DESC, c ASC);
CREATE TABLE names (p int, a text, b text, s int STATIC, PRIMARY KEY (p, a, b));
BEGIN BATCH
INSERT INTO mixed (p, a, b, c) VALUES (1, 0, 0, 0);
INSERT INTO mixed (p, a, b, c) VALUES (1, 1, 0, 0);
INSERT INTO mixed (p, a, b, c) VALUES (1, 1, 1, 0);
INSERT INTO mixed (p, a, b, c) VALUES (1, 1, 1, 1);
APPLY BATCH;
INSERT INTO mixed (p, a, b, c) VALUES (1, 1, 2, 0);
INSERT INTO mixed (p, a, b, c) VALUES (1, 2, 0, 0);
SELECT a, b, c FROM mixed WHERE p = 1 AND (a, b, c) > (1, 1, 0);
--> 1 | 2 | 0; 1 | 1 | 1; 2 | 0 | 0
SELECT a, b, c FROM mixed WHERE p = 1 AND (a, b) <= (1, 1) AND (a, b, c) >= (1, 0, 0);
--> 1 | 1 | 0; 1 | 1 | 1; 1 | 0 | 0
SELECT a, b, c FROM mixed WHERE p = 1 AND (a, b) < (1, 1) ORDER BY a DESC LIMIT 1;
--> 1 | 0 | 0
SELECT b, c FROM mixed WHERE p = 1 AND a IN (1, 2) AND (b, c) < (1, 1);
--> 1 | 0; 0 | 0; 0 | 0
SELECT a, b, c FROM mixed WHERE p = 1 AND (a, b) IN ((2, 0), (1, 1), (2, 0)) AND c = 0;
--> 1 | 1 | 0; 2 | 0 | 0
SELECT a FROM mixed WHERE p = 1 AND (a, b, c) = (1, 1, 1);
--> 1
SELECT a FROM mixed WHERE p = 1 AND (a) > (1);
--> 2
SELECT a FROM mixed WHERE p = 1 AND (a, b) IN ();
SELECT a FROM mixed WHERE p = 1 AND (a, b) > (1, 1) AND (a, b) < (1, 1);
SELECT a FROM mixed WHERE p = 1 AND ((a, b) < (1, 0) OR NOT (a, b) <= (1, 2));
--> 0; 2
SELECT a FROM mixed WHERE p = 1 AND (a, b) NOT IN ((1, 0), (1, 1), (1, 2));
--> 0; 2
SELECT count(*) FROM mixed WHERE (b, c) BETWEEN (1, 1) AND (2, 0) ALLOW FILTERING;
--> 2
SELECT a FROM mixed WHERE p = 1 AND (p, a) > (1, 1);
--! invalid: clustering columns
SELECT a FROM mixed WHERE p = 1 AND (a, b) > (1);
--! invalid: each of its 2 columns
SELECT a FROM mixed WHERE p = 1 AND (a, b) > (1, null);
--! invalid: not null
SELECT a FROM mixed WHERE p = 1 AND (a, b) > (1, 2, 3);
--! invalid: 3 values

INSERT INTO names (p, s) VALUES (1, 1);
SELECT s FROM names WHERE p = 1 AND (a, b) != ('', '');
SELECT s FROM names WHERE p = 1 AND a IS NULL;
--> 1

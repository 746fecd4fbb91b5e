--@ as written
-- A comparison of tuples reads only the rows that it admits.
CREATE TABLE rising (p int, a int, b int, v int, PRIMARY KEY (p, a, b));
CREATE TABLE mixed (p int, a int, b int, v int, PRIMARY KEY (p, a, b))
    WITH CLUSTERING ORDER BY (a ASC, b DESC);
UPDATE rising SET v = 0 WHERE p = 1 AND a IN (1, 2, 3) AND b IN (1, 2, 3);
EXPLAIN SELECT * FROM rising WHERE p = 1 AND (a, b) > (1, 2) AND (a, b) <= (3, 1);
--~ in 1 clustering range
--~ check: p = 1 AND (a, b) > (1, 2) AND (a, b) <= (3, 1)
EXPLAIN SELECT * FROM mixed WHERE p = 1 AND (a, b) > (1, 2);
--~ in 2 clustering ranges
EXPLAIN SELECT * FROM rising WHERE p = 1 AND (a, b) = (1, 2);
--~ point read

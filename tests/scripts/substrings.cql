-- Patterns of every length, in several scripts. The mode never changes a result.
CREATE TABLE t (p int, id int, v text, PRIMARY KEY (p, id));
CREATE INDEX ON t (v) WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': 'false'};
INSERT INTO t (p, id, v) VALUES (0, 1, 'a');
INSERT INTO t (p, id, v) VALUES (0, 2, 'Banana');
INSERT INTO t (p, id, v) VALUES (0, 3, 'nan ban');
INSERT INTO t (p, id, v) VALUES (0, 4, 'Море');
INSERT INTO t (p, id, v) VALUES (0, 5, '海');
INSERT INTO t (p, id, v) VALUES (0, 6, '北海道の海岸');
INSERT INTO t (p, id, v) VALUES (0, 7, 'ΚΌΛΠΟΣ');
INSERT INTO t (p, id, v) VALUES (0, 8, 'بحر');
INSERT INTO t (p, id, v) VALUES (0, 9, '🐚🦀');
INSERT INTO t (p, id, v) VALUES (0, 10, '5%_off');
INSERT INTO t (p, id, v) VALUES (0, 11, '');
INSERT INTO t (p, id) VALUES (0, 12);

SELECT id FROM t WHERE v LIKE '%a%';
--> 1; 2; 3
SELECT id FROM t WHERE v LIKE '%a';
--> 1; 2
SELECT id FROM t WHERE v LIKE 'a%';
--> 1
SELECT id FROM t WHERE v LIKE '%AN';
--> 3
SELECT count(*) FROM t WHERE v LIKE '%an%';
--> 2
SELECT id FROM t WHERE v LIKE '%м%' AND v LIKE '%РЕ';
--> 4
SELECT id FROM t WHERE v LIKE '%海%';
--> 5; 6
SELECT id FROM t WHERE v LIKE '%海' OR v = '海岸';
--> 5
SELECT id FROM t WHERE v LIKE '%海岸%';
--> 6
SELECT id FROM t WHERE v LIKE '%ος';
--> 7
SELECT id FROM t WHERE v LIKE '%ح%' OR v LIKE '%🦀';
--> 8; 9

-- A value may hold all of a pattern's runs of three characters without holding the pattern.
SELECT id FROM t WHERE v LIKE '%nanan%' OR v LIKE 'bana';
SELECT count(*) FROM t WHERE v LIKE '%anana%';
--> 1

-- Only a leading or trailing % is special.
SELECT id FROM t WHERE v LIKE '5%_o%';
--> 10
SELECT id FROM t WHERE v LIKE '%%%';
--> 10
SELECT id FROM t WHERE v LIKE 'b%a' OR v LIKE '_';

-- The empty string is a value, and null is not.
SELECT id FROM t WHERE v = '';
--> 11
SELECT count(*) FROM t WHERE v LIKE '%';
--> 11
SELECT count(*) FROM t WHERE v != '';
--> 10

-- Conditions over several columns, with rows whose values come from different writes.
CREATE TABLE crew (id int PRIMARY KEY, given text, family text, age int, height int, joined bigint);
CREATE INDEX ON crew (given) WITH OPTIONS = {'case_sensitive': 'false'};
CREATE INDEX ON crew (family) WITH OPTIONS = {'mode': 'CONTAINS'};
CREATE INDEX ON crew (age);
CREATE INDEX ON crew (joined) WITH OPTIONS = {'mode': 'SPARSE'};
INSERT INTO crew (id, given, family, age, height, joined) VALUES (1, 'Nora', 'Strand', 28, 170, 101);
INSERT INTO crew (id, given, family, age, height, joined) VALUES (2, 'Nils', 'Berg', 41, 185, 102);
INSERT INTO crew (id, given, family, age, height, joined) VALUES (3, 'Ines', 'Marin', 28, 160, 103);
INSERT INTO crew (id, given, family, age, height, joined) VALUES (4, 'Omar', 'Sand', 35, 178, 104);
INSERT INTO crew (id, given, family, height, joined) VALUES (5, 'Tove', 'Holm', 178, 105);

-- Rows come in token order, through an index too.
SELECT id FROM crew;
--> 5; 1; 2; 4; 3
SELECT given FROM crew WHERE given = 'nora';
--> Nora
SELECT id FROM crew WHERE given LIKE 'n%';
--> 1; 2
SELECT id FROM crew WHERE given LIKE 'N%' AND age < 30 ALLOW FILTERING;
--> 1
SELECT id FROM crew WHERE family LIKE '%a%';
--> 1; 4; 3
SELECT id FROM crew WHERE family LIKE '%an%' AND height >= 175;
--> 4
SELECT id FROM crew WHERE joined > 101 AND joined <= 105 AND joined != 104 LIMIT 2;
--> 5; 2

-- Null matches nothing.
SELECT id FROM crew WHERE age != 28;
--> 2; 4
SELECT id FROM crew WHERE age = null OR age != null OR age IN ();
SELECT id FROM crew WHERE age IN (41, null, 41, 99);
--> 2

-- AND binds before OR.
SELECT id FROM crew WHERE age = 41 OR age = 28 AND family LIKE 'M%';
--> 2; 3
SELECT id FROM crew WHERE (age = 41 OR age = 28) AND family LIKE 'M%';
--> 3
SELECT id FROM crew WHERE age > 30 AND age < 30;
SELECT id FROM crew WHERE id = 5 OR age = 35;
--> 5; 4
SELECT id FROM crew WHERE age = 41 OR height = 160;
--! invalid: ALLOW FILTERING
SELECT id FROM crew WHERE age = 41 OR height = 160 ALLOW FILTERING;
--> 2; 3

-- No single write holds both values, and the old ones no longer match.
UPDATE crew SET age = 36 WHERE id = 1;
UPDATE crew SET family = 'Lund' WHERE id = 1;
SELECT id FROM crew WHERE given = 'Nora' AND age = 36 AND family LIKE '%und';
--> 1
SELECT count(*) FROM crew WHERE age = 28 OR family = 'Strand';
--> 1
UPDATE crew SET age = 28 WHERE id = 1;
SELECT count(*) FROM crew WHERE age >= 28;
--> 4

SELECT given FROM crew ORDER BY age LIMIT 3;
--> Tove; Nora; Ines
SELECT given FROM crew ORDER BY age DESC LIMIT 1;
--> Nils
SELECT given AS name FROM crew WHERE joined > 101 ORDER BY height DESC, name;
--= name
--> Nils; Omar; Tove; Ines

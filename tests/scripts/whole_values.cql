-- The NonTokenizing analyzer, and none. Each column holds the same texts under other options.
CREATE TABLE t (p int, id int, plain text, off text, composed text, folded text, upper text,
    bare text, PRIMARY KEY (p, id));
CREATE INDEX ON t (plain) WITH OPTIONS = {'analyzer_class': 'NoOpAnalyzer', 'is_literal': 'true'};
CREATE INDEX ON t (off) WITH OPTIONS = {'analyzer_class': 'StandardAnalyzer', 'analyzed': 'false'};
CREATE INDEX ON t (composed) WITH OPTIONS = {'normalize': 'true'};
CREATE CUSTOM INDEX ON t (folded) USING 'org.apache.cassandra.index.sasi.SASIIndex' WITH OPTIONS = {
    'analyzer_class': 'org.apache.cassandra.index.sasi.analyzer.NonTokenizingAnalyzer',
    'case_sensitive': 'false'};
CREATE CUSTOM INDEX ON t (upper) USING 'sai' WITH OPTIONS = {'normalize_uppercase': 'true'};
CREATE INDEX ON t (bare) WITH OPTIONS = {'case_sensitive': 'false', 'ascii': 'true'};
INSERT INTO t (p, id, plain, off, composed, folded, upper, bare)
    VALUES (0, 1, 'Café', 'Café', 'Café', 'Café', 'Café', 'Café');
INSERT INTO t (p, id, plain, off, composed, folded, upper, bare)
    VALUES (0, 2, 'Café', 'Café', 'Café', 'Café', 'Café', 'Café');
INSERT INTO t (p, id, plain, off, composed, folded, upper, bare)
    VALUES (0, 3, 'cafe bar', 'cafe bar', 'cafe bar', 'cafe bar', 'cafe bar', 'cafe bar');
INSERT INTO t (p, id, plain, off, composed, folded, upper, bare)
    VALUES (0, 4, 'Straße', 'Straße', 'Straße', 'Straße', 'Straße', 'Straße');
INSERT INTO t (p, id, plain, off, composed, folded, upper, bare)
    VALUES (0, 5, 'Ærø', 'Ærø', 'Ærø', 'Ærø', 'Ærø', 'Ærø');

-- Row 2 spells its accent as a character of its own.
SELECT id FROM t WHERE plain = 'Café';
--> 1
SELECT id FROM t WHERE plain LIKE 'Cafe%';
--> 2
SELECT id FROM t WHERE plain LIKE 'cafe' OR off LIKE 'bar' OR off : 'cafe';
SELECT id FROM t WHERE off : 'cafe bar';
--> 3
SELECT id FROM t WHERE composed = 'Café';
--> 1; 2
SELECT id FROM t WHERE composed LIKE 'Cafe%' OR composed = 'café';
SELECT id FROM t WHERE folded LIKE 'CAF%';
--> 1; 2; 3
SELECT folded FROM t WHERE folded = 'STRASSE';
--> Straße
SELECT id FROM t WHERE folded IN ('CAFÉ', 'ærø') AND folded != 'ÆRØ';
--> 1; 2
SELECT id FROM t WHERE folded > 'D' AND folded < 'T';
--> 4
SELECT id FROM t WHERE folded LIKE '%SS%';
--> 4
SELECT id FROM t WHERE upper = 'café';
--> 1; 2
SELECT id FROM t WHERE bare LIKE 'CAFÈ%';
--> 1; 2; 3
SELECT id FROM t WHERE bare = 'aero';
--> 5

-- Sorting and grouping see the stored values.
SELECT id FROM t ORDER BY folded LIMIT 4;
--> 2; 1; 4; 3
SELECT count(*) FROM t WHERE folded = 'café' GROUP BY folded;
--> 1; 1

-- A key is searched through its analyzer, but written by its bytes.
CREATE TABLE keyed (a text, b int, c text, PRIMARY KEY ((a, b), c));
CREATE INDEX ON keyed (a) WITH OPTIONS = {'case_sensitive': 'false'};
CREATE INDEX ON keyed (b);
CREATE INDEX ON keyed (c) WITH OPTIONS = {'case_sensitive': 'false', 'mode': 'contains'};
INSERT INTO keyed (a, b, c) VALUES ('Reef', 1, 'North');
INSERT INTO keyed (a, b, c) VALUES ('reef', 1, 'north');
INSERT INTO keyed (a, b, c) VALUES ('reef', 2, 'South');
SELECT a FROM keyed WHERE a = 'REEF' AND b = 1 AND c = 'NORTH' ORDER BY a;
--> Reef; reef
DELETE FROM keyed WHERE a = 'reef' AND b = 1;
SELECT c FROM keyed WHERE c LIKE '%TH' ORDER BY c;
--> North; South
SELECT c FROM keyed WHERE b > 1;
--> South

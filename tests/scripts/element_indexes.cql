-- Modes and analyzers apply to the elements of a collection.
CREATE TABLE t (p int, id int, tags set<text>, notes list<text>, m map<text, text>,
    sizes map<blob, decimal>, PRIMARY KEY (p, id));
CREATE INDEX ON t (KEYS(sizes)) WITH OPTIONS = {'case_sensitive': 'false'};
--! invalid: needs keys of text
CREATE INDEX ON t (tags) WITH OPTIONS = {'case_sensitive': 'false', 'mode': 'CONTAINS'};
CREATE INDEX ON t (notes) WITH OPTIONS = {'language': 'en'};
CREATE INDEX ON t (KEYS(m)) WITH OPTIONS = {'case_sensitive': 'false'};
CREATE INDEX ON t (VALUES(m)) WITH OPTIONS = {'analyzer_class': 'DelimiterAnalyzer'};
CREATE INDEX ON t (ENTRIES(m)) WITH OPTIONS = {'ascii': 'true'};
CREATE INDEX ON t (VALUES(sizes)) WITH OPTIONS = {'mode': 'SPARSE'};
CREATE INDEX ON t (ENTRIES(sizes));
INSERT INTO t (p, id, tags, notes, m, sizes) VALUES (0, 1, {'Red', 'Green', ''},
    ['red kites', 'blue sky'], {'Colour': 'é,b', 'size': 'c'}, {0x61: 1.0, 0x6100: 2});
INSERT INTO t (p, id, tags, notes, m, sizes) VALUES (0, 2, {'bored', 'reed'},
    ['a red sky', 'kites'], {'colour': 'b,c', '{{k*200}}': 'x'}, {0x61: 2});
INSERT INTO t (p, id, m) VALUES (0, 3, {'{{k*201}}': 'x', 'size': 'é,b'});

SELECT id FROM t WHERE tags CONTAINS 'RED';
--> 1
SELECT id FROM t WHERE tags CONTAINS '';
--> 1
SELECT id FROM t WHERE tags LIKE '%RED';
--> 1; 2
SELECT id FROM t WHERE tags LIKE '%oree%' OR tags LIKE '%reed%' AND tags LIKE 'G%';

-- One element has to satisfy the whole search.
SELECT id FROM t WHERE notes MATCH 'red kite';
--> 1
SELECT id FROM t WHERE notes MATCH 'sky -red';
--> 1
SELECT id FROM t WHERE notes MATCH '"kites blue"' OR notes MATCH '"sky kites"';
SELECT id FROM t WHERE notes CONTAINS 'kites';
--> 2
SELECT id FROM t ORDER BY notes BM25 OF 'blue kite' LIMIT 2;
--> 1; 2
SELECT id FROM t WHERE m : 'b,c';
--> 2

-- Each of a map's indexes has its own analyzer. The key of an entry is compared as it is.
SELECT id FROM t WHERE m CONTAINS KEY 'COLOUR';
--> 1; 2
SELECT id FROM t WHERE m CONTAINS 'c';
--> 1
SELECT id FROM t WHERE m['Colour'] = 'e,b';
--> 1
SELECT id FROM t WHERE m['colour'] = 'é,b';
SELECT id FROM t WHERE m['{{k*200}}'] = 'x';
--> 2
SELECT id FROM t WHERE sizes CONTAINS 1.00;
--> 1
SELECT id FROM t WHERE sizes[0x61] = 2.0;
--> 2

-- Elements that were written apart.
UPDATE t SET tags = tags + {'RED'}, notes = notes + ['red kite'] WHERE p = 0 AND id = 2;
UPDATE t SET tags = tags - {'Red'}, m['Colour'] = 'z' WHERE p = 0 AND id = 1;
SELECT id FROM t WHERE tags CONTAINS 'red' AND tags CONTAINS 'reed';
--> 2
SELECT count(*) FROM t WHERE tags CONTAINS 'red';
--> 1
SELECT id FROM t WHERE notes MATCH '"red kite"';
--> 1; 2
SELECT id FROM t WHERE m['Colour'] = 'e,b';
VERIFY;

-- The Delimiter analyzer.
CREATE TABLE t (p int, id int, tags text, path text, PRIMARY KEY (p, id));
CREATE INDEX ON t (tags) WITH OPTIONS = {'analyzer_class': 'DelimiterAnalyzer'};
CREATE INDEX ON t (path) WITH OPTIONS = {'analyzer_class': 'DelimiterAnalyzer', 'delimiter': '→',
    'case_sensitive': 'false', 'mode': 'CONTAINS'};
INSERT INTO t (p, id, tags, path) VALUES (0, 1, 'red,green,red', 'Bay→Cove');
INSERT INTO t (p, id, tags, path) VALUES (0, 2, 'reddish, green', 'bay,cove');
INSERT INTO t (p, id, tags, path) VALUES (0, 3, ',,green,', '→→');

SELECT id FROM t WHERE tags LIKE 'red';
--> 1
SELECT count(*) FROM t WHERE tags LIKE 'red%';
--> 2
SELECT id FROM t WHERE tags LIKE 'green';
--> 1; 3
SELECT id FROM t WHERE tags LIKE ' green';
--> 2
SELECT id FROM t WHERE tags : 'green,red';
--> 1
SELECT id FROM t WHERE tags LIKE 'blue,reddish';
--> 2
-- Two conditions on one column may be met by different pieces.
SELECT id FROM t WHERE tags LIKE 'r%' AND tags LIKE 'g%';
--> 1
SELECT id FROM t WHERE tags = 'green' OR tags LIKE ',' OR tags LIKE '';
SELECT id FROM t WHERE tags = ',,green,' AND path = '→→';
--> 3
SELECT id FROM t WHERE path LIKE 'COVE';
--> 1
SELECT id FROM t WHERE path LIKE '%Y';
--> 1
SELECT id FROM t WHERE path LIKE '%y,c%';
--> 2

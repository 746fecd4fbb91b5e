-- MATCH, ranking and highlighting. Scores are worked out from Lucene's formula, in thousandths.
CREATE TABLE t (p int, id int, year int, title text, body text, PRIMARY KEY (p, id));
SELECT id FROM t WHERE body MATCH 'kite' ALLOW FILTERING;
--! invalid: MATCH needs an index on body that has a language
SELECT id FROM t ORDER BY body BM25 OF 'kite';
--! invalid: has a language
SELECT highlight(body, 'kite') FROM t;
--! invalid: has a language
CREATE INDEX ON t (body) WITH OPTIONS = {'language': 'english please'};
--! invalid: unknown language
CREATE INDEX ON t (body) WITH OPTIONS = {'language': 'en'};
CREATE INDEX ON t (title) WITH OPTIONS = {'language': 'en'};
CREATE INDEX ON t (year);
SELECT id FROM t ORDER BY body BM25 OF 'kite' LIMIT 3;
INSERT INTO t (p, id, year, title, body) VALUES (0, 1, 1990, 'Birds', 'The red kite');
INSERT INTO t (p, id, year, title, body) VALUES (0, 2, 1991, 'Kites', 'Kites, kites and more red');
INSERT INTO t (p, id, year, title, body) VALUES (0, 3, 1992, 'Sky', 'A <red> sky & the running sea');
INSERT INTO t (p, id, year, title, body) VALUES (0, 4, 1993, 'Runs', 'He runs');
INSERT INTO t (p, id, year, title) VALUES (0, 5, 1994, 'Kite');
INSERT INTO t (p, id, year, title, body) VALUES (0, 6, 1995, '', '...');

SELECT id FROM t WHERE body MATCH 'RED kites';
--> 1; 2
SELECT id FROM t WHERE body MATCH '"red kite"';
--> 1
SELECT id FROM t WHERE body MATCH 'red -"red kite"';
--> 2; 3
SELECT id FROM t WHERE body MATCH 'red sky or "the red"';
--> 1; 3
SELECT id FROM t WHERE body MATCH 'runni*';
--> 3
SELECT id FROM t WHERE body MATCH 'kites*';
--> 2
SELECT id FROM t WHERE body MATCH 'kite -kites*';
--> 1
SELECT id FROM t WHERE body MATCH '-kite' OR body MATCH '' OR body MATCH '" or (*';
SELECT id FROM t WHERE body MATCH 'run' AND year > 1992 OR title MATCH 'kite';
--> 2; 4; 5
SELECT id FROM t WHERE NOT body MATCH 'red' ALLOW FILTERING;
--> 4; 6
SELECT count(*) FROM t WHERE body MATCH 'the';
--> 2

-- The older operators know no syntax, and equality is of the whole value.
SELECT id FROM t WHERE body : 'red -kite';
--> 1; 2
SELECT id FROM t WHERE body LIKE 'runn% ' OR body LIKE '%ORE';
--> 2; 3
SELECT id FROM t WHERE body IN ('the red kite', 'He runs', '...');
--> 4; 6

-- Four rows have 16 words in all. Two of them have "kite", and three have "red".
SELECT id, CAST(1000 * bm25(body, 'the red kite') AS int) FROM t ORDER BY body BM25 OF 'the red kite';
--> 2 | 551; 1 | 531; 3 | 134
SELECT id FROM t ORDER BY body BM25 OF 'the red kite' LIMIT 2;
--> 2; 1
SELECT id FROM t WHERE year != 1991 ORDER BY body BM25 OF 'red kite' LIMIT 1;
--> 1
SELECT id FROM t WHERE title >= 'S' ORDER BY body BM25 OF 'red kite' LIMIT 1 ALLOW FILTERING;
--> 3
SELECT id FROM t ORDER BY body BM25 OF 'the';
--> 1; 3
SELECT id FROM t ORDER BY body BM25 OF '?!';
SELECT id FROM t ORDER BY bm25(body, 'sky') DESC LIMIT 3;
--> 3; 1; 2
SELECT id FROM t WHERE body MATCH 'kite' OR title MATCH 'kite'
    ORDER BY 2 * bm25(title, 'kite') + bm25(body, 'kite') DESC;
--> 2; 5; 1

SELECT highlight(body, 'red run') FROM t WHERE p = 0 AND id = 3;
--~ A &lt;<b>red</b>&gt; sky &amp; the <b>running</b> sea
SELECT highlight(body, 'more', 3) FROM t WHERE p = 0 AND id IN (2, 5);
--> and <b>more</b> red; null
SELECT highlight(body, 'more', 0) FROM t;
--! invalid: highlight

-- A row is ranked by what it holds now.
UPDATE t SET body = 'Only sky' WHERE p = 0 AND id = 2;
DELETE FROM t WHERE p = 0 AND id = 1;
UPDATE t USING TTL 5 SET body = 'kite' WHERE p = 0 AND id = 4;
UPDATE t SET year = 2000 WHERE p = 0 AND id = 3;
SELECT id FROM t ORDER BY body BM25 OF 'red kite' LIMIT 2;
--> 4; 3
--@ advance 6 s
SELECT id FROM t ORDER BY body BM25 OF 'red kite' LIMIT 1;
--> 3
SELECT id FROM t WHERE body MATCH 'sky -red';
--> 2
VERIFY;

-- One word is counted from the dictionary only in a run all of whose rows count.
CREATE TABLE c (p int, id int, n int, body text, PRIMARY KEY (p, id));
CREATE INDEX ON c (body) WITH OPTIONS = {'language': 'en'};
INSERT INTO c (p, id, n, body) VALUES (0, 1, 1, 'kite kites');
INSERT INTO c (p, id, n, body) VALUES (0, 2, 1, 'kite kitchen');
INSERT INTO c (p, id, n, body) VALUES (1, 3, 1, 'kite');
INSERT INTO c (p, id, n, body) VALUES (2, 4, 1, 'kite');
FLUSH;
SELECT count(*) FROM c WHERE body MATCH 'kite';
--> 4
SELECT count(*) FROM c WHERE body MATCH 'kit*';
--> 4
SELECT count(*) FROM c WHERE body MATCH 'kite' AND p = 0;
--> 2
UPDATE c SET n = 2 WHERE p = 0 AND id = 1;
INSERT INTO c (p, id, n, body) VALUES (3, 5, 1, 'kite') USING TTL 5;
SELECT count(*) FROM c WHERE body MATCH 'kite';
--> 5
UPDATE c SET body = 'hawk' WHERE p = 0 AND id = 2;
DELETE FROM c WHERE p = 1;
--@ advance 6 s
SELECT count(*) FROM c WHERE body MATCH 'kite';
--> 2

-- Values that agree for longer than an index keeps of them, and than a block holds.
CREATE TABLE t (p int, id int, v text, PRIMARY KEY (p, id));
INSERT INTO t (p, id, v) VALUES (0, 1, '{{x*127}}');
INSERT INTO t (p, id, v) VALUES (0, 2, '{{x*128}}');
INSERT INTO t (p, id, v) VALUES (0, 3, '{{x*128}}a');
INSERT INTO t (p, id, v) VALUES (0, 4, '{{x*128}}b');
INSERT INTO t (p, id, v) VALUES (0, 5, '{{x*127}}é');
INSERT INTO t (p, id, v) VALUES (0, 6, '{{x*70000}}end');

CREATE INDEX i ON t (v);
SELECT id FROM t WHERE v = '{{x*128}}';
--> 2
SELECT count(*) FROM t WHERE v = '{{x*128}}a';
--> 1
SELECT id FROM t WHERE v > '{{x*128}}a';
--> 4; 5; 6
SELECT id FROM t WHERE v < '{{x*128}}b' AND v != '{{x*128}}';
--> 1; 3
SELECT v FROM t WHERE v LIKE '{{x*129}}%';
--> {{x*70000}}end
SELECT id FROM t ORDER BY v DESC LIMIT 3;
--> 5; 6; 4
SELECT count(*) FROM t GROUP BY v;
--> 1; 1; 1; 1; 1; 1
DROP INDEX i;

CREATE INDEX i ON t (v) WITH OPTIONS = {'mode': 'CONTAINS'};
SELECT id FROM t WHERE v LIKE '%xend';
--> 6
SELECT id FROM t WHERE v LIKE '%{{x*128}}%';
--> 2; 3; 4; 6
DROP INDEX i;

CREATE INDEX i ON t (v) WITH OPTIONS = {'analyzed': 'true'};
SELECT id FROM t WHERE v : '{{x*128}}b';
--> 4

CREATE TABLE keys (k text, c text, PRIMARY KEY (k, c));
INSERT INTO keys (k, c) VALUES ('{{k*65535}}', '{{c*60000}}');
INSERT INTO keys (k, c) VALUES ('', '');
INSERT INTO keys (k, c) VALUES ('{{k*65536}}', '');
--! limit: 65535
SELECT c FROM keys WHERE k = '{{k*65536}}';
--! limit: 65535
SELECT c FROM keys WHERE k = '' AND c IN ('', '{{c*65536}}');
--! limit: 65535
SELECT c FROM keys WHERE k = 'none' AND c < '{{c*65536}}';
SELECT c FROM keys WHERE k IN ('', '{{k*65535}}') ORDER BY c;
--> ''; {{c*60000}}

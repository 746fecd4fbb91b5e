-- Words that are plainly there are found, however the text or the search spells them.

-- Curly apostrophe.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false'};
INSERT INTO t (id, v) VALUES (1, 'five o’clock');
SELECT id FROM t WHERE v : 'o''clock';
--> 1
DROP TABLE t;

-- Curly apostrophe ascii.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'case_sensitive': 'false', 'ascii': 'true'};
INSERT INTO t (id, v) VALUES (1, 'O’Hara');
SELECT id FROM t WHERE v = 'o''hara';
--> 1
DROP TABLE t;

-- Soft hyphen.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false'};
INSERT INTO t (id, v) VALUES (1, 'Wasser­kraft');
SELECT id FROM t WHERE v : 'wasserkraft';
--> 1
DROP TABLE t;

-- Direction mark.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false'};
INSERT INTO t (id, v) VALUES (1, 'call Marta‎ today');
SELECT id FROM t WHERE v : 'marta';
--> 1
DROP TABLE t;

-- Narrow space.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'tokenization_enable_stemming': 'true', 'tokenization_locale': 'fr'};
INSERT INTO t (id, v) VALUES (1, 'Quel prix ?');
SELECT id FROM t WHERE v : 'prix';
--> 1
DROP TABLE t;

-- Elision fr.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'tokenization_enable_stemming': 'true', 'tokenization_locale': 'fr'};
INSERT INTO t (id, v) VALUES (1, 'l''avion part');
SELECT id FROM t WHERE v : 'avion';
--> 1
DROP TABLE t;

-- Elision it.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'tokenization_enable_stemming': 'true', 'tokenization_locale': 'it'};
INSERT INTO t (id, v) VALUES (1, 'dell''acqua fredda');
SELECT id FROM t WHERE v : 'acqua';
--> 1
DROP TABLE t;

-- Turkish i.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'tokenization_enable_stemming': 'true', 'tokenization_locale': 'tr'};
INSERT INTO t (id, v) VALUES (1, 'İzmir Irmak');
SELECT id FROM t WHERE v : 'izmir';
--> 1
SELECT id FROM t WHERE v : 'ırmak';
--> 1
DROP TABLE t;

-- Ascii keeps stems.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'tokenization_enable_stemming': 'true', 'tokenization_locale': 'pt', 'ascii': 'true'};
INSERT INTO t (id, v) VALUES (1, 'as informações');
SELECT id FROM t WHERE v : 'informação';
--> 1
SELECT id FROM t WHERE v : 'informacoes';
--> 1
DROP TABLE t;

-- Ascii makes no stop word.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'ascii': 'true',
    'tokenization_skip_stop_words': 'true', 'tokenization_locale': 'fr'};
INSERT INTO t (id, v) VALUES (1, 'du maïs');
SELECT id FROM t WHERE v : 'maïs';
--> 1
DROP TABLE t;

-- Language widths.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'language': 'ja'};
INSERT INTO t (id, v) VALUES (1, 'ＵＳＢ ｺｰﾋｰ');
SELECT id FROM t WHERE v MATCH 'usb コーヒー';
--> 1
DROP TABLE t;

-- Language unspaced.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'language': 'zh'};
INSERT INTO t (id, v) VALUES (1, '海上有船');
SELECT id FROM t WHERE v MATCH '上海';
SELECT id FROM t WHERE v MATCH '海上';
--> 1
SELECT id FROM t WHERE v MATCH '船';
--> 1
DROP TABLE t;

-- Language marks.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'language': 'any'};
INSERT INTO t (id, v) VALUES (1, 'ΑΘΗΝΑ مَدْرَسَة');
SELECT id FROM t WHERE v MATCH 'Αθήνα مدرسة';
--> 1
DROP TABLE t;

-- Language search box.
CREATE TABLE t (id int PRIMARY KEY, v text);
CREATE INDEX ON t (v) WITH OPTIONS = {'language': 'en'};
INSERT INTO t (id, v) VALUES (1, 'error:timeout while running the nightly job');
SELECT id FROM t WHERE v MATCH 'timeouts';
--> 1
SELECT id FROM t WHERE v MATCH 'runni*';
--> 1
SELECT id FROM t WHERE v MATCH '"the nightly job"';
--> 1
SELECT id FROM t WHERE v MATCH '"job nightly"';
SELECT id FROM t WHERE v MATCH 'job -error';
SELECT id FROM t WHERE v MATCH 'disk or job';
--> 1
SELECT id FROM t WHERE v MATCH 'job " (';
--> 1
SELECT id FROM t WHERE v MATCH '';
DROP TABLE t;

-- Both forms of a word are indexed and sought, so that neither rule loses what the other finds.
CREATE TABLE t (id int PRIMARY KEY, tr text, de text, fr text);
CREATE INDEX ON t (tr) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'tokenization_enable_stemming': 'true', 'tokenization_locale': 'tr'};
CREATE INDEX ON t (de) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'ascii': 'true', 'tokenization_skip_stop_words': 'true', 'tokenization_locale': 'de'};
CREATE INDEX ON t (fr) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'tokenization_locale': 'fr', 'mode': 'CONTAINS'};
INSERT INTO t (id, tr, de, fr) VALUES (1, 'Internet IŞIK', 'Futter für Katzen', 'L’avion');
INSERT INTO t (id, tr, de, fr) VALUES (2, 'internet', 'fake fur', 'un avion​rouge');
SELECT count(*) FROM t WHERE tr : 'internet' AND tr : 'INTERNET' AND tr : 'İnternet';
--> 2
SELECT id FROM t WHERE tr : 'ışık Internet';
--> 1
SELECT id FROM t WHERE de : 'futter fur katzen';
--> 1
SELECT id FROM t WHERE de : 'fur';
--> 2
SELECT count(*) FROM t WHERE fr : 'l''avion' AND fr : 'avion';
--> 2
SELECT id FROM t WHERE fr LIKE 'l''av%' AND fr = 'L’avion';
--> 1
SELECT id FROM t WHERE fr : 'rouge';
--> 2

--@ as written
CREATE TABLE t (k int PRIMARY KEY, v text, n int);

CREATE TABLE u (k int PRIMARY KEY, v vector<float, 2>);
--! unsupported: vector
CREATE TABLE u (k int, v int);
--! invalid: PRIMARY KEY
CREATE TABLE {{u*256}} (k int PRIMARY KEY);
--! limit: 255
ALTER TABLE t WITH compaction = {'class': 'LeveledCompactionStrategy'};
--! unsupported: SizeTieredCompactionStrategy
SELECT k FROM t LIMIT 1 OFFSET 1;
--! unsupported: OFFSET
SELECT k FROM t ORDER BY n ANN OF [1.0];
--! unsupported: vector
SELECT t.k FROM t;
--! unsupported: a table before a column
SELECT main.twice(k) FROM t;
--! unsupported: user-defined function
SELECT mask_null(n) FROM t;
--! unsupported: mask_null()
SELECT k FROM t WHERE n BETWEEN 1 AND 2;
--! invalid: ALLOW FILTERING
SELECT k FROM t WHERE n LIKE '1%' ALLOW FILTERING;
--! invalid: LIKE
SELECT sum(v) FROM t;
--! invalid: sum
SELECT k FROM t WHERE {{(*65}}k = 1{{)*65}};
--! limit: 64
SELECT k FROM t WHERE k IN ({{1, *65535}}1);
--! limit: 65535
SELECT k FROM t WHERE {{k = 1 OR *4096}}k = 1;
--! limit: 4096
SELECT k FROM t WHERE;
--! syntax: expected

-- Index options are checked when the index is made.
CREATE INDEX ON t (v) WITH OPTIONS = {'mod': 'PREFIX'};
--! invalid: mode
CREATE INDEX ON t (v) WITH OPTIONS = {'mode': 'SUFFIX'};
--! invalid: CONTAINS
CREATE INDEX ON t (n) WITH OPTIONS = {'mode': 'CONTAINS'};
--! invalid: text
CREATE INDEX ON t (n) WITH OPTIONS = {'analyzer_class': 'StandardAnalyzer'};
--! invalid: text
CREATE INDEX ON t (v) WITH OPTIONS = {'mode': 'SPARSE', 'case_sensitive': 'false'};
--! invalid: SPARSE
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzer_class': 'CleverAnalyzer'};
--! invalid: StandardAnalyzer
CREATE INDEX ON t (v) WITH OPTIONS = {'case_sensitive': 'perhaps'};
--! invalid: case_sensitive
CREATE INDEX ON t (v) WITH OPTIONS = {'case_sensitive': 'false', 'normalize_lowercase': 'true'};
--! invalid: case_sensitive
CREATE INDEX ON t (v) WITH OPTIONS = {'normalize_lowercase': 'true', 'normalize_uppercase': 'true'};
--! invalid: normalize_uppercase
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true',
    'tokenization_normalize_lowercase': 'true', 'tokenization_normalize_uppercase': 'true'};
--! invalid: tokenization_normalize_uppercase
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzed': 'true', 'tokenization_locale': 'tlh'};
--! invalid: tlh
CREATE INDEX ON t (v) WITH OPTIONS = {'analyzer_class': 'DelimiterAnalyzer', 'delimiter': '::'};
--! invalid: one character
CREATE INDEX ON t (v) USING 'HashIndex';
--! unsupported: HashIndex

DESCRIBE KEYSPACE main;
--# 2
SELECT * FROM t;

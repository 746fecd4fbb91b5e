-- The Standard analyzer.
CREATE TABLE t (p int, id int, v text, PRIMARY KEY (p, id));
INSERT INTO t (p, id, v) VALUES (0, 1, 'Marine Biologist, who counts limpets and dislikes swimming.');
INSERT INTO t (p, id, v) VALUES (0, 2, 'Marine biologist; swims at the theatre, counting art');
INSERT INTO t (p, id, v) VALUES (0, 3, 'Anne-Marie, artist: 3.14 o''clock snake_case 海岸');
INSERT INTO t (p, id, v) VALUES (0, 4, 'Die Häuser und Katzen');
INSERT INTO t (p, id, v) VALUES (0, 5, '...');

CREATE INDEX i ON t (v) WITH OPTIONS = {'analyzed': 'true'};
SELECT id FROM t WHERE v : 'biologist';
--> 2
SELECT id FROM t WHERE v : 'art';
--> 2
SELECT id FROM t WHERE v LIKE 'art';
--> 2; 3
SELECT id FROM t WHERE v : 'Marie 3.14 o''clock snake_case 岸';
--> 3
SELECT id FROM t WHERE v : 'clock' OR v : '14' OR v : 'snake' OR v : 'Marine artist';
SELECT id FROM t WHERE v LIKE 'limpets artist';
--> 1; 3
SELECT id FROM t WHERE v LIKE '%ist';
--> 1; 2; 3
-- Equality is of the whole value, and an operand without words matches nothing.
SELECT id FROM t WHERE v = 'Marine' OR v LIKE '...' OR v : '' OR v LIKE '%';
SELECT id FROM t WHERE v IN ('...', 'Die Häuser und Katzen', 'die häuser und katzen');
--> 4; 5
SELECT id FROM t WHERE v < 'B';
--> 3; 5
DROP INDEX i;

CREATE INDEX i ON t (v) WITH OPTIONS = {'analyzer_class': 'StandardAnalyzer',
    'tokenization_enable_stemming': 'true', 'tokenization_normalize_lowercase': 'true',
    'tokenization_locale': 'en_US'};
SELECT id FROM t WHERE v LIKE 'counted';
--> 1; 2
SELECT id FROM t WHERE v LIKE 'they swim';
--> 1; 2
SELECT id FROM t WHERE v LIKE 'disliking a beach';
--> 1; 2; 3
SELECT id FROM t WHERE v LIKE 'MAR bio';
--> 1; 2; 3
SELECT id FROM t WHERE v : 'limpet swims';
--> 1
SELECT id FROM t WHERE v LIKE '%ing';
DROP INDEX i;

CREATE INDEX i ON t (v) WITH OPTIONS = {'analyzed': 'true', 'case_sensitive': 'false',
    'tokenization_skip_stop_words': 'true', 'mode': 'CONTAINS'};
SELECT id FROM t WHERE v LIKE 'the' OR v : 'and';
SELECT id FROM t WHERE v LIKE 'the%';
--> 2
SELECT id FROM t WHERE v : 'THE artist';
--> 3
SELECT id FROM t WHERE v LIKE '%WIM%';
--> 1; 2
DROP INDEX i;

CREATE INDEX i ON t (v) WITH OPTIONS = {'analyzed': 'true', 'tokenization_locale': 'de',
    'case_sensitive': 'false', 'tokenization_skip_stop_words': 'true',
    'tokenization_enable_stemming': 'true'};
SELECT id FROM t WHERE v : 'das Haus der Katze';
--> 4
SELECT id FROM t WHERE v : 'und';
DROP INDEX i;

CREATE INDEX i ON t (v) WITH OPTIONS = {'analyzed': 'true', 'ascii': 'true',
    'tokenization_normalize_uppercase': 'true', 'max_compaction_flush_memory_in_mb': '1'};
SELECT id FROM t WHERE v : 'hauser';
--> 4

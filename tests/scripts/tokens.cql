-- Partitions lie in the order of Cassandra's tokens.
CREATE TABLE numbers (k int PRIMARY KEY, v int);
CREATE INDEX ON numbers (v);
INSERT INTO numbers (k, v) VALUES (-1, 0);
INSERT INTO numbers (k, v) VALUES (1, 1);
INSERT INTO numbers (k, v) VALUES (2, 0);
INSERT INTO numbers (k, v) VALUES (3, 1);
INSERT INTO numbers (k, v) VALUES (5, 1);
SELECT k FROM numbers;
--> 5; 1; 2; -1; 3
SELECT token(k) FROM numbers WHERE k IN (-1, 1);
--> -4069959284402364209; 7297452126230313552
SELECT k FROM numbers WHERE token(k) > token(1) AND token(k) <= 7297452126230313552;
--> 2; -1
SELECT k FROM numbers WHERE token(k) >= token(1) AND v = 1;
--> 1; 3
SELECT k FROM numbers WHERE token(k) < token(1) OR v = 0;
--> 5; 2; -1
SELECT k FROM numbers WHERE token(k) > 9223372036854775807;

-- The lowest token as an upper bound is the end of the ring.
SELECT k FROM numbers WHERE token(k) > 0 AND token(k) <= -9223372036854775808;
--> -1; 3
SELECT k FROM numbers WHERE token(k) > 0 AND token(k) < -9223372036854775808 AND v = 1;
--> 3
SELECT count(*) FROM numbers WHERE token(k) BETWEEN -9223372036854775808 AND -9223372036854775808;
--> 5
SELECT k FROM numbers WHERE NOT token(k) <= -9223372036854775808;
SELECT k FROM numbers WHERE NOT token(k) > -9223372036854775808;
SELECT k FROM numbers WHERE token(k) <= -9223372036854775807;

CREATE TABLE words (k text PRIMARY KEY);
INSERT INTO words (k) VALUES ('é');
INSERT INTO words (k) VALUES ('123');
SELECT k, token(k) FROM words;
--> 123 | -7468325962851647638; é | 5461403030378599040

-- A composite key hashes as its parts, each with its size before and a zero after.
CREATE TABLE pairs (a int, b text, PRIMARY KEY ((a, b)));
CREATE TABLE blobs (k blob PRIMARY KEY);
INSERT INTO pairs (a, b) VALUES (1, 'é');
INSERT INTO blobs (k) VALUES (0x000400000001000002c3a900);
SELECT token(a, b) FROM pairs;
--> -2417613752336855222
SELECT token(k) FROM blobs;
--> -2417613752336855222
SELECT token(b, a) FROM pairs;
--! invalid: a is of type int
SELECT a FROM pairs WHERE token(b, a) > 0;
--! invalid: partition key

-- The order of values, as clustering columns and in indexes.
CREATE TABLE reals (p int, c double, v float, PRIMARY KEY (p, c));
CREATE INDEX ON reals (v);
INSERT INTO reals (p, c, v) VALUES (0, NaN, NaN);
INSERT INTO reals (p, c, v) VALUES (0, 0.0, 0.0);
INSERT INTO reals (p, c, v) VALUES (0, -Infinity, -Infinity);
INSERT INTO reals (p, c, v) VALUES (0, -0.0, -0.0);
INSERT INTO reals (p, c, v) VALUES (0, Infinity, Infinity);
INSERT INTO reals (p, c, v) VALUES (0, -2.5, -2.5);
SELECT c FROM reals;
--> -Infinity; -2.5; -0.0; 0.0; Infinity; NaN
SELECT c FROM reals WHERE v < 0;
--> -Infinity; -2.5; -0.0
SELECT c FROM reals WHERE v > Infinity;
--> NaN
SELECT c FROM reals WHERE v IN (NaN, 0);
--> 0.0; NaN
SELECT v FROM reals ORDER BY v DESC LIMIT 4;
--> NaN; Infinity; 0.0; -0.0

CREATE TABLE bytes (p int, b blob, s text, PRIMARY KEY (p, b)) WITH CLUSTERING ORDER BY (b DESC);
INSERT INTO bytes (p, b, s) VALUES (0, 0x00, 'é');
INSERT INTO bytes (p, b, s) VALUES (0, 0x, 'z');
INSERT INTO bytes (p, b, s) VALUES (0, 0xff, 'Z');
INSERT INTO bytes (p, b, s) VALUES (0, 0x0000, '😀');
INSERT INTO bytes (p, b, s) VALUES (0, 0x7f, 'ｚ');
INSERT INTO bytes (p, b) VALUES (0, 0x00ff);
SELECT b FROM bytes;
--> 0xff; 0x7f; 0x00ff; 0x0000; 0x00; 0x
SELECT b FROM bytes WHERE p = 0 AND b > 0x00 AND b <= 0x7f;
--> 0x7f; 0x00ff; 0x0000
SELECT s FROM bytes ORDER BY s;
--> null; Z; z; é; ｚ; 😀

CREATE TABLE moments (p int, c timeuuid, PRIMARY KEY (p, c));
INSERT INTO moments (p, c) VALUES (0, 00000000-0000-1001-8000-000000000000);
INSERT INTO moments (p, c) VALUES (0, ffffffff-0000-1000-8000-000000000000);
INSERT INTO moments (p, c) VALUES (0, 00000000-0001-1000-8000-000000000000);
SELECT c FROM moments;
--> ffffffff-0000-1000-8000-000000000000
--> 00000000-0001-1000-8000-000000000000
--> 00000000-0000-1001-8000-000000000000

-- DESC changes the order, not the meaning of <.
CREATE TABLE mixed (p int, a int, b text, PRIMARY KEY (p, a, b))
    WITH CLUSTERING ORDER BY (a DESC, b ASC);
INSERT INTO mixed (p, a, b) VALUES (0, -1, 'x');
INSERT INTO mixed (p, a, b) VALUES (0, 2, 'xy');
INSERT INTO mixed (p, a, b) VALUES (0, 2, 'x');
INSERT INTO mixed (p, a, b) VALUES (0, 7, '');
SELECT a, b FROM mixed;
--> 7 | ''; 2 | x; 2 | xy; -1 | x
SELECT a, b FROM mixed WHERE p = 0 AND a < 7;
--> 2 | x; 2 | xy; -1 | x
SELECT a, b FROM mixed WHERE p = 0 AND a IN (-1, 2) AND b > 'x';
--> 2 | xy
SELECT a, b FROM mixed WHERE p = 0 ORDER BY a ASC, b DESC LIMIT 3;
--> -1 | x; 2 | xy; 2 | x

-- Ordering against the first clustering column turns the later ones round too.
CREATE TABLE grid (p int, a int, b int, PRIMARY KEY (p, a, b));
INSERT INTO grid (p, a, b) VALUES (0, 1, 1);
INSERT INTO grid (p, a, b) VALUES (0, 1, 2);
INSERT INTO grid (p, a, b) VALUES (0, 2, 1);
INSERT INTO grid (p, a, b) VALUES (0, 2, 2);
SELECT a, b FROM grid WHERE p = 0 ORDER BY a DESC;
--> 2 | 2; 2 | 1; 1 | 2; 1 | 1
SELECT a, b FROM grid WHERE p = 0 ORDER BY a DESC LIMIT 3;
--> 2 | 2; 2 | 1; 1 | 2
SELECT a, b FROM grid WHERE p = 0 ORDER BY a DESC, b ASC;
--> 2 | 1; 2 | 2; 1 | 1; 1 | 2
SELECT a, b FROM grid WHERE p = 0 ORDER BY b DESC;
--> 1 | 2; 2 | 2; 1 | 1; 2 | 1

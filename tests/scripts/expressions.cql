-- Arithmetic, casts and functions of scalars, in selectors and in terms.
CREATE TABLE n (k int PRIMARY KEY, t tinyint, s smallint, i int, b bigint, f float, d double, x text);
INSERT INTO n (k, t, s, i, b, f, d, x) VALUES (1, 100, 2, 7, 4, 5.5, -6.5, 'é');
INSERT INTO n (k) VALUES (2);

SELECT i + s, i - s, i * s, i / s, i % s, -i, -i / s, -i % s FROM n WHERE k = 1;
--= i + s | i - s | i * s | i / s | i % s | -i | -i / s | -i % s
--> 9 | 5 | 14 | 3 | 1 | -7 | -3 | -1
SELECT 1 + i * 2, (1 + i) * 2, i - 1 - 1, i-1, i - -1 FROM n WHERE k = 1;
--= 1 + i * 2 | (1 + i) * 2 | i - 1 - 1 | i - 1 | i - -1
--> 15 | 16 | 5 | 6 | 8
SELECT i + 1, x + 'a', abs(d), cast(i AS text) FROM n WHERE k = 2;
--> null | null | null | null

-- The wider operand decides the type, and integers wrap around.
SELECT t + t, t + 100, i * 2147483647, b * 2147483647, i / f, b / f, i / 2.0 FROM n WHERE k = 1;
--> -56 | 200 | 2147483641 | 8589934588 | 1.2727273 | 0.7272727272727273 | 3.5
SELECT (bigint) -9223372036854775808 / -1, (bigint) -9223372036854775808 % -1 FROM n WHERE k = 1;
--> -9223372036854775808 | 0
SELECT i / 0 FROM n;
--! invalid: division by zero
SELECT d / 0, f % 2, 0 * (d / 0) FROM n WHERE k = 1;
--> -Infinity | 1.5 | NaN
SELECT x + '!' + x FROM n WHERE k = 1;
--> é!é
SELECT x + 1 FROM n;
--! invalid: '+' does not apply to text and int
SELECT i + ? FROM n;
--! invalid: ambiguous

-- A literal takes the type of its receiver, and has none without one.
INSERT INTO n (k, t, b, d, f) VALUES (1 + 2, 100 + 100, 2147483647 + 1, 1 / 2, -(1 + 1));
SELECT t, b, d, f FROM n WHERE k = (7 - 1) / 2;
--> -56 | 2147483648 | 0.5 | -2.0
INSERT INTO n (k, i) VALUES (4, 1 + 0.5);
--! invalid: the int that i takes
INSERT INTO n (k, i) VALUES (4, (bigint) 1);
--! invalid: cannot take a value of type bigint
INSERT INTO n (k, i) VALUES (4, 1 + i);
--! syntax: expected a value
SELECT 1 FROM n;
--! invalid: hint
SELECT (int) 1, (text) 'a', (boolean) true, (int) null, 1 + 1 FROM n WHERE k = 2;
--= (int)1 | (text)'a' | (boolean)true | (int)NULL | 1 + 1
--> 1 | a | true | null | 2

-- CAST follows Java: it cuts fractions, saturates reals and wraps integers.
SELECT cast(d AS int), cast(f AS bigint), cast(i * 100 AS tinyint), cast(d * 1e30 AS int),
    cast(i AS double), cast(i AS int) FROM n WHERE k = 1;
--= cast(d as int) | cast(f as bigint) | cast(i * 100 as tinyint) | cast(d * 1e30 as int) | cast(i as double) | i
--> -6 | 5 | -68 | -2147483648 | 7.0 | 7
SELECT cast(d AS text), cast(d * 1e7 AS text), cast(d / 10000 AS text), cast(d / 1000 AS text),
    cast(d * 0 AS text), cast(d * 200 AS text), cast((inet) '::1' AS text) FROM n WHERE k = 1;
--> -6.5 | -6.5E7 | -6.5E-4 | -0.0065 | -0.0 | -1300.0 | 0:0:0:0:0:0:0:1
SELECT cast(x AS int) FROM n;
--! invalid: cannot be cast

SELECT abs(d), abs(-i), round(f), round(d), exp(s), log(i), log10(d * 0 + 1000) FROM n WHERE k = 1;
--= system.abs(d) | system.abs(-i) | system.round(f) | system.round(d) | system.exp(s) | system.log(i) | system.log10(d * 0 + 1000)
--> 6.5 | 7 | 6.0 | -6.0 | 7 | 1 | 3.0
SELECT abs(i, i) FROM n;
--! syntax: abs() takes one argument
SELECT roud(i) FROM n;
--! unsupported: did you mean round()

SELECT intAsBlob(i), text_as_blob(x), blobAsInt(0x00000101), system.blob_as_varchar(0x61) FROM n WHERE k = 1;
--> 0x00000007 | 0xc3a9 | 257 | a
SELECT blob_as_int(bigint_as_blob(b)) FROM n;
--! invalid: 4 bytes
SELECT blob_as_text(0xff) FROM n;
--! invalid: UTF-8

-- Varints and decimals.
SELECT (varint) 99999999999999999999 + 1, 99999999999999999999 * 99999999999999999999,
    -99999999999999999999 / 7, -99999999999999999999 % 7 FROM n WHERE k = 1;
--> 100000000000000000000 | 9999999999999999999800000000000000000001 | -14285714285714285714 | -1
SELECT (decimal) 0.1 + (decimal) 0.20, (decimal) 1.5 * i, (decimal) 1 / 8, (decimal) 2 / 3,
    (decimal) 7.5 % 2, (decimal) 1 + f FROM n WHERE k = 1;
--> 0.30 | 10.5 | 0.125 | 0.66666666666666666666666666666667 | 1.5 | 6.5
SELECT round((decimal) -2.5), abs((decimal) -2.50), exp((decimal) 1), log((decimal) 2),
    log10((decimal) 1000), log((decimal) 1) FROM n WHERE k = 1;
--> -3 | 2.50 | 2.7182818284590452353602874713527 | 0.69314718055994530941723212145818 | 3 | 0
SELECT cast((decimal) -300.9 AS tinyint), cast((decimal) 1e400 AS double), cast(f AS decimal),
    cast((decimal) 1e20 AS varint) FROM n WHERE k = 1;
--> -44 | Infinity | 5.5 | 100000000000000000000
SELECT (decimal) 1e2000000000 + 1 FROM n WHERE k = 1;
--> 1E+2000000000
SELECT (decimal) 1e2000000000 * (decimal) 1e2000000000 FROM n;
--! limit: exponent
SELECT {{9*6000}} * {{9*6000}} FROM n;
--! limit: 10000 digits
SELECT log((decimal) 0) FROM n;
--! invalid: above 0

-- Expressions order rows, and may use the names of the result.
SELECT k, b * 2 AS twice FROM n ORDER BY -twice, k % 2 DESC;
--> 2 | null; 3 | 4294967296; 1 | 8

SELECT i{{ + 1*256}} FROM n WHERE k = 1;
--> 263
SELECT i{{ + 1*257}} FROM n;
--! limit: 256
SELECT {{- *65}}i FROM n;
--! limit: nesting

-- New keywords are still names.
CREATE TABLE words (json int PRIMARY KEY, distinct int, cast int, between int, contains int,
    match int, having int, per int, bm25 int, P1D int, key int);
INSERT INTO words (json, distinct, cast, between, contains, match, having, per, bm25, P1D, key)
    VALUES (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11);
SELECT json, distinct, cast, P1D FROM words
    WHERE between BETWEEN 4 AND 4 AND contains = 5 AND match :6 AND having = 7 AND key = 11
    GROUP BY having HAVING max(per) = 8 ORDER BY bm25 ALLOW FILTERING;
--> 1 | 2 | 3 | 10
SELECT json FROM words;
--> 1
SELECT distinct AS d, json * 2 FROM words;
--> 2 | 2
SELECT count(distinct), count(DISTINCT distinct), max(distinct) FROM words;
--> 1 | 1 | 2
SELECT JSON json FROM words;
--> {"json": 1}

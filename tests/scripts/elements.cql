-- Writes to the elements of collections and to the fields of user-defined types.
CREATE TYPE address (street text, zip int);
CREATE TABLE t (k int PRIMARY KEY, s set<text>, m map<int, text>, l list<int>, a address);

INSERT INTO t (k, s, m, l, a) VALUES (1, {'b', 'a', 'b'}, {2: 'x', 1: 'y'}, [3, 1, 3], {zip: 7});
SELECT s, m, l, a FROM t;
--> {'a', 'b'} | {1: 'y', 2: 'x'} | [3, 1, 3] | {street: null, zip: 7}
UPDATE t SET s = s + {'c'}, s = s - {'a'}, m[3] = 'z', m = m - {1}, a.street = 'Quay' WHERE k = 1;
UPDATE t SET l = [8, 9] + l, l += [4], l += [5] WHERE k = 1;
UPDATE t SET l = [7] + l WHERE k = 1;
SELECT s, m, l, a FROM t;
--> {'b', 'c'} | {2: 'x', 3: 'z'} | [7, 8, 9, 3, 1, 3, 4, 5] | {street: 'Quay', zip: 7}
UPDATE t SET l[4] = 0, l = l - [3, 8] WHERE k = 1;
DELETE l[0], s['b'], m[2], a.zip FROM t WHERE k = 1;
SELECT s, m, l, a FROM t;
--> {'c'} | {3: 'z'} | [9, 0, 4, 5] | {street: 'Quay', zip: null}
UPDATE t SET l[4] = 1, s = null WHERE k = 1;
--! invalid: list l has no index 4: it has 4 elements
UPDATE t SET m[3] = null, l[1] = null, s += null, a.street = null WHERE k = 1;
SELECT s, m, l, a FROM t;
--> {'c'} | null | [9, 4, 5] | null
UPDATE t SET s = {}, l = [1] WHERE k = 1;
SELECT s, l FROM t;
--> null | [1]

-- Without a marker, a row goes with its last element.
UPDATE t SET s = {'a'} WHERE k = 2;
UPDATE t SET s -= {'a'} WHERE k = 2;
SELECT count(*) FROM t;
--> 1

-- Each element has its own TTL.
UPDATE t USING TTL 10 SET s = {'a', 'b'} WHERE k = 3;
UPDATE t USING TTL 20 SET s += {'b', 'c'} WHERE k = 3;
--@ advance 10 s
SELECT s FROM t WHERE k = 3;
--> {'b', 'c'}
--@ advance 10 s
SELECT s FROM t WHERE k = 3;

-- And its own timestamp. A new value deletes just before its timestamp, and DELETE at it.
UPDATE t USING TIMESTAMP 30 SET s += {'late'} WHERE k = 4;
UPDATE t USING TIMESTAMP 19 SET s += {'early'} WHERE k = 4;
UPDATE t USING TIMESTAMP 20 SET s = {'a'} WHERE k = 4;
UPDATE t USING TIMESTAMP 20 SET s = {'b'} WHERE k = 4;
UPDATE t USING TIMESTAMP 20 SET s = null WHERE k = 4;
SELECT s FROM t WHERE k = 4;
--> {'a', 'b', 'late'}
DELETE s FROM t USING TIMESTAMP 20 WHERE k = 4;
SELECT s FROM t WHERE k = 4;
--> {'late'}
UPDATE t USING TIMESTAMP 25 SET s += {'middle'} WHERE k = 4;
DELETE FROM t USING TIMESTAMP 29 WHERE k = 4;
SELECT s FROM t WHERE k = 4;
--> {'late'}

-- Appends keep their order over a reopening, though the clock stands still.
BEGIN BATCH UPDATE t SET l = [1] WHERE k = 5; UPDATE t SET l += [2] WHERE k = 5 APPLY BATCH;
--@ reopen
UPDATE t SET l += [3] WHERE k = 5;
SELECT l FROM t WHERE k = 5;
--> [1, 2, 3]

-- Equal decimals are one key, which stays as it was written.
CREATE TABLE prices (k int PRIMARY KEY, s set<decimal>, f frozen<list<int>>);
UPDATE prices SET s = {1.0, 2.50}, f = [] WHERE k = 1;
UPDATE prices SET s += {1.00} WHERE k = 1;
SELECT s, f FROM prices;
--> {1.00, 2.50} | []

UPDATE prices SET f += [1] WHERE k = 1;
--! invalid: it can only be written whole
UPDATE t SET s = {'a'}, s += {'b'} WHERE k = 1;
--! invalid: column s is given twice
UPDATE t SET a.zip = 1, a.zip = 2 WHERE k = 1;
--! invalid: column a is given twice
UPDATE t SET s['a'] = 'b' WHERE k = 1;
--! invalid: no elements to assign to
UPDATE t SET s = {'a'} + s WHERE k = 1;
--! invalid: nothing can be put before it
UPDATE t SET l = s + [1] WHERE k = 1;
--! syntax: can depend only on l itself
UPDATE t SET m[null] = 'a' WHERE k = 1;
--! invalid: cannot be chosen by null
UPDATE t SET a.zap = 1 WHERE k = 1;
--! not found: zip
UPDATE t SET l = [1, null] WHERE k = 1;
--! invalid: null

-- Tuples of clustering columns name rows, whatever the directions of the columns.
CREATE TABLE grid (k int, a int, b int, v int, PRIMARY KEY (k, a, b))
    WITH CLUSTERING ORDER BY (a ASC, b DESC);
UPDATE grid SET v = 0 WHERE k = 1 AND a IN (1, 2, 3) AND b IN (1, 2, 3);
DELETE FROM grid WHERE k = 1 AND (a, b) > (1, 2) AND (a, b) <= (3, 1);
SELECT a, b FROM grid;
--> 1 | 2; 1 | 1; 3 | 3; 3 | 2
DELETE FROM grid WHERE k = 1 AND (a, b) >= (3, 3) AND (a, b) < (3, 3);
DELETE FROM grid WHERE k = 1 AND (a, b) >= (3, 2) AND (a, b) <= (3, 2);
DELETE FROM grid WHERE k = 1 AND (a, b) IN ((1, 1), (2, 2));
SELECT a, b FROM grid;
--> 1 | 2; 3 | 3
DELETE FROM grid WHERE k = 1 AND (b, a) = (1, 1);
--! invalid: in their order

-- INSERT JSON.
INSERT INTO t JSON '{"k": 9, "s": ["x"], "m": {"1": "y"}, "a": {"zip": 5}}';
INSERT INTO t JSON '{"k": 9, "l": [1]}' DEFAULT UNSET;
SELECT s, m, l, a FROM t WHERE k = 9;
--> {'x'} | {1: 'y'} | [1] | {street: null, zip: 5}
INSERT INTO t JSON '{"k": 9, "l": [2]}';
SELECT s, m, l, a FROM t WHERE k = 9;
--> null | null | [2] | null
INSERT INTO t JSON '{"l": [2]}' DEFAULT UNSET;
--! invalid: k

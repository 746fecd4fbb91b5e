CREATE TABLE t (k int PRIMARY KEY, l list<int>, s set<text>, m map<text, int>, fl frozen<list<int>>, fs frozen<set<int>>, fm frozen<map<int, text>>, n map<int, frozen<list<text>>>)
INSERT INTO t (k, l, s, m, fl, fs, fm, n) VALUES (1, [3, 1, 3], {'b', 'a', 'b'}, {'y': 2, 'x': 1}, [2, 1], {2, 1, 2}, {2: 'b', 1: 'a'}, {1: ['a'], 0: []})
INSERT INTO t (k, l, s, m, fl, fs, fm) VALUES (2, [], {}, {}, [], {}, {})
UPDATE t SET l = [], s = {} WHERE k = 3
SELECT * FROM t

-- Lists
UPDATE t SET l = l + [4, 5] WHERE k = 1
UPDATE t SET l = [8, 9] + l WHERE k = 1
UPDATE t SET l += [6] WHERE k = 1
SELECT l FROM t WHERE k = 1
UPDATE t SET l = l - [3, 99] WHERE k = 1
UPDATE t SET l[0] = 80 WHERE k = 1
UPDATE t SET l[1] = null WHERE k = 1
DELETE l[2] FROM t WHERE k = 1
SELECT l FROM t WHERE k = 1
UPDATE t SET l[99] = 1 WHERE k = 1
UPDATE t SET l[-1] = 1 WHERE k = 1
UPDATE t SET l[0] = 1 WHERE k = 2
UPDATE t SET l[null] = 1 WHERE k = 1
DELETE l[99] FROM t WHERE k = 1
DELETE l[0] FROM t WHERE k = 2
UPDATE t SET l = l + [null] WHERE k = 1
UPDATE t SET l = l + null WHERE k = 1
UPDATE t SET l = l + {1} WHERE k = 1
UPDATE t SET l = l + 1 WHERE k = 1
UPDATE t SET l = fl + [1] WHERE k = 1
UPDATE t SET l = [1] - l WHERE k = 1
UPDATE t SET l = l + [7], l = [0] + l WHERE k = 1
UPDATE t SET l = [1], l = l + [7] WHERE k = 1
UPDATE t SET l[0] = 1, l[1] = 2 WHERE k = 1
SELECT l FROM t

-- Sets
UPDATE t SET s = s + {'c'} WHERE k = 1
UPDATE t SET s -= {'a', 'zz'} WHERE k = 1
UPDATE t SET s = {'q'} + s WHERE k = 1
UPDATE t SET s['a'] = 'a' WHERE k = 1
UPDATE t SET s = s + {null} WHERE k = 1
UPDATE t SET s = s + {1} WHERE k = 1
UPDATE t SET s = s + {''} WHERE k = 1
DELETE s['b'] FROM t WHERE k = 1
SELECT s FROM t WHERE k = 1
UPDATE t SET s = s + {'only'} WHERE k = 4
SELECT k, s FROM t WHERE k = 4
UPDATE t SET s = s - {'only'} WHERE k = 4
SELECT k, s FROM t WHERE k = 4

-- Maps
UPDATE t SET m['z'] = 3, m['x'] = null WHERE k = 1
UPDATE t SET m = m + {'a': 0, 'y': 20} WHERE k = 1
UPDATE t SET m = m - {'z'} WHERE k = 1
UPDATE t SET m = m - {'a': 0} WHERE k = 1
UPDATE t SET m = m + {'a': null} WHERE k = 1
UPDATE t SET m[null] = 1 WHERE k = 1
UPDATE t SET m[1] = 1 WHERE k = 1
UPDATE t SET m = {'d': 1} WHERE k = 5
UPDATE t SET m = m + {}, m = m - {} WHERE k = 5
DELETE m['absent'], m['y'] FROM t WHERE k = 1
UPDATE t SET n[1] = ['b', 'c'] WHERE k = 1
UPDATE t SET n[1][0] = 'b' WHERE k = 1
SELECT k, m, n FROM t

-- Frozen values change only as a whole.
UPDATE t SET fl = fl + [1] WHERE k = 1
UPDATE t SET fs = fs - {1} WHERE k = 1
UPDATE t SET fm[1] = 'x' WHERE k = 1
DELETE fm[1] FROM t WHERE k = 1
DELETE fl[0] FROM t WHERE k = 1

-- Elements and slices
UPDATE t SET m = {'a': 1, 'b': 2, 'c': 3}, s = {'a', 'b', 'c'} WHERE k = 1
SELECT m['b'], m['q'], s['a'], s['q'], fm[2], fs[1] FROM t WHERE k = 1
SELECT m['a'..'b'], m['b'..], m[..'a'], s['b'..'z'], fm[2..] FROM t WHERE k = 1
SELECT m['x'..'z'], s['x'..], fs[5..] FROM t WHERE k = 1
SELECT m[null] FROM t
SELECT m[1] FROM t
SELECT k[1] FROM t
SELECT [k, k], {k}, (k, fs) FROM t WHERE k = 1
SELECT {k: l} FROM t WHERE k = 1 ## Types in expressions
SELECT (list<int>) [1, 2], (set<text>) {'b', 'a'}, (map<int, int>) {1: 2} FROM t WHERE k = 1
SELECT map_keys(m), map_values(m), collection_count(l), collection_count(m) FROM t WHERE k IN (1)
SELECT collection_min(s), collection_max(fl), collection_sum(fl), collection_avg(fl) FROM t WHERE k = 1
SELECT collection_count(s), collection_min(fl), collection_sum(fl), collection_avg(fl), map_keys(fm) FROM t WHERE k = 2
SELECT collection_sum(s) FROM t
SELECT collection_min(m) FROM t
SELECT map_keys(l) FROM t
SELECT count(l) AS a, max(fl) AS b, min(fs) AS c FROM t
SELECT s + {'z'}, l + [1], m - {'a'} FROM t WHERE k = 1

-- Each element has its own timestamp and TTL.
UPDATE t USING TIMESTAMP 10 SET m = {'a': 1, 'b': 1}, s = {'a'} WHERE k = 6
UPDATE t USING TIMESTAMP 20 AND TTL 100500 SET m['c'] = 2 WHERE k = 6
UPDATE t USING TIMESTAMP 5 SET m['d'] = 0, s = s + {'old'} WHERE k = 6
UPDATE t USING TIMESTAMP 10 SET s = {'tied'} WHERE k = 6
SELECT m, s, maxwritetime(m), writetime(m), writetime(s) FROM t WHERE k = 6
SELECT writetime(m['c']), ttl(m['a']), writetime(m['none']) FROM t WHERE k = 6
SELECT ttl(m['c']) / 1000 FROM t WHERE k = 6 ## Types in expressions
SELECT ttl(s) FROM t WHERE k = 6
DELETE m FROM t USING TIMESTAMP 15 WHERE k = 6
SELECT m FROM t WHERE k = 6

-- Conditions
SELECT k FROM t WHERE s CONTAINS 'a' ALLOW FILTERING
SELECT k FROM t WHERE s CONTAINS 'a' AND s CONTAINS 'c' ALLOW FILTERING
SELECT k FROM t WHERE m CONTAINS 2 AND m CONTAINS KEY 'a' ALLOW FILTERING
SELECT k FROM t WHERE m['b'] = 2 ALLOW FILTERING
SELECT k FROM t WHERE fl CONTAINS 2 AND fm CONTAINS KEY 1 ALLOW FILTERING
SELECT k FROM t WHERE fl = [2, 1] AND fs = {2, 1} ALLOW FILTERING
SELECT k FROM t WHERE fl > [1] ALLOW FILTERING
SELECT k FROM t WHERE fl IN ([2, 1], []) ALLOW FILTERING
SELECT k FROM t WHERE n CONTAINS ['b', 'c'] ALLOW FILTERING
SELECT k FROM t WHERE s CONTAINS 'a'
SELECT k FROM t WHERE s CONTAINS null ALLOW FILTERING
SELECT k FROM t WHERE s CONTAINS KEY 'a' ALLOW FILTERING
SELECT k FROM t WHERE s CONTAINS 1 ALLOW FILTERING
SELECT k FROM t WHERE k CONTAINS 1 ALLOW FILTERING
SELECT k FROM t WHERE s = {'a'} ALLOW FILTERING
SELECT k FROM t WHERE l > [1] ALLOW FILTERING
SELECT k FROM t WHERE l[0] = 1 ALLOW FILTERING
SELECT k FROM t WHERE m['b'] > 1 ALLOW FILTERING
SELECT k FROM t WHERE m[null] = 1 ALLOW FILTERING
SELECT k FROM t WHERE m['b'] = null ALLOW FILTERING
DELETE FROM t WHERE k = 1 AND s CONTAINS 'a'

-- Definitions
CREATE TABLE bad1 (k list<int> PRIMARY KEY)
CREATE TABLE bad2 (k int, c set<int>, PRIMARY KEY (k, c))
CREATE TABLE bad3 (k int PRIMARY KEY, v list<list<int>>)
CREATE TABLE bad4 (k int PRIMARY KEY, v map<set<int>, int>)
CREATE TABLE bad5 (k int PRIMARY KEY, v set<duration>)
CREATE TABLE bad6 (k int PRIMARY KEY, v map<duration, int>)
CREATE TABLE bad7 (k int PRIMARY KEY, v list<counter>)
CREATE TABLE bad8 (k int PRIMARY KEY, v frozen<int>)
CREATE TABLE bad9 (k int PRIMARY KEY, v map<int>)
CREATE TABLE bad10 (k frozen<list<duration>> PRIMARY KEY)
CREATE TABLE keys (k frozen<set<int>>, c frozen<list<text>>, s set<int> STATIC, d list<duration>, deep frozen<list<list<int>>>, PRIMARY KEY (k, c)) WITH CLUSTERING ORDER BY (c DESC)
INSERT INTO keys (k, c, s, d, deep) VALUES ({2, 1}, ['a'], {1}, [1h], [[1], []])
INSERT INTO keys (k, c) VALUES ({1, 2}, ['a', ''])
INSERT INTO keys (k, c) VALUES ({1, 2}, [])
INSERT INTO keys (k, c) VALUES ({}, ['b'])
UPDATE keys SET s = s + {2} WHERE k = {1, 2}
SELECT token(k) AS t, k, c, s, d, deep FROM keys
SELECT c FROM keys WHERE k = {1, 2} AND c >= ['a']
SELECT c FROM keys WHERE c CONTAINS 'a' ALLOW FILTERING ## Failures of Cassandra
SELECT c FROM keys WHERE k CONTAINS 2 ALLOW FILTERING

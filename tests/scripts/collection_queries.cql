-- Conditions and selectors on stored collections and user-defined types.
CREATE TYPE place (city text, "Zip" int);
CREATE TABLE t (k int PRIMARY KEY, l list<int>, s set<text>, m map<text, decimal>,
    f frozen<map<int, int>>, u place, d duration);
CREATE INDEX ON t (s) WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': 'false'};
CREATE INDEX ON t (KEYS(m));
CREATE INDEX ON t (ENTRIES(m));
INSERT INTO t (k, l, s, m, f, u, d) VALUES (1, [3, 1, 3], {'Red', 'blue'}, {'a': 1.0, 'b': 2},
    {1: 2}, {city: 'Oslo', "Zip": 150}, 1h) USING TIMESTAMP 10;
INSERT INTO t (k, s, m, f, u) VALUES (2, {'green'}, {'b': 3}, {}, {city: 'Rome'}) USING TIMESTAMP 10;
INSERT INTO t (k) VALUES (3);
UPDATE t USING TIMESTAMP 20 AND TTL 100 SET m['c'] = 5, u."Zip" = 151 WHERE k = 1;

SELECT k FROM t WHERE s CONTAINS 'RED';
--> 1
SELECT k FROM t WHERE s NOT CONTAINS 'RED';
--> 2
SELECT k FROM t WHERE s LIKE '%EE%' OR s : 'Blue';
--> 1; 2
SELECT k FROM t WHERE m CONTAINS KEY 'b' AND NOT m CONTAINS KEY 'c';
--> 2
SELECT k FROM t WHERE m['a'] = 1.00;
--> 1
SELECT k FROM t WHERE NOT m['c'] = 4;
--> 1
SELECT k FROM t WHERE m CONTAINS 3 OR l CONTAINS 3 ALLOW FILTERING;
--> 1; 2
SELECT k FROM t WHERE f NOT CONTAINS 2 ALLOW FILTERING;
--> 2
SELECT k FROM t WHERE f IN ({}, {1: 3}) OR s IS NULL ALLOW FILTERING;
--> 2; 3
SELECT k FROM t WHERE d = 60m ALLOW FILTERING;
--> 1
SELECT k FROM t WHERE m CONTAINS 3;
--! invalid: ALLOW FILTERING
SELECT k FROM t WHERE s CONTAINS null;
--! invalid: null
SELECT k FROM t WHERE l = [1] ALLOW FILTERING;
--! invalid: not frozen
SELECT k FROM t WHERE l CONTAINS KEY 1 ALLOW FILTERING;
--! invalid: needs a map
SELECT k FROM t WHERE m['a'] > 1;
--! invalid: only condition
SELECT k FROM t WHERE u.city = 'Oslo' ALLOW FILTERING;
--! unsupported: field
SELECT k FROM t WHERE d > 1m ALLOW FILTERING;
--! invalid: no order
EXPLAIN SELECT k FROM t WHERE m['a'] = 1 AND s NOT CONTAINS 'x';
--~ check: m['a'] = 1 AND NOT s CONTAINS 'x'

SELECT m['a'], m['b'..], s['blue'], l[2], u.city, u."Zip" + 1, f[5..] FROM t WHERE k = 1;
--= m['a'] | m['b'..] | s['blue'] | l[2] | u.city | u.Zip + 1 | f[5..]
--> 1.0 | {'b': 2, 'c': 5} | blue | 3 | Oslo | 152 | {}
SELECT m[null] FROM t;
--! invalid: null
SELECT u.citty FROM t;
--! not found: did you mean 'city'
SELECT (place) {"Zip": k}, (place) {city: 'x'}.city, (place) from_json('{"CITY": "y", "\"Zip\"": 1}') FROM t WHERE k = 2;
--> {city: null, "Zip": 2} | x | {city: 'y', "Zip": 1}
SELECT (place) {city: 'x', city: 'y'} FROM t;
--! invalid: twice
SELECT JSON l, m, u, d FROM t WHERE k = 1;
--> {"l": [3, 1, 3], "m": {"a": 1.0, "b": 2, "c": 5}, "u": {"city": "Oslo", "\"Zip\"": 151}, "d": "1h"}

-- Each element has its own times.
SELECT writetime(m), maxwritetime(m), ttl(m), writetime(m['a']), ttl(m['c']), writetime(m['x']),
    writetime(m['b'..]) FROM t WHERE k = 1;
--> [10, 10, 20] | 20 | [null, null, 100] | 10 | 100 | null | [10, 20]
SELECT writetime(u), writetime(u.city), ttl(u."Zip"), writetime(f), writetime(f[1]) FROM t;
--> [10, 20] | 10 | 100 | 10 | 10; [10, null] | 10 | null | 10 | null; null | null | null | null | null
SELECT to_json(ttl(m)), collection_max(ttl(m)), collection_avg(ttl(m)) FROM t WHERE k = 1;
--> [null, null, 100] | 100 | 100

SELECT k FROM t ORDER BY ttl(m) DESC;
--> 1; 2; 3
SELECT k FROM t ORDER BY m DESC;
--> 2; 1; 3
SELECT f, count(*) FROM t GROUP BY f;
--> null | 1; {} | 1; {1: 2} | 1
SELECT min(s), max(u.city), sum(m['b']), count(DISTINCT m['a'] * 0 + 1), count(l) FROM t;
--> {'Red', 'blue'} | Rome | 5 | 1 | 1
--@ advance 101 s
SELECT m, writetime(m) FROM t WHERE k = 1;
--> {'a': 1.0, 'b': 2} | [10, 10]

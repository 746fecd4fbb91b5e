-- Literals of nested types, their parts, their functions, and JSON.
CREATE TABLE t (k int PRIMARY KEY, a int, b text, j text, "Big" double);
INSERT INTO t (k, a, b, "Big") VALUES (1, 7, 'x"y', NaN);

SELECT [a, 1], {a, 1, a}, {b: a}, (a, b, 1.5), [[a], [2]] FROM t;
--= [a, 1] | {a, 1, a} | {b: a} | (a, b, 1.5) | [[a], [2]]
--> [7, 1] | {1, 7} | {'x"y': 7} | (7, 'x"y', 1.5) | [[7], [2]]
SELECT (map<int, frozen<list<bigint>>>) {2: [1 + 1], 1: []}, (tuple<int, text>) (1), (map<int, int>) {} FROM t;
--> {1: [], 2: [2]} | (1, null) | {}
SELECT [1, 2] FROM t;
--! invalid: hint
SELECT (list<int>) {1} FROM t;
--! invalid: cannot take a set
SELECT (list<int>) ['a'] FROM t;
--! invalid: an item of
SELECT (set<int>) {1, null} FROM t;
--! invalid: null

SELECT {1: a, 2: 8, 3: 9}[2], {1: a}[5], {a, 9}[9], [a, 9][1], [a][1], [a][-1] FROM t;
--> 8 | null | 9 | 9 | null | null
SELECT {1: a, 2: 8, 3: 9}[2..3], {a, 8, 9}[..8], {a, 8, 9}[8..], {a, 8}[9..1] FROM t;
--= {1: a, 2: 8, 3: 9}[2..3] | {a, 8, 9}[..8] | {a, 8, 9}[8..] | {a, 8}[9..1]
--> {2: 8, 3: 9} | {7, 8} | {8, 9} | null
SELECT (map<int, text>) {1: 'a'}[1], (int) {1: a}[1] + 1 FROM t;
--! invalid: cannot take a map
SELECT (map<int, text>) {1: 'a'}[1], (varint) map_values({1: a})[0] FROM t;
--> a | 7
SELECT [a][0..1] FROM t;
--! invalid: slices
SELECT a[0] FROM t;
--! invalid: only a collection
SELECT a.f FROM t;
--! invalid: user-defined type

SELECT map_keys({2: b, 1: b}), map_values({2: a, 1: 9}), collection_count({1: a}), collection_min([3, 1, 2]),
    collection_max({'a', 'é'}), collection_sum([a, 1]), collection_avg([a, 2]), collection_avg([1, 2.5]) FROM t;
--> {1, 2} | [9, 7] | 1 | 1 | é | 8 | 4 | 1.75
SELECT collection_min((list<int>) []), collection_sum((list<decimal>) []), collection_sum((list<tinyint>) [127, 1]) FROM t;
--> null | 0 | -128
SELECT collection_sum([b]) FROM t;
--! invalid: numbers
SELECT map_keys([a]) FROM t;
--! invalid: needs a map

SELECT JSON * FROM t;
--= [json]
--> {"k": 1, "\"Big\"": null, "a": 7, "b": "x\"y", "j": null}
SELECT JSON a + 1, ttl(a), max(a), count(*) AS n FROM t;
--> {"a + 1": 8, "ttl(a)": null, "system.max(a)": 7, "n": 1}
SELECT to_json(j), toJson({a: [b]}), to_json({(a, b): true}), to_json((timestamp) 0), to_json(0xff), to_json(1e10) FROM t;
--> null | {"7": ["x\"y"]} | {"[7, \"x\\\"y\"]": true} | "1970-01-01 00:00:00.000Z" | "0xff" | 1.0E10

SELECT (int) from_json('"12"'), (text) fromJson(' "\u00e9\ud83d\ude00\/" '), (int) from_json('null'),
    (map<int, frozen<set<date>>>) from_json('{"2": ["2024-01-02", "2024-01-01"], "1": "[]"}'),
    (tuple<boolean, decimal, timestamp>) from_json('[null, 1.50e1, 5]') FROM t;
--> 12 | é😀/ | null | {1: {}, 2: {'2024-01-01', '2024-01-02'}} | (null, 15.0, '1970-01-01T00:00:00.005Z')
UPDATE t SET a = from_json('8'), j = to_json([1, 2]) WHERE k = from_json('1');
SELECT a, j FROM t;
--> 8 | [1, 2]
SELECT from_json(j) FROM t;
--! invalid: hint
UPDATE t SET a = from_json('1.5') WHERE k = 1;
--! invalid: int
UPDATE t SET b = from_json('1') WHERE k = 1;
--! invalid: type text
UPDATE t SET a = from_json('1 2') WHERE k = 1;
--! invalid: the end
UPDATE t SET b = from_json('"\ud83d"') WHERE k = 1;
--! invalid: escape
UPDATE t SET b = from_json('"open\') WHERE k = 1;
--! invalid: escape
SELECT (list<int>) from_json('[1, null]') FROM t;
--! invalid: null
SELECT (list<int>) from_json('[1,]') FROM t;
--! invalid: byte 4
SELECT (tuple<int, int>) from_json('[1]') FROM t;
--! invalid: each field

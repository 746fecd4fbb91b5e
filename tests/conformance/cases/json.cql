CREATE TABLE t (k int PRIMARY KEY, "Mixed" text, v int, d double, at timestamp, l list<int>, s set<text>, m map<int, text>, n map<frozen<list<int>>, boolean>, u tuple<int, text>, big varint, price decimal, wait duration)
INSERT INTO t JSON '{"k": 1, "\"Mixed\"": "a\"b\\c\n\u00e9\ud83d\ude00\u0001/", "V": 2, "d": 1e-7, "at": "2024-01-31 12:00:00.5Z", "l": [2, 1], "s": ["b", "a", "b"], "m": {"2": "b", "1": "a"}, "n": {"[1, 2]": true}, "u": [1, null], "big": 123456789012345678901234567890, "price": 1.25, "wait": "1h30m"}'
SELECT * FROM t
SELECT JSON * FROM t
SELECT JSON k, "Mixed" AS "Alias", v AS w, v + 1, toJson(l) FROM t
SELECT JSON count(*) FROM t
SELECT JSON DISTINCT k FROM t
SELECT toJson(k), toJson("Mixed"), toJson(n), to_json(u) FROM t
INSERT INTO t JSON '{"k": 1, "v": 3}' DEFAULT UNSET
SELECT v, d FROM t
INSERT INTO t JSON '{"k": 1, "d": null}' DEFAULT UNSET
SELECT v, d FROM t
INSERT INTO t JSON '{"k": 1, "d": 2}' DEFAULT NULL
SELECT JSON * FROM t
INSERT INTO t JSON '{"k": "2", "v": "7", "d": "NaN", "at": 1706702400000, "l": "[1, 2]", "big": "12"}' USING TIMESTAMP 5
SELECT JSON k, v, d, at, l, big, writetime(v) FROM t WHERE k = 2
INSERT INTO t JSON '{"v": 1}'
INSERT INTO t JSON '{"k": null}'
INSERT INTO t JSON '{"k": 3, "nothing": 1}'
INSERT INTO t JSON '{"k": 3, "mixed": "a"}'
INSERT INTO t JSON '{"k": 3, "v": 1.5}'
INSERT INTO t JSON '{"k": 3, "v": 2147483648}'
INSERT INTO t JSON '{"k": 3, "l": [null]}'
INSERT INTO t JSON '{"k": 3, "l": {"a": 1}}'
INSERT INTO t JSON '{"k": 3, "m": {"a": "b"}}'
INSERT INTO t JSON '{"k": 3, "u": [1]}'
INSERT INTO t JSON '{"k": 3, "u": [1, "a", 2]}'
INSERT INTO t JSON '{"k": 3,}'
INSERT INTO t JSON '{"k": 3'
INSERT INTO t JSON '[1]'
INSERT INTO t JSON 'null'
INSERT INTO t JSON ''
INSERT INTO t (k) JSON '{"k": 3}'
INSERT INTO t (k, l, m) VALUES (fromJson('4'), fromJson('[5]'), from_json('{"1": "x"}'))
UPDATE t SET l = l + fromJson('[6]'), m[fromJson('2')] = fromJson('"y"') WHERE k = fromJson('4')
SELECT l, m FROM t WHERE k = fromJson('4')
SELECT fromJson("Mixed") FROM t
SELECT toJson(k, v) FROM t
SELECT k FROM t
INSERT INTO t JSON '{"k": 5, "price": 1.50, "wait": "0s"}'
SELECT price FROM t WHERE k = 5 ## Decimals and other numbers
SELECT toJson(wait) FROM t WHERE k = 5 ## Failures of Cassandra

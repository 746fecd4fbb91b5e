CREATE TYPE address (street text, zip int)
CREATE TYPE address (street text)
CREATE TYPE IF NOT EXISTS address (other int)
CREATE TYPE person (name text, home frozen<address>, tags frozen<set<text>>)
CREATE TYPE bad1 (a int, a text)
CREATE TYPE bad2 (a counter)
CREATE TYPE bad3 (a address)
CREATE TYPE bad4 (a frozen<nothing>)
CREATE TYPE bad5 ()
CREATE TYPE text (a int)
CREATE TYPE "Odd Name" ("Odd Field" int, plain list<int>)
CREATE TABLE bad6 (k int PRIMARY KEY, v "Odd Name")
CREATE TABLE bad7 (k address PRIMARY KEY)
CREATE TABLE bad8 (k int PRIMARY KEY, v list<address>)
CREATE TABLE t (k int PRIMARY KEY, a address, f frozen<address>, p frozen<person>, l list<frozen<address>>, o frozen<"Odd Name">, u tuple<int, text, frozen<list<int>>>)
INSERT INTO t (k, a, f) VALUES (1, {street: 'Quay', zip: 7}, {zip: 8})
INSERT INTO t (k, p, l) VALUES (2, {name: 'Ada', home: {street: 'x'}, tags: {'b', 'a'}}, [{zip: 1}, {street: ''}])
INSERT INTO t (k, a, f) VALUES (3, {street: null}, {street: null})
INSERT INTO t (k, o) VALUES (4, {"Odd Field": 1, plain: [1]})
INSERT INTO t (k, a) VALUES (5, {town: 'x'})
INSERT INTO t (k, a) VALUES (5, {zip: 'x'})
INSERT INTO t (k, a) VALUES (5, {'zip': 1})
INSERT INTO t (k, f) VALUES (5, ('x', 1))
SELECT * FROM t
SELECT a.street, f.zip, p.home.street, p.tags, o."Odd Field" FROM t
SELECT a.town FROM t
SELECT k.zip FROM t
SELECT (address) {street: 'a', zip: k} AS made FROM t WHERE k = 1
UPDATE t SET a.zip = 9 WHERE k = 1
UPDATE t SET a.street = 'New', a.zip = null WHERE k = 6
UPDATE t SET f.zip = 9 WHERE k = 1
UPDATE t SET a.town = 9 WHERE k = 1
UPDATE t SET a = {zip: 1}, a.street = 'x' WHERE k = 1
DELETE a.street FROM t WHERE k = 1
DELETE f.street FROM t WHERE k = 1
SELECT k, a FROM t
UPDATE t USING TIMESTAMP 10 SET a = {street: 'a', zip: 1} WHERE k = 7
UPDATE t USING TIMESTAMP 20 SET a.zip = 2 WHERE k = 7
SELECT writetime(a.street), writetime(a.zip), maxwritetime(a), writetime(a) FROM t WHERE k = 7
SELECT k FROM t WHERE f = {zip: 8} ALLOW FILTERING
SELECT k FROM t WHERE f > {zip: 1} ALLOW FILTERING
SELECT k FROM t WHERE a = {zip: 9} ALLOW FILTERING
SELECT k FROM t WHERE a.zip = 9 ALLOW FILTERING
SELECT k FROM t WHERE l CONTAINS {zip: 1} ALLOW FILTERING
SELECT JSON k, a, f, p, l, o FROM t
INSERT INTO t JSON '{"k": 8, "p": {"name": "Bo", "home": {"zip": 3}}, "o": {"\"Odd Field\"": 2}}'
INSERT INTO t JSON '{"k": 9, "a": {"town": 1}}'
SELECT p, o FROM t WHERE k = 8

-- Changes of a type reach the values that are stored.
ALTER TYPE address ADD floor int
ALTER TYPE address ADD floor int
ALTER TYPE address ADD IF NOT EXISTS floor int
ALTER TYPE address ADD self frozen<address>
ALTER TYPE address ADD owner frozen<person>
ALTER TYPE address ADD hits counter
ALTER TYPE address RENAME zip TO code
ALTER TYPE address RENAME nothing TO other
ALTER TYPE address RENAME code TO street
ALTER TYPE address ALTER code TYPE bigint
ALTER TYPE nothing ADD a int
ALTER TYPE IF EXISTS nothing ADD a int
UPDATE t SET a.floor = 3 WHERE k = 1
SELECT k, a.code, a.floor, f.code, f.floor, toJson(f), toJson(p) FROM t
SELECT k FROM t WHERE f = {code: 8} ALLOW FILTERING
DROP TYPE address
DROP TYPE person
DROP TYPE nothing
DROP TYPE IF EXISTS nothing

-- Tuples
INSERT INTO t (k, u) VALUES (10, (1, 'a', [1]))
INSERT INTO t (k, u) VALUES (11, (1, null))
INSERT INTO t (k, u) VALUES (12, (null, null, null))
INSERT INTO t (k, u) VALUES (13, (1, 'a', [1], 2))
INSERT INTO t (k, u) VALUES (13, ('a', 'a'))
INSERT INTO t (k, u) VALUES (13, ())
INSERT INTO t (k, u) VALUES (14, (5))
SELECT k, u, toJson(u) FROM t WHERE k IN (10, 12, 13) ## unordered
SELECT u FROM t WHERE k = 11
SELECT k FROM t WHERE u = (1, 'a', [1]) ALLOW FILTERING
SELECT k FROM t WHERE u > (1, null) ALLOW FILTERING
CREATE TABLE ordered (k int, c frozen<tuple<int, text>>, d frozen<address>, PRIMARY KEY (k, c, d))
INSERT INTO ordered (k, c, d) VALUES (1, (1, 'b'), {code: 1})
INSERT INTO ordered (k, c, d) VALUES (1, (1, null), {code: 1})
INSERT INTO ordered (k, c, d) VALUES (1, (null, 'z'), {street: 'a'})
INSERT INTO ordered (k, c, d) VALUES (1, (-1, ''), {street: ''})
INSERT INTO ordered (k, c, d) VALUES (1, (-1, ''), {code: -1})
SELECT * FROM ordered
SELECT * FROM ordered WHERE k = 1 AND c >= (1, null)
SELECT * FROM ordered WHERE k = 1 AND (c, d) > ((-1, ''), {code: 0})
DROP TABLE t
DROP TYPE person

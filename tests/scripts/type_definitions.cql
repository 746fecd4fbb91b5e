-- CREATE, ALTER and DROP TYPE, the columns and indexes of the new types, and DESCRIBE.
CREATE TYPE phone (kind text, digits varint);
CREATE TYPE contact (name text, phones list<frozen<phone>>);
CREATE TYPE phone (a int);
--! exists: already exists
CREATE TYPE IF NOT EXISTS phone (a int);
CREATE TABLE t (k int, c frozen<phone>, main phone, who frozen<contact>, seen set<frozen<phone>>,
    PRIMARY KEY (k, c)) WITH CLUSTERING ORDER BY (c DESC);
CREATE INDEX ON t (seen);
INSERT INTO t (k, c, main, who, seen) VALUES (1, {kind: 'a', digits: 1}, {digits: 2},
    {name: 'Ada', phones: [{digits: 3}]}, { {digits: 4} });

-- Old values gain a null field, and stay equal to new ones that have it.
ALTER TYPE phone ADD note text;
ALTER TYPE phone RENAME kind TO label AND digits TO number;
UPDATE t SET main.note = 'x', seen += { {number: 4} } WHERE k = 1 AND c = {label: 'a', number: 1};
SELECT c, main FROM t WHERE seen CONTAINS {number: 4};
--> {label: 'a', number: 1, note: null} | {label: null, number: 2, note: 'x'}
SELECT who.phones, collection_count(seen) FROM t;
--> [{label: null, number: 3, note: null}] | 1

ALTER TYPE phone ADD note int;
--! invalid: already has a field note
ALTER TYPE phone ADD IF NOT EXISTS note int;
ALTER TYPE IF EXISTS absent ADD a int;
ALTER TYPE IF EXISTS phone RENAME absent TO other;
--! not found: no field absent
ALTER TYPE phone RENAME label TO note;
--! invalid: twice
ALTER TYPE phone ADD owner frozen<contact>;
--! invalid: cannot hold itself
ALTER TYPE phone ADD pause duration;
--! invalid: durations have no order
CREATE TYPE place (x int);
CREATE TABLE places (at frozen<place> PRIMARY KEY);
ALTER TYPE place ADD y int;
--! invalid: partition key
DROP TYPE place;
--! invalid: still used by table places
DROP TABLE places;
ALTER TYPE contact ADD home frozen<place>;
ALTER TABLE t DROP who;
DROP TYPE place;
--! invalid: still used by type contact

-- A type is described after those that it uses.
DESCRIBE TYPE contact;
--~ phones list<frozen<phone>>,
DESCRIBE TYPES;
--# 3
DROP TYPE contact;
DROP TYPE place;
DROP TYPE place;
--! not found: unknown type
DROP TYPE IF EXISTS place;

CREATE KEYSPACE elsewhere;
CREATE TABLE elsewhere.t (k int PRIMARY KEY, p main.phone);
--! invalid: cannot be used in keyspace elsewhere
CREATE TYPE elsewhere.bag (items set<int>);
CREATE TABLE elsewhere.t (k int PRIMARY KEY, b bag);
--! invalid: must be frozen here
DROP KEYSPACE elsewhere;
CREATE KEYSPACE elsewhere;
DESCRIBE TYPE elsewhere.bag;
--! not found: unknown type

CREATE TYPE list (a int);
--! syntax: reserved
CREATE TYPE u (p phone);
--! invalid: must be frozen
CREATE TYPE u (n counter);
--! invalid: cannot hold a counter
CREATE TABLE u (k set<int> PRIMARY KEY);
--! invalid: must be frozen
CREATE TABLE u (k tuple<duration> PRIMARY KEY);
--! invalid: cannot hold a duration
CREATE TABLE u (k int PRIMARY KEY, v list<set<int>>);
--! invalid: must be frozen
CREATE TABLE u (k int PRIMARY KEY, v list<phone>);
--! invalid: must be frozen
CREATE TABLE u (k int PRIMARY KEY, v set<duration>);
--! invalid: no order
CREATE TABLE u (k int PRIMARY KEY, v frozen<int>);
--! invalid: can be frozen
CREATE TABLE u (k int PRIMARY KEY, v vector<float, 3>);
--! unsupported: vector
CREATE TABLE u (k int PRIMARY KEY, v {{tuple<*33}}int{{>*33}});
--! limit: 32 deep

-- Indexes.
CREATE TABLE u (k int PRIMARY KEY, m map<text, blob>, f frozen<map<int, list<int>>>, d duration,
    title text) WITH compression = 'none';
CREATE INDEX ON u (KEYS(m)) WITH OPTIONS = {'case_sensitive': 'false', 'mode': 'CONTAINS'};
CREATE INDEX ON u (m);
CREATE INDEX ON u (ENTRIES(m));
CREATE INDEX ON u (FULL(f));
CREATE INDEX ON u (title) WITH OPTIONS = {'analyzer_class': 'StandardAnalyzer'};
CREATE INDEX ON u (VALUES(m));
--! exists: already has the index
CREATE INDEX ON u (FULL(m));
--! invalid: VALUES(), KEYS() or ENTRIES()
CREATE INDEX ON u (KEYS(f));
--! invalid: only with FULL()
CREATE INDEX ON u (VALUES(title));
--! invalid: not a collection
CREATE INDEX ON u (d);
--! invalid: durations
CREATE INDEX ON t (main);
--! invalid: only if it is frozen
DESCRIBE TABLE u;
--~ f frozen<map<int, frozen<list<int>>>>,
--~ ON main.u (ENTRIES(m))
DESCRIBE TABLE u FOR CASSANDRA;
--~ compression = {'enabled': 'false'}
--~ (KEYS(m)) USING 'StorageAttachedIndex'
--~ WITH OPTIONS = {'case_sensitive': 'false'};
--~ CREATE INDEX u_m_idx_1 ON main.u (VALUES(m));
--~ 'analyzer_class': 'org.apache.cassandra.index.sasi.analyzer.StandardAnalyzer'

ALTER TABLE u RENAME k TO id;
SELECT id FROM u;
ALTER TABLE u RENAME d TO e;
--! invalid: not in the primary key

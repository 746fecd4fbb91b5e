-- The statements that made database/. One second passes after each. generate.c runs a statement
-- that has markers for 700 rows.

CREATE KEYSPACE shore;

-- Every type, as a value and as a term.
CREATE TABLE types (
    id int PRIMARY KEY, a ascii, b blob, d date, f float, flag boolean, i1 tinyint, i2 smallint,
    i8 bigint, ip inet, r double, t text, tm time, ts timestamp, tu timeuuid, u uuid
) WITH compression = 'none';
CREATE INDEX ON types (r);
CREATE INDEX ON types (tu);
INSERT INTO types (id, a, b, d, f, flag, i1, i2, i8, ip, r, t, tm, ts, tu, u) VALUES (
    1, 'plain', 0xcafe00, '2024-02-29', 1.5, true, 127, 32767, 9223372036854775807, '10.0.0.1',
    2.5e100, 'Grüße 世界', '23:59:59.999999999', '2024-01-31T12:00:00.250Z',
    d2177dd0-eaa2-11de-a572-001b779c76e3, 123e4567-e89b-42d3-a456-426614174000);
INSERT INTO types (id, a, b, d, f, flag, i1, i2, i8, ip, r, t, tm, ts, tu, u) VALUES (
    -1, '', 0x, '1969-12-31', NaN, false, -128, -32768, -9223372036854775808, '2001:db8::1',
    -0.0, '', '00:00:00', -1,
    00000000-0000-1000-8000-000000000000, ffffffff-ffff-4fff-bfff-ffffffffffff);
INSERT INTO types (id) VALUES (2);

-- Every type in a key, where it has another encoding.
CREATE TABLE keys (
    p text, q uuid, a ascii, b blob, d date, f float, flag boolean, i1 tinyint, i2 smallint, i4 int,
    i8 bigint, ip inet, r double, t text, tm time, ts timestamp, tu timeuuid, u uuid,
    PRIMARY KEY ((p, q), a, b, d, f, flag, i1, i2, i4, i8, ip, r, t, tm, ts, tu, u)
) WITH CLUSTERING ORDER BY (a DESC, b ASC, d DESC);
INSERT INTO keys (p, q, a, b, d, f, flag, i1, i2, i4, i8, ip, r, t, tm, ts, tu, u) VALUES (
    'é', 123e4567-e89b-42d3-a456-426614174000, 'a', 0x00ff00, '2024-02-29', -1.5, true, -1, -2, -3,
    -4, '10.0.0.1', Infinity, '世界', '12:00:00', 0,
    d2177dd0-eaa2-11de-a572-001b779c76e3, ffffffff-ffff-4fff-bfff-ffffffffffff);
INSERT INTO keys (p, q, a, b, d, f, flag, i1, i2, i4, i8, ip, r, t, tm, ts, tu, u) VALUES (
    'é', 123e4567-e89b-42d3-a456-426614174000, 'b', 0x, '1969-12-31', 0.0, false, 1, 2, 3,
    4, '::1', -0.0, '', '00:00:00', -1,
    00000000-0000-1000-8000-000000000000, 00000000-0000-4000-8000-000000000000);

-- Every analyzer.
CREATE TABLE texts (id int PRIMARY KEY, name text, tags text, prose text);
CREATE INDEX ON texts (name)
    WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': false, 'ascii': true};
CREATE INDEX ON texts (tags) WITH OPTIONS = {'analyzer_class': 'DelimiterAnalyzer', 'delimiter': '|'};
CREATE INDEX ON texts (prose) WITH OPTIONS = {
    'analyzer_class': 'StandardAnalyzer', 'tokenization_normalize_lowercase': true,
    'tokenization_enable_stemming': true, 'tokenization_skip_stop_words': true};
INSERT INTO texts (id, name, tags, prose) VALUES (1, 'Zürich', 'lake|city', 'The boats are sailing');
INSERT INTO texts (id, name, tags, prose) VALUES (2, '東京湾', 'bay|city', 'A boat sails at night');
INSERT INTO texts (id, name, tags, prose) VALUES (3, '', '', 'the');

-- Both codecs that train, and every kind of posting list.
CREATE TABLE symbols (id int PRIMARY KEY, third int, fiftieth int, body text);
CREATE INDEX ON symbols (id) WITH OPTIONS = {'mode': 'SPARSE'};
CREATE INDEX ON symbols (third);
CREATE INDEX ON symbols (fiftieth);
INSERT INTO symbols (id, third, fiftieth, body) VALUES (?, ?, ?, ?);
CREATE TABLE frames (id int, third int, fiftieth int, body text, PRIMARY KEY (third, id))
    WITH compression = {'class': 'zstd', 'frame_bytes': 2048, 'compression_level': 3};
INSERT INTO frames (id, third, fiftieth, body) VALUES (?, ?, ?, ?);

-- Rows for the deletions below to hide, from another SSTable and from the log.
CREATE TABLE shore.pools (
    beach text, pool int, warden text STATIC, life text, gone int, PRIMARY KEY (beach, pool)
) WITH CLUSTERING ORDER BY (pool DESC) AND gc_grace_seconds = 630720000
    AND compaction = {'min_threshold': 8};
CREATE INDEX ON shore.pools (warden);
CREATE INDEX ON shore.pools (pool);
BEGIN BATCH
    INSERT INTO shore.pools (beach, pool, warden, life, gone) VALUES ('north', 1, 'Ada', 'crab', 1);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 2, 'goby', 2);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 3, 'prawn', 3);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 4, 'whelk', 4);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 5, 'wrack', 5);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 6, 'kelp', 6);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 7, 'blenny', 7);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 8, 'sponge', 8);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 9, 'chiton', 9);
    INSERT INTO shore.pools (beach, pool, life, gone) VALUES ('north', 10, 'urchin', 10);
    INSERT INTO shore.pools (beach, pool, warden, life) VALUES ('south', 1, 'Ben', 'eel');
    INSERT INTO shore.pools (beach, pool, warden, life) VALUES ('east', 1, 'Cy', 'mussel');
    INSERT INTO shore.pools (beach, warden) VALUES ('west', 'Di');
APPLY BATCH;
INSERT INTO shore.pools (beach, pool, life) VALUES ('brief', 1, 'expired') USING TTL 1;
INSERT INTO shore.pools (beach, pool, life) VALUES ('brief', 2, 'an hour') USING TTL 3600;
INSERT INTO shore.pools (beach, pool, life) VALUES ('brief', 3, 'a year') USING TTL 31536000;
FLUSH;

-- Every kind of tombstone, in an SSTable of its own.
DELETE life FROM shore.pools WHERE beach = 'north' AND pool = 1;
DELETE FROM shore.pools WHERE beach = 'north' AND pool = 2;
DELETE FROM shore.pools WHERE beach = 'north' AND pool >= 3 AND pool < 6;
UPDATE shore.pools SET life = 'back' WHERE beach = 'north' AND pool = 4;
DELETE FROM shore.pools WHERE beach = 'south';
UPDATE shore.pools USING TIMESTAMP 1000 SET life = 'too old' WHERE beach = 'north' AND pool = 6;
FLUSH;

-- A column that is dropped and added again starts empty.
ALTER TABLE shore.pools DROP gone;
ALTER TABLE shore.pools ADD gone text;

-- Changes to rows in those SSTables.
DELETE life FROM shore.pools WHERE beach = 'north' AND pool = 7;
DELETE FROM shore.pools WHERE beach = 'north' AND pool = 8;
DELETE FROM shore.pools WHERE beach = 'north' AND pool > 9;
DELETE FROM shore.pools WHERE beach = 'east';
UPDATE shore.pools SET warden = 'Eve', gone = 'new' WHERE beach = 'north' AND pool = 9;
INSERT INTO shore.pools (beach, pool, life) VALUES ('brief', 4, 'logged')
    USING TTL 31536000 AND TIMESTAMP 5000;
BEGIN BATCH
    INSERT INTO texts (id, name, tags, prose) VALUES (4, 'Munich', 'city', 'No boats');
    UPDATE symbols SET fiftieth = 99 WHERE id = 7;
    DELETE FROM symbols WHERE id = 57;
APPLY BATCH;
CREATE TABLE dropped (id int PRIMARY KEY);
INSERT INTO dropped (id) VALUES (1);
DROP TABLE dropped;
CREATE TABLE fleeting (id int PRIMARY KEY, v int) WITH default_time_to_live = 31536000;
INSERT INTO fleeting (id, v) VALUES (1, 1);

-- What version 2 adds.
CREATE TYPE shore.mooring (quay text, berth int);
CREATE TABLE shore.boats (
    id int PRIMARY KEY, price decimal, hull varint, refit duration, crew set<text>, ports list<text>,
    fees map<text, int>, size tuple<int, text>, home mooring, past list<frozen<mooring>>,
    flags frozen<set<int>>
) WITH gc_grace_seconds = 630720000;
CREATE INDEX ON shore.boats (price);
CREATE INDEX ON shore.boats (crew);
CREATE INDEX ON shore.boats (KEYS(fees));
CREATE INDEX ON shore.boats (ENTRIES(fees));
CREATE INDEX ON shore.boats (FULL(flags));
INSERT INTO shore.boats (id, price, hull, refit, crew, ports, fees, size, home, past, flags) VALUES (
    1, 12.50, -123456789012345678901234567890, 1y2mo3d4h, {'Ada', 'Ben'}, ['Oban', 'Hull'],
    {'dock': 5, 'tow': 7}, (9, null), {quay: 'North', berth: 3}, [{quay: 'Old'}], {2, 1});
INSERT INTO shore.boats (id, price, crew) VALUES (2, 1e-30, {'Cy'});
UPDATE shore.boats USING TTL 3600 SET crew += {'Gone'} WHERE id = 2;
UPDATE shore.boats SET crew += {'Di'}, ports += ['Wick'], fees['tow'] = 7 WHERE id = 2;

-- The new types in a key.
CREATE TABLE shore.charts (
    name frozen<list<text>>, scale decimal, sheet varint, corner frozen<tuple<int, text>>,
    PRIMARY KEY (name, scale, sheet, corner)
) WITH CLUSTERING ORDER BY (scale DESC);
INSERT INTO shore.charts (name, scale, sheet, corner) VALUES (['a', 'b'], 1.5, 300, (1, 'x'));
INSERT INTO shore.charts (name, scale, sheet, corner) VALUES (['a', 'b'], -20, -300, (null, 'y'));

CREATE TABLE shore.tallies (name text PRIMARY KEY, seen counter);
UPDATE shore.tallies SET seen = seen + 5 WHERE name = 'seals';

-- A packed column with a dictionary, and one of reals with a scale.
CREATE TABLE shore.buoys (id int PRIMARY KEY, color text, depth double);
BEGIN BATCH
    INSERT INTO shore.buoys (id, color, depth) VALUES (1, 'green', 1.25);
    INSERT INTO shore.buoys (id, color, depth) VALUES (2, 'red', 2.5);
    INSERT INTO shore.buoys (id, color, depth) VALUES (3, 'green', 3.75);
    INSERT INTO shore.buoys (id, color, depth) VALUES (4, 'red', 5.0);
    INSERT INTO shore.buoys (id, color, depth) VALUES (5, 'green', 6.25);
    INSERT INTO shore.buoys (id, color, depth) VALUES (6, 'red', 7.5);
    INSERT INTO shore.buoys (id, color, depth) VALUES (7, 'green', 8.75);
    INSERT INTO shore.buoys (id, color, depth) VALUES (8, 'red', 10.0);
APPLY BATCH;

-- Frequencies and positions, and a value that lies apart from its row.
CREATE TABLE shore.logbook (id int PRIMARY KEY, third int, fiftieth int, body text);
CREATE INDEX ON shore.logbook (body) WITH OPTIONS = {'language': 'en'};
INSERT INTO shore.logbook (id, third, fiftieth, body) VALUES (?, ?, ?, ?);
INSERT INTO shore.logbook (id, body) VALUES (1000, 'Red kites fly; the red kite flies');
INSERT INTO shore.logbook (id, body) VALUES (1001, 'A kite that is not red, and a long way off');
INSERT INTO shore.logbook (id, body) VALUES (1002, 'albatross waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves waves
landfall');
FLUSH;

-- From here on, everything stays in the log and in the manifest's journal.
ALTER TYPE shore.mooring ADD depth float;
UPDATE shore.boats SET crew -= {'Ben'}, ports = ['Ayr'] + ports, home.depth = 2.5 WHERE id = 1;
DELETE fees['dock'] FROM shore.boats WHERE id = 1;
UPDATE shore.tallies SET seen = seen - 2 WHERE name = 'seals';
INSERT INTO shore.boats (id, hull) VALUES (3, 1) IF NOT EXISTS;
DELETE FROM shore.charts WHERE name = ['a', 'b'] AND scale > 100;

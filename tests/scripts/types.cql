-- Every type: its literals, its edges, what it refuses, and a search of its index.
CREATE TABLE t (id int PRIMARY KEY, s text, v varchar, a ascii, b blob, y boolean,
    i1 tinyint, i2 smallint, i4 int, i8 bigint, f float, d double,
    ts timestamp, dt date, tm time, u uuid, tu timeuuid, ip inet);
CREATE INDEX ON t (a);
CREATE INDEX ON t (b);
CREATE INDEX ON t (y);
CREATE INDEX ON t (i1);
CREATE INDEX ON t (i2);
CREATE INDEX ON t (i8) WITH OPTIONS = {'mode': 'SPARSE'};
CREATE INDEX ON t (f);
CREATE INDEX ON t (ts) WITH OPTIONS = {'mode': 'SPARSE'};
CREATE INDEX ON t (dt);
CREATE INDEX ON t (tm);
CREATE INDEX ON t (u);
CREATE INDEX ON t (tu);
CREATE INDEX ON t (ip);

INSERT INTO t (id, s, v, a, b, y) VALUES (1, 'it''s', $$o'er 海$$, 'tide', 0xCAFE, true);
INSERT INTO t (id, s, v, a, b, y) VALUES (2, '', null, '', 0x, FALSE);
SELECT s, v, a, b, y FROM t;
--> it's | o'er 海 | tide | 0xcafe | true
--> '' | null | '' | 0x | false
SELECT id FROM t WHERE a = '' AND b = 0x AND y = false;
--> 2
SELECT id FROM t WHERE b > 0xca AND y > false;
--> 1
UPDATE t SET a = 'é' WHERE id = 1;
--! invalid: ASCII
UPDATE t SET b = 'cafe' WHERE id = 1;
--! invalid: blob
UPDATE t SET s = 7 WHERE id = 1;
--! invalid: text

UPDATE t SET i1 = -128, i2 = -32768, i4 = -2147483648, i8 = -9223372036854775808 WHERE id = 1;
UPDATE t SET i1 = 127, i2 = 32767, i4 = 2147483647, i8 = 9223372036854775807 WHERE id = 2;
SELECT i1, i2, i4, i8 FROM t;
--> -128 | -32768 | -2147483648 | -9223372036854775808
--> 127 | 32767 | 2147483647 | 9223372036854775807
SELECT id FROM t WHERE i1 < 0 AND i2 <= -32768 AND i8 < -9223372036854775807;
--> 1
SELECT id FROM t WHERE i8 > 9223372036854775807 OR i8 < -9223372036854775808 OR i1 > 127;
UPDATE t SET i1 = 128 WHERE id = 1;
--! invalid: tinyint
UPDATE t SET i2 = -32769 WHERE id = 1;
--! invalid: smallint
UPDATE t SET i4 = 1.5 WHERE id = 1;
--! invalid: int
UPDATE t SET i8 = 9223372036854775808 WHERE id = 1;
--! invalid: bigint

UPDATE t SET f = 0.1, d = 1.5e-1 WHERE id = 1;
UPDATE t SET f = 3, d = -Infinity WHERE id = 2;
SELECT f, d FROM t;
--> 0.1 | 0.15; 3.0 | -Infinity
SELECT id FROM t WHERE f = 0.1;
--> 1

UPDATE t SET ts = '2024-02-29T13:00:00.250+01:00', dt = '2024-02-29', tm = '12:00:00.5' WHERE id = 1;
UPDATE t SET ts = -1, dt = '1969-12-31', tm = 1 WHERE id = 2;
SELECT ts, dt, tm FROM t;
--> 2024-02-29T12:00:00.250Z | 2024-02-29 | 12:00:00.500000000
--> 1969-12-31T23:59:59.999Z | 1969-12-31 | 00:00:00.000000001
SELECT id FROM t WHERE ts = 1709208000250 AND ts > '2024-02-29' AND ts < '2024-02-29 12:01';
--> 1
SELECT id FROM t WHERE ts < 0 AND dt < '1970-01-01' AND tm < '00:00:01';
--> 2
UPDATE t SET dt = '2023-02-29' WHERE id = 1;
--! invalid: date
UPDATE t SET tm = '24:00:00' WHERE id = 1;
--! invalid: time
UPDATE t SET ts = 'noon' WHERE id = 1;
--! invalid: timestamp

UPDATE t SET u = 0F8E7D6C-5B4A-4392-8170-6F5E4D3C2B1A, tu = 00000001-0000-1000-8000-000000000000,
    ip = '192.0.2.1' WHERE id = 1;
UPDATE t SET ip = '2001:DB8:0:0:0:0:0:1' WHERE id = 2;
SELECT u, tu, ip FROM t;
--> 0f8e7d6c-5b4a-4392-8170-6f5e4d3c2b1a | 00000001-0000-1000-8000-000000000000 | 192.0.2.1
--> null | null | 2001:db8::1
SELECT id FROM t WHERE u = 0f8e7d6c-5b4a-4392-8170-6f5e4d3c2b1a AND ip = '192.0.2.1';
--> 1
UPDATE t SET tu = 0f8e7d6c-5b4a-4392-8170-6f5e4d3c2b1a WHERE id = 1;
--! invalid: timeuuid
UPDATE t SET ip = '192.0.2.256' WHERE id = 1;
--! invalid: inet

-- Functions are computed for each run.
INSERT INTO t (id, u, tu, ts) VALUES (3, uuid(), now(), toTimestamp(now()));
INSERT INTO t (id, u, tu, ts) VALUES (4, uuid(), currentTimeUUID(), currentTimestamp());
SELECT id, ts FROM t WHERE tu > 00000001-0000-1000-8000-000000000000;
--> 4 | 2023-11-14T22:13:20.000Z; 3 | 2023-11-14T22:13:20.000Z
SELECT count(*) FROM t WHERE id IN (3, 4) GROUP BY u;
--> 1; 1
SELECT count(*) FROM t WHERE id IN (3, 4) GROUP BY tu;
--> 1; 1

-- The clock of a script stands at 2023-11-14T22:13:20Z.
CREATE TABLE t (k int PRIMARY KEY, at timestamp, day date, clock time, id timeuuid);
INSERT INTO t (k, at, day, clock, id) VALUES (1, current_timestamp(), currentDate(), current_time(), now());
SELECT at, day, clock, to_timestamp(id), toDate(id), to_unix_timestamp(day) FROM t;
--= at | day | clock | system.to_timestamp(id) | system.todate(id) | system.to_unix_timestamp(day)
--> 2023-11-14T22:13:20.000Z | 2023-11-14 | 22:13:20.000000000 | 2023-11-14T22:13:20.000Z | 2023-11-14 | 1699920000000
SELECT k FROM t WHERE id >= min_timeuuid(1700000000000) AND id <= maxTimeuuid('2023-11-14 22:13:20') ALLOW FILTERING;
--> 1
SELECT k FROM t WHERE id > max_timeuuid(currentTimestamp() - 1ms) AND at > '2023-11-15' - P1D ALLOW FILTERING;
--> 1
SELECT min_timeuuid(0), max_timeuuid(0) FROM t;
--> 13814000-1dd2-11b2-8080-808080808080 | 1381670f-1dd2-11b2-7f7f-7f7f7f7f7f7f
SELECT cast(at AS date), cast(day AS timestamp), cast(id AS date), cast(at AS text), cast(clock AS text) FROM t;
--> 2023-11-14 | 2023-11-14T00:00:00.000Z | 2023-11-14 | 2023-11-14T22:13:20.000Z | 22:13:20.000000000
SELECT to_date((timestamp) -1) FROM t;
--> 1969-12-31
SELECT cast(at AS bigint), cast(at AS varint), cast((bigint) 86400000 AS date), (bigint) at - (bigint) at FROM t;
--> 1700000000000 | 1700000000000 | 1970-01-02 | 0
SELECT at - at FROM t;
--! invalid: hint
SELECT dateOf(id) FROM t;
--! unsupported: use to_timestamp()
INSERT INTO t (k, at) VALUES (2, now());
--! invalid: toTimestamp(now())

-- Durations.
SELECT (duration) 1y2mo3w4d5h6m7s8ms9us10ns, (duration) -90m, (duration) 2µs, (duration) P1Y2M,
    (duration) -PT36H, (duration) P0001-02-03T04:05:06 FROM t;
--> 1y2mo25d5h6m7s8ms9us10ns | -1h30m | 2us | 1y2mo | -36h | 1y2mo3d4h5m6s
SELECT (duration) 1m1h FROM t;
--! syntax: duration
SELECT at + 1h30m, at -1d, day + P2W, day - 1y FROM t;
--> 2023-11-14T23:43:20.000Z | 2023-11-13T22:13:20.000Z | 2023-11-28 | 2022-11-14
SELECT (date) '2024-01-31' + 1mo, (date) '2023-01-31' + 1mo1d, (date) '2024-02-29' - 1y,
    (date) '2000-03-31' - 1201mo, (timestamp) '1969-12-31 23:00' + 2mo FROM t;
--> 2024-02-29 | 2023-03-01 | 2023-02-28 | 1900-02-28 | 1970-02-28T23:00:00.000Z
SELECT day + 1h FROM t;
--! invalid: whole days
SELECT at + 1us FROM t;
--! invalid: whole milliseconds
SELECT (timestamp) 9223372036854775807 + 1ms FROM t;
--! invalid: range

SELECT floor(at, 1h), floor(id, 15m), floor(day, 1mo), floor(clock, 10m), floor(at, 1y), floor(at, 0s) FROM t;
--> 2023-11-14T22:00:00.000Z | 2023-11-14T22:00:00.000Z | 2023-11-01 | 22:10:00.000000000 | 2023-01-01T00:00:00.000Z | 2023-11-14T22:13:20.000Z
SELECT floor(day, 1w, '2023-01-02'), floor(day, 1mo, '2023-01-31'), floor(at, 1mo1d, '2023-09-01'),
    floor((timestamp) '1969-06-15', 1mo) FROM t;
--> 2023-11-13 | 2023-10-31 | 2023-11-03T00:00:00.000Z | 1969-06-01T00:00:00.000Z
SELECT floor(at, 1h, '2030-01-01') FROM t;
--! invalid: after its time
SELECT floor(at, -1h) FROM t;
--! invalid: negative
SELECT floor(clock, 1d) FROM t;
--! invalid: no days
SELECT k FROM t ORDER BY (duration) 1h;
--! invalid: no order

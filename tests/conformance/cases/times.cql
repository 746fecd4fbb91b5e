CREATE TABLE t (k int PRIMARY KEY, at timestamp, day date, clock time, id timeuuid, wait duration)
INSERT INTO t (k, at) VALUES (1, '2024-01-31')
INSERT INTO t (k, at) VALUES (2, '2024-01-31 12:30+0100')
INSERT INTO t (k, at) VALUES (3, '2024-01-31T12:30:15.250-05:30')
INSERT INTO t (k, at) VALUES (4, '2024-01-31T12:30:15Z')
INSERT INTO t (k, at) VALUES (5, '1706702400000')
INSERT INTO t (k, at) VALUES (6, '1969-12-31 23:59:59.999+00')
INSERT INTO t (k, at) VALUES (7, '2024-13-01')
INSERT INTO t (k, at) VALUES (7, '2024-01-31 25:00')
INSERT INTO t (k, at) VALUES (7, 'yesterday')
INSERT INTO t (k, day) VALUES (7, '2023-02-29')
INSERT INTO t (k, day) VALUES (8, '0001-01-01')
INSERT INTO t (k, clock) VALUES (9, '23:59:59.123456789')
INSERT INTO t (k, clock) VALUES (10, '24:00:00')
INSERT INTO t (k, clock) VALUES (10, '12:60:00')
INSERT INTO t (k, clock) VALUES (10, 86400000000000)
SELECT k, at, day, clock FROM t
TRUNCATE t

-- Durations
INSERT INTO t (k, wait) VALUES (1, 1y2mo3w4d5h6m7s8ms9us10ns)
INSERT INTO t (k, wait) VALUES (2, -1D12H)
INSERT INTO t (k, wait) VALUES (3, P1Y2M3DT4H5M6S)
INSERT INTO t (k, wait) VALUES (4, P2W)
INSERT INTO t (k, wait) VALUES (5, P0001-02-03T04:05:06)
INSERT INTO t (k, wait) VALUES (6, 5µs)
INSERT INTO t (k, wait) VALUES (7, 0s)
INSERT INTO t (k, wait) VALUES (8, '2h')
INSERT INTO t (k, wait) VALUES (9, -PT30M)
INSERT INTO t (k, wait) VALUES (10, 1m1h)
INSERT INTO t (k, wait) VALUES (10, 1h1h)
INSERT INTO t (k, wait) VALUES (10, 2147483648d)
INSERT INTO t (k, wait) VALUES (10, 9999999999h)
INSERT INTO t (k, wait) VALUES (10, 1.5h)
SELECT k, wait FROM t
DELETE FROM t WHERE k = 7
SELECT k, toJson(wait) FROM t
SELECT k FROM t WHERE wait = 120m ALLOW FILTERING
SELECT k FROM t WHERE wait > 1h ALLOW FILTERING
CREATE TABLE bad1 (k duration PRIMARY KEY)
CREATE TABLE bad2 (k int, c duration, PRIMARY KEY (k, c))
CREATE INDEX ON t (wait)
TRUNCATE t

-- Arithmetic and functions
INSERT INTO t (k, at, day, clock, id, wait) VALUES (1, '2024-01-31 12:34:56.789Z', '2024-01-31', '12:34:56.789', 50554d6e-29bb-11e5-b345-feff819cdc9f, 1mo1d)
SELECT at + 1h, at - 2d, at + 1mo, at - 1y1mo, at + wait FROM t
SELECT day + 1d, day + 1mo, day - 11mo, day + wait FROM t
SELECT day + 1h FROM t
SELECT at + 1us FROM t
SELECT at - at FROM t
SELECT at + 1 FROM t
SELECT 1h + at FROM t
SELECT clock + 1h FROM t
SELECT wait + wait FROM t
SELECT k FROM t WHERE at > '2024-02-01' - 1d ALLOW FILTERING
SELECT k FROM t WHERE at > (timestamp) '2024-02-01Z' - 1d ALLOW FILTERING
SELECT k FROM t WHERE at < currentTimestamp() - 1d AND day < current_date() AND id < now() ALLOW FILTERING
SELECT k FROM t WHERE id > minTimeuuid('2015-07-13 00:00Z') AND id < max_timeuuid('2015-07-14 00:00Z') ALLOW FILTERING
SELECT to_date(id), to_timestamp(day), to_unix_timestamp(id), min_timeuuid(at) FROM t
SELECT toDate(at), toDate(id), CAST(at AS date), CAST(id AS timestamp), CAST(id AS date) FROM t
SELECT floor(at, 1h), floor(at, 7m), floor(at, 1d), floor(at, 1mo), floor(id, 1h) FROM t
SELECT floor(at, 2d, '2024-01-02Z'), floor(at, 5mo, '2020-03-15Z') FROM t
SELECT floor(day, 1w), floor(day, 1y), floor(day, 2d, '2024-01-02'), floor(clock, 15m) FROM t
SELECT floor(at, 1h, '2030-01-01Z') FROM t
SELECT floor(at, -1h) FROM t
SELECT floor(at, 1us) FROM t
SELECT floor(at, 0s) FROM t
SELECT floor(day, 1h) FROM t
SELECT floor(clock, 1d) FROM t
SELECT floor(k, 1h) FROM t
SELECT toDate(now(), 1) FROM t
SELECT no_such_function(k) FROM t
INSERT INTO t (k, id, at, day, clock) VALUES (2, now(), toTimestamp(now()), currentDate(), currentTime())
INSERT INTO t (k, id) VALUES (3, uuid())
SELECT count(id) AS a, count(at) AS b, count(day) AS c, count(clock) AS d FROM t
CREATE TABLE series (k int, at timestamp, v bigint, PRIMARY KEY (k, at))
INSERT INTO series (k, at, v) VALUES (1, '2024-01-31 12:05Z', 1)
INSERT INTO series (k, at, v) VALUES (1, '2024-01-31 12:55Z', 2)
INSERT INTO series (k, at, v) VALUES (1, '2024-01-31 13:00Z', 4)
INSERT INTO series (k, at, v) VALUES (2, '2024-01-31 13:30Z', 8)
SELECT k, floor(at, 1h), sum(v) AS total FROM series GROUP BY k, floor(at, 1h)
SELECT floor(at, 1h) AS hour, count(*) FROM series WHERE k = 1 GROUP BY floor(at, 1h) ORDER BY at DESC
SELECT count(*) FROM series GROUP BY floor(at, 1h) ## ORDER BY, GROUP BY

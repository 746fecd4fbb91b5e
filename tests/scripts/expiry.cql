CREATE TABLE t (k int PRIMARY KEY, v text, w int) WITH gc_grace_seconds = 0;
CREATE INDEX ON t (v);
INSERT INTO t (k, v) VALUES (1, 'lasting');
UPDATE t USING TTL 10 SET v = 'brief' WHERE k = 1;
INSERT INTO t (k, v, w) VALUES (2, 'brief', 0) USING TTL 10;
INSERT INTO t (k, v) VALUES (3, 'brief') USING TTL 10;
UPDATE t SET w = 1 WHERE k = 3;
--@ advance 9 s
SELECT k, ttl(v), ttl(w) FROM t WHERE v = 'brief';
--> 1 | 1 | null; 2 | 1 | 1; 3 | 1 | null

-- An expired value does not uncover an older one. A row goes with the last thing that keeps it.
--@ advance 1 s
SELECT k, v, w FROM t;
--> 1 | null | null; 3 | null | 1
SELECT count(*) FROM t WHERE v IN ('brief', 'lasting', '');
--> 0

CREATE TABLE d (k int PRIMARY KEY, v int) WITH default_time_to_live = 60;
INSERT INTO d (k, v) VALUES (1, 0);
INSERT INTO d (k, v) VALUES (2, 0) USING TTL 0;
INSERT INTO d (k, v) VALUES (3, 0) USING TTL 630720000;
ALTER TABLE d WITH default_time_to_live = 5;
INSERT INTO d (k, v) VALUES (4, 0);
SELECT k, ttl(v) FROM d;
--> 1 | 60; 2 | null; 4 | 5; 3 | 630720000
--@ advance 60 s
SELECT k FROM d;
--> 2; 3
INSERT INTO d (k) VALUES (9) USING TTL 630720001;
--! limit: TTL
INSERT INTO d (k) VALUES (9) USING TTL -1;
--! invalid: TTL

-- Within the grace period, an expired value still hides a late write.
UPDATE d USING TTL 1 AND TIMESTAMP 20 SET v = 1 WHERE k = 7;
--@ advance 2 s
COMPACT d;
UPDATE d USING TTL 0 AND TIMESTAMP 10 SET v = 2 WHERE k = 7;
SELECT v FROM d WHERE k = 7;

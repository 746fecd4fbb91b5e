CREATE TABLE t (pool int, shell int, zone text STATIC, depth int STATIC, kind text,
    PRIMARY KEY (pool, shell));
CREATE INDEX ON t (zone);
CREATE INDEX ON t (kind);

-- A partition with only static values reads as one row.
INSERT INTO t (pool, zone) VALUES (1, 'low');
SELECT * FROM t;
--= pool | shell | depth | zone | kind
--> 1 | null | null | low | null
SELECT count(*) FROM t WHERE zone = 'low';
--> 1
SELECT pool FROM t WHERE pool = 1 AND shell = 1;

INSERT INTO t (pool, shell, kind) VALUES (1, 1, 'whelk');
INSERT INTO t (pool, shell, kind, depth) VALUES (1, 2, 'limpet', 30);
INSERT INTO t (pool, shell, kind, zone) VALUES (2, 1, 'limpet', 'high');
SELECT pool, shell, depth FROM t WHERE zone = 'low';
--> 1 | 1 | 30; 1 | 2 | 30
SELECT pool, shell FROM t WHERE zone = 'low' AND kind = 'limpet';
--> 1 | 2
SELECT zone FROM t WHERE kind = 'limpet';
--> low; high

UPDATE t SET zone = 'high' WHERE pool = 1;
SELECT pool FROM t WHERE zone = 'low';
SELECT count(*) FROM t WHERE zone = 'high';
--> 3

-- Deleting rows leaves static values; deleting the partition does not.
DELETE FROM t WHERE pool = 1 AND shell = 1;
DELETE FROM t WHERE pool = 1 AND shell >= 0;
SELECT pool, shell FROM t WHERE zone = 'high';
--> 1 | null; 2 | 1
DELETE zone, depth FROM t WHERE pool = 1;
DELETE FROM t WHERE pool = 2;
SELECT * FROM t;

UPDATE t SET kind = 'crab' WHERE pool = 1;
--! invalid: shell
CREATE TABLE flat (k int PRIMARY KEY, s int STATIC);
--! invalid: clustering

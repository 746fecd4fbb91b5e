/* What the statements mean. */
#include "tests/unit/api/fixture.h"

static void test_literals_of_every_type(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture,
            "CREATE TABLE t (a varchar PRIMARY KEY, b ascii, c blob, d boolean, e tinyint,"
            " f smallint, g int, h bigint, i float, j double, k timestamp, l date, m time, n uuid,"
            " o timeuuid, p inet);"
            "INSERT INTO t (a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p) VALUES ('it''s é',"
            " $$'b'$$, 0xCAFE, TRUE, -128, 300, 7, -9223372036854775808, 15e-1, -Infinity,"
            " '1970-01-01T00:00:01Z', '2024-01-31', '12:00:00',"
            " FA1B2C3D-1111-4222-8333-444455556666, 12345678-1111-1222-8333-444455556666, '::1')");
    assert_string_equal(query(fixture, "SELECT a, b, c, d, e, f, g, h, i, j, l, n, p FROM t"),
                        "it's é,'b',0xcafe,true,-128,300,7,-9223372036854775808,1.5,-Infinity,"
                        "2024-01-31,fa1b2c3d-1111-4222-8333-444455556666,::1");
    assert_string_equal(query(fixture, "SELECT g FROM t WHERE k = 1000 AND m > '11:59:59' AND i < 2"
                                       " AND j < NaN ALLOW FILTERING"),
                        "7");
}

static void test_column_names_and_order(void **state)
{
    static const char *const names[] = {"token(z)", "count", "max(a)", "Total", "writetime(a)"};
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (b int, y int, t2 int static, a int, z int, t1 int static,"
                     " PRIMARY KEY (z, y));"
                     "INSERT INTO t (a, b, t1, t2, y, z) VALUES (5, 6, 3, 4, 2, 1)");
    assert_string_equal(query(fixture, "SELECT * FROM t"), "1,2,3,4,5,6");
    limpet_statement *select = prepare(
        fixture, "SELECT TOKEN(Z), COUNT(*), MAX(A), sum(a) AS \"Total\", writetime(a) FROM t");
    assert_int_equal(limpet_column_count(select), COUNT_OF(names));
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        assert_string_equal(limpet_column_name(select, i), names[i]);
    }
    assert_contains(rows_of(fixture, select), "-4069959284402364209,1,5,5,");
    limpet_finalize(select);
}

static void test_select_clauses(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (p int, c int, v text, PRIMARY KEY (p, c));"
                     "CREATE INDEX ON t (v);"
                     "UPDATE t SET v = 'ash' WHERE p = 1 AND c IN (1, 2);"
                     "UPDATE t SET v = 'oak' WHERE p IN (1, 2) AND c IN (3, 4)");
    assert_string_equal(query(fixture, "SELECT c FROM t WHERE p = 1 AND c = 1 OR p = 2 AND c != 3"),
                        "1 4");
    assert_string_equal(query(fixture, "SELECT c FROM t WHERE p = 1 AND (c = 4 OR v LIKE 'a%')"),
                        "1 2 4");
    assert_string_equal(query(fixture, "SELECT c FROM t WHERE token(p) > token(1)"), "3 4");
    assert_string_equal(query(fixture, "SELECT c FROM t WHERE p IN ()"), "");
    assert_string_equal(query(fixture, "SELECT v, count(*) AS n FROM t GROUP BY v ORDER BY n DESC"),
                        "oak,4 ash,2");
    assert_string_equal(query(fixture, "SELECT p, c FROM t ORDER BY c DESC, p ASC LIMIT 3"),
                        "1,4 2,4 1,3");
    assert_contains(query(fixture, "EXPLAIN ANALYZE SELECT * FROM t WHERE v : 'oak'"), "t_v_idx");
}

static void test_range_deletions_in_both_orders(void **state)
{
    static const struct {
        const char *where;
        const char *left;
    } cases[] = {
        {"AND c > 1", "1,1 1,2"},
        {"AND c >= 2 AND c < 3", "1,1 1,2 3,1 3,2"},
        {"AND c <= 2", "3,1 3,2"},
        {"AND c > 2 AND c < 2", "1,1 1,2 2,1 2,2 3,1 3,2"},
        {"AND c IN (1, 3)", "2,1 2,2"},
        {"AND d < 2 AND c IN (1, 2)", "1,2 2,2 3,1 3,2"},
        {"AND c = 2 AND d = 2", "1,1 1,2 2,1 3,1 3,2"},
        {"AND c >= 0", "null,null"},
        {"", ""},
    };
    struct fixture *fixture = *state;
    struct buffer cql = buffer_make(env_default());
    for (int descending = 0; descending < 2; descending++) {
        buffer_clear(&cql);
        buffer_printf(&cql,
                      "DROP TABLE IF EXISTS t; CREATE TABLE t (p int, c int, d int, s int static,"
                      " v int, PRIMARY KEY (p, c, d)) WITH CLUSTERING ORDER BY (c %s, d %s)",
                      descending ? "DESC" : "ASC", descending ? "ASC" : "DESC");
        execute(fixture, (const char *)cql.data);
        for (size_t i = 0; i < COUNT_OF(cases); i++) {
            buffer_clear(&cql);
            buffer_printf(
                &cql,
                "UPDATE t SET s = 1, v = 1 WHERE p = 1 AND c IN (1, 2, 3) AND d IN (1, 2);"
                "DELETE FROM t WHERE p = 1 %s",
                cases[i].where);
            execute(fixture, (const char *)cql.data);
            assert_string_equal(query(fixture, "SELECT c, d FROM t ORDER BY c, d"), cases[i].left);
        }
    }
    buffer_release(&cql);
}

static void test_markers_and_static_cells(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (p int, c int, s int static, v int, PRIMARY KEY (p, c));"
                     "INSERT INTO t (p, s) VALUES (1, 5)");
    assert_string_equal(query(fixture, "SELECT * FROM t"), "1,null,5,null");
    execute(fixture, "DELETE s FROM t WHERE p = 1");
    assert_string_equal(query(fixture, "SELECT * FROM t"), "");
    execute(fixture, "INSERT INTO t (p, c, s, v) VALUES (1, 1, 6, 1);"
                     "UPDATE t SET v = 2 WHERE p = 1 AND c = 2;"
                     "DELETE v FROM t WHERE p = 1 AND c IN (1, 2)");
    assert_string_equal(query(fixture, "SELECT * FROM t"), "1,1,6,null");
    execute(fixture, "TRUNCATE t");
    assert_string_equal(query(fixture, "SELECT count(*) FROM t"), "0");
}

static void test_timestamps_and_expiry(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, v int) WITH default_time_to_live = 100;"
                     "BEGIN UNLOGGED BATCH USING TIMESTAMP 50"
                     "  INSERT INTO t (k, v) VALUES (1, 1)"
                     "  INSERT INTO t (k, v) VALUES (2, 2) USING TTL 10;"
                     "  UPDATE t USING TTL 0 SET v = 3 WHERE k = 3 "
                     "APPLY BATCH;"
                     "DELETE FROM t USING TIMESTAMP 49 WHERE k = 1");
    assert_string_equal(query(fixture, "SELECT ttl(v), writetime(v) FROM t ORDER BY k"),
                        "100,50 10,50 null,50");
    manual_clock_advance_us(&fixture->test->clock, 10 * MICROSECONDS_PER_SECOND);
    assert_string_equal(query(fixture, "SELECT k FROM t ORDER BY k"), "1 3");
}

static void test_generated_values(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k uuid PRIMARY KEY, n timeuuid, at timestamp)");
    limpet_statement *insert =
        prepare(fixture, "INSERT INTO t (k, n, at) VALUES (uuid(), now(), toTimestamp(now()))");
    rows_of(fixture, insert);
    rows_of(fixture, insert);
    limpet_finalize(insert);
    assert_string_equal(query(fixture, "SELECT count(*) FROM t WHERE at = 1700000000000"
                                       " ALLOW FILTERING"),
                        "2");
    assert_contains(query(fixture, "SELECT n FROM t"), "04afc000-833b-11ee-");

    /* The clock stands still, and then steps back. */
    execute(fixture, "CREATE TABLE events (k int, at timeuuid, v int, PRIMARY KEY (k, at))");
    insert = prepare(fixture, "INSERT INTO events (k, at, v) VALUES (0, now(), ?)");
    for (int i = 0; i < 10; i++) {
        manual_clock_advance_us(&fixture->test->clock, i == 8 ? -1000 : 0);
        limpet_bind_int64(insert, 0, i);
        rows_of(fixture, insert);
    }
    limpet_finalize(insert);
    assert_string_equal(query(fixture, "SELECT v FROM events"), "0 1 2 3 4 5 6 7 8 9");
}

static void test_keyspaces(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY); INSERT INTO t (k) VALUES (1)");
    limpet_statement *earlier = prepare(fixture, "SELECT k FROM t");
    execute(fixture, "CREATE KEYSPACE other WITH replication = {'class': 'SimpleStrategy',"
                     " 'replication_factor': 3} AND durable_writes = true;"
                     "CREATE KEYSPACE IF NOT EXISTS other; USE other;"
                     "CREATE TABLE t (k int PRIMARY KEY); INSERT INTO t (k) VALUES (2);"
                     "CREATE TABLE IF NOT EXISTS t (k text PRIMARY KEY);"
                     "DROP INDEX IF EXISTS none; ALTER TABLE IF EXISTS none ADD v int");
    assert_string_equal(query(fixture, "SELECT k FROM t"), "2");
    assert_string_equal(rows_of(fixture, earlier), "1");
    limpet_finalize(earlier);
    execute(fixture, "DROP KEYSPACE other; DROP KEYSPACE IF EXISTS other");
    assert_string_equal(query(fixture, "SELECT k FROM t"), "1");
}

static void test_maintenance_keeps_rows(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture,
            "CREATE TABLE t (k int PRIMARY KEY, v text); INSERT INTO t (k, v) VALUES (1, 'a');"
            "FLUSH t; CREATE INDEX i ON t (v); CREATE INDEX IF NOT EXISTS i ON t (v);"
            "INSERT INTO t (k, v) VALUES (2, 'a'); FLUSH; COMPACT t; COMPACT;"
            "REBUILD INDEX main.i; VERIFY");
    assert_string_equal(query(fixture, "SELECT k FROM t WHERE v = 'a'"), "1 2");
}

static void test_schema_from_cassandra_loads(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture,
            "CREATE TABLE main.t (k int PRIMARY KEY) WITH additional_write_policy = '99p'"
            " AND bloom_filter_fp_chance = 0.01 AND caching = {'keys': 'ALL'} AND cdc = false"
            " AND comment = '' AND compaction = {'class': 'org.apache.cassandra.db.compaction."
            "SizeTieredCompactionStrategy', 'max_threshold': '32', 'min_threshold': '4'}"
            " AND compression = {'chunk_length_in_kb': '16', 'class': 'org.apache.cassandra.io."
            "compress.LZ4Compressor'} AND memtable = 'default' AND crc_check_chance = 1.0"
            " AND default_time_to_live = 0 AND extensions = {} AND gc_grace_seconds = 864000"
            " AND read_repair = 'BLOCKING' AND speculative_retry = '99p'");
    assert_string_equal(query(fixture, "DESC t"),
                        "main,table,t,CREATE TABLE main.t (\n    k int,\n    PRIMARY KEY (k)\n);");
    execute(fixture, "ALTER TABLE t WITH compression = {'class': 'ZstdCompressor',"
                     " 'chunk_length_in_kb': 4, 'compression_level': 7}");
    assert_contains(query(fixture, "DESCRIBE TABLE t"),
                    "{'class': 'zstd', 'frame_bytes': '4096', 'compression_level': '7'}");
    execute(fixture, "ALTER TABLE t WITH compression = {'enabled': false}");
    assert_contains(query(fixture, "DESCRIBE TABLES"), "compression = 'none';");
}

static void test_description_recreates_the_schema(void **state)
{
    struct fixture *fixture = *state;
    execute(
        fixture,
        "CREATE KEYSPACE \"My \"\"own\"\"\"; USE \"My \"\"own\"\"\";"
        "CREATE TABLE \"select\" (a text, \"B\" int, c date, d int, \"é\" text static, old int,"
        " PRIMARY KEY ((a, \"B\"), c, d)) WITH CLUSTERING ORDER BY (c DESC)"
        " AND compaction = {'enabled': false, 'bucket_low': 0.1, 'min_sstable_size': 5000000000}"
        " AND compression = {'frame_bytes': 256} AND gc_grace_seconds = 0;"
        "ALTER TABLE \"select\" DROP old; ALTER TABLE \"select\" ADD (x blob, y inet static);"
        "CREATE CUSTOM INDEX ON \"select\" (\"é\") USING 'sai' WITH OPTIONS ="
        " {'analyzer_class': 'DelimiterAnalyzer', 'delimiter': ''''}");
    char *original = strdup(query(fixture, "DESCRIBE SCHEMA"));
    assert_contains(original,
                    "PRIMARY KEY ((a, \"B\"), c, d)\n) WITH CLUSTERING ORDER BY (c DESC, d ASC)");
    assert_contains(original,
                    "'enabled': 'false', 'bucket_low': '0.1', 'min_sstable_size': '5000000000'");
    assert_contains(original, "AND gc_grace_seconds = 0;");
    assert_contains(original, "'delimiter': ''''}");

    struct buffer script = buffer_make(env_default());
    buffer_printf(&script, "DROP KEYSPACE \"My \"\"own\"\"\";");
    limpet_statement *describe = prepare(fixture, "DESCRIBE SCHEMA");
    while (limpet_step(describe, NULL) == LIMPET_ROW) {
        buffer_printf(&script, "%s\n", limpet_column_text(describe, 3, NULL));
    }
    execute(fixture, (const char *)script.data);
    assert_string_equal(rows_of(fixture, describe), original);
    limpet_finalize(describe);
    buffer_release(&script);
    free(original);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(test_literals_of_every_type),
        DATABASE_TEST(test_column_names_and_order),
        DATABASE_TEST(test_select_clauses),
        DATABASE_TEST(test_range_deletions_in_both_orders),
        DATABASE_TEST(test_markers_and_static_cells),
        DATABASE_TEST(test_timestamps_and_expiry),
        DATABASE_TEST(test_generated_values),
        DATABASE_TEST(test_keyspaces),
        DATABASE_TEST(test_maintenance_keeps_rows),
        DATABASE_TEST(test_schema_from_cassandra_loads),
        DATABASE_TEST(test_description_recreates_the_schema),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

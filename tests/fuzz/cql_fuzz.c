/*
 * CQL text, prepared and run. Whatever the statements do, every plan of a query returns as many
 * rows as a scan, and the database verifies and reopens.
 */
#include "api/testing.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample.h"
#include "tests/support/test.h"

enum {
    STATEMENTS_MAX = 16
};

static const char *const seeds[] = {
    "SELECT * FROM t WHERE k = 'k1' AND c >= 9 AND c < 11 ORDER BY c ASC LIMIT 2",
    "SELECT k, token(k), writetime(n), ttl(title) AS \"T\" FROM t WHERE token(k) > -5",
    "SELECT count(*), min(n), max(title), sum(d), avg(n) FROM t WHERE n != 3 AND n IN (1, 3, ?)",
    "SELECT k FROM t WHERE (title LIKE '%ide%' OR words : 'rock shell') AND (n <= 9 OR s = 1)",
    "SELECT s, count(*) AS many FROM t GROUP BY s ORDER BY many DESC, s LIMIT ?",
    "SELECT n FROM t WHERE title LIKE ? AND d > -1.5e3 ORDER BY n DESC LIMIT 3 ALLOW FILTERING",
    "SELECT a FROM t WHERE words LIKE 'größe 海%' OR u = 123e4567-e89b-12d3-a456-426614174000 "
    "OR a < '10.0.0.1' ALLOW FILTERING",
    "EXPLAIN ANALYZE SELECT /* a */ k FROM t WHERE title LIKE 'ti%' AND n > 1 -- b",
    "DESCRIBE SCHEMA; DESCRIBE TABLE t",
    "INSERT INTO t (k, c, title, d) VALUES ('it''s', -1, $$x$$, NaN) USING TTL 5 AND TIMESTAMP 9;"
    "SELECT * FROM t WHERE title LIKE '%x'",
    "BEGIN BATCH UPDATE t USING TTL ? SET n = ?, words = null WHERE k IN ('a', 'k1') AND c = 1;"
    "DELETE title, n FROM t WHERE k = 'k1' AND c = 8; DELETE FROM t WHERE k = 'k0' AND c > 2;"
    "APPLY BATCH; FLUSH; SELECT count(*) FROM t WHERE n > 0; COMPACT t",
    "CREATE KEYSPACE IF NOT EXISTS s WITH replication = {'class': 'SimpleStrategy'}; USE s;"
    "CREATE TABLE v (a tinyint, b blob, c timestamp, d date, e time, f float, g timeuuid, "
    "h boolean static, i ascii, j smallint, PRIMARY KEY ((a, b), c, d));"
    "INSERT INTO s.v (a, b, c, d, e, f, g, h, i, j) VALUES (1, 0xff00, '2024-01-31 10:00:00+0100',"
    "'2024-02-29', '23:59:59.5', 1.5, now(), true, 'x', 7); CREATE INDEX ON v (c);"
    "SELECT * FROM v WHERE c > 0; DROP KEYSPACE s",
    "ALTER TABLE t ADD x text; ALTER TABLE t DROP d; ALTER TABLE t WITH default_time_to_live = 9 "
    "AND compaction = {'class': 'SizeTieredCompactionStrategy', 'min_threshold': 2} AND "
    "compression = {'class': 'ZstdCompressor', 'chunk_length_in_kb': 4}; COMPACT",
    "CREATE CUSTOM INDEX f ON t (filler) USING 'SASIIndex' WITH OPTIONS = {'mode': 'CONTAINS', "
    "'analyzer_class': 'DelimiterAnalyzer', 'delimiter': 'é'};"
    "UPDATE t SET filler = 'aébéß' WHERE k = 'k' AND c = 0; SELECT k FROM t WHERE filler : 'b'",
    "DROP INDEX t_words; CREATE INDEX ON t (words) WITH OPTIONS = {'analyzed': 'true', 'ascii': "
    "'true', 'tokenization_locale': 'de', 'tokenization_enable_stemming': 'true', "
    "'tokenization_skip_stop_words': 'true'}; SELECT k FROM t WHERE words LIKE 'die Größen'",
    "SELECT JSON k, -n * (2 + d) % 3, cast(n AS decimal) / 7, (varint) 99999999999999999999 - n, "
    "round(log(d)), blob_as_text(textAsBlob(title)) + 'x' FROM t ORDER BY n / 2 DESC LIMIT :most",
    "SELECT DISTINCT k, s FROM t WHERE k IN ('k0', 'k1') AND s IS NOT NULL",
    "SELECT * FROM t WHERE (c) BETWEEN (2) AND (11) AND NOT (n NOT IN (1, 3) OR title LIKE 't%') "
    "ORDER BY n PER PARTITION LIMIT 2",
    "SELECT n % 3 AS r, count(DISTINCT title), sum(d * 2) / count(*) FROM t GROUP BY r "
    "HAVING max(c) - min(c) >= 1 OR r IS NULL ORDER BY avg(cast(n AS varint))",
    "SELECT floor((timestamp) '2024-01-31' + 1mo2d, P1W, 0), to_date(max_timeuuid(-5)) - 1y, "
    "exp((decimal) 1.5e1), cast(now() AS text) FROM t GROUP BY k, c LIMIT 1",
    "SELECT to_json({(c, k): [n]}), {1: n}[0..2], collection_avg({c, 2}), ((map<int, "
    "frozen<tuple<text, duration>>>) from_json('{\"1\": [\"\\ud83d\\ude00\", \"1h\"]}'))[1] "
    "FROM t WHERE k = 'k1' AND n > 0 LIMIT 2",
    "CREATE TYPE p (x decimal, y frozen<list<date>>); CREATE TABLE c (k int, a varint, b duration, "
    "m map<text, frozen<p>>, s set<text>, u p, PRIMARY KEY (k, a)); CREATE INDEX ON c (KEYS(m));"
    "INSERT INTO c (k, a, b, m, s) VALUES (1, ?, -1d2h, {'a': {x: 1.50, y: ['2024-01-31']}}, {?});"
    "UPDATE c USING TTL 9 SET s += {'b'}, u.x = 2 * 3 WHERE k = 1 AND a = 2 IF m['a'] != null;"
    "INSERT INTO c JSON '{\"k\": 2, \"a\": \"7\", \"u\": {\"y\": []}}' DEFAULT UNSET;"
    "SELECT m['a'].y[0], s['2'..], ttl(s), maxwritetime(u), map_keys(m) FROM c "
    "WHERE m CONTAINS KEY 'a' OR s NOT CONTAINS 'x' ORDER BY u ALLOW FILTERING",
    "CREATE INDEX ON t (filler) WITH OPTIONS = {'language': 'en'};"
    "SELECT highlight(filler, ?, 3), 2 * bm25(filler, 'tide') FROM t "
    "WHERE filler NOT MATCH '\"a b\" -c*' ORDER BY filler BM25 OF 'tide rock' LIMIT 2",
    "REBUILD INDEX t_n; TRUNCATE t; DROP TABLE IF EXISTS t",
};

const unsigned fuzz_mutation_count = 1500;

/* Kept for the next input as long as nothing has changed it. */
static struct test_env *test;
static limpet_database *database;

void fuzz_seeds(seed_visitor *visit)
{
    for (size_t at = 0; at < COUNT_OF(seeds); at++) {
        visit(slice_from_string(seeds[at]));
    }
}

static bool is_refusal(const limpet_error *error)
{
    if (error->code > LIMPET_LIMIT || error->message[0] == '\0') {
        test_fail(error->message, __FILE__, __LINE__);
    }
    return true;
}

static size_t count_rows(limpet_statement *select, enum query_plan plan)
{
    testing_force_plan(select, plan);
    size_t count = 0;
    while (limpet_step(select, NULL) == LIMPET_ROW) {
        count++;
    }
    return count;
}

static bool run(struct slice cql, bool *changed)
{
    limpet_error error;
    limpet_statement *statement;
    if (limpet_prepare(database, (const char *)cql.data, cql.size, &statement, &error) !=
        LIMPET_OK) {
        return !is_refusal(&error);
    }
    for (size_t at = 0; at < limpet_parameter_count(statement); at++) {
        (void)limpet_bind_text(statement, at, "2", 1);
    }
    bool accepted = sample_drain(statement, &error) == LIMPET_DONE || !is_refusal(&error);
    *changed |= limpet_column_count(statement) == 0;
    if (accepted && limpet_column_count(statement) > 0 &&
        strcmp(limpet_column_name(statement, 0), EXPLAIN_COLUMN_NAME) != 0) {
        size_t scanned = count_rows(statement, QUERY_PLAN_SCAN);
        for (enum query_plan plan = QUERY_PLAN_BY_KEY; plan <= QUERY_PLAN_TERM_ORDER; plan++) {
            require(count_rows(statement, plan) == scanned);
        }
    }
    limpet_finalize(statement);
    return accepted;
}

static void verify_and_discard(void)
{
    require(limpet_close(database, NULL) == LIMPET_OK);
    require(sample_open(test, &database) == LIMPET_OK);
    require(limpet_execute(database, "VERIFY", NULL) == LIMPET_OK);
    require(limpet_close(database, NULL) == LIMPET_OK);
    test_env_destroy(test);
    test = NULL;
}

bool fuzz_run(struct slice input)
{
    if (test == NULL) {
        test = sample_copy(SAMPLE_LOGGED);
        require(sample_open(test, &database) == LIMPET_OK);
        /* libFuzzer looks for leaks between inputs, and would take a compaction's memory for one.
         */
        require(limpet_settle(database, NULL) == LIMPET_OK);
    }
    bool accepted = true;
    bool changed = false;
    for (size_t count = 0; accepted && input.size > 0 && count < STATEMENTS_MAX; count++) {
        size_t size = limpet_statement_size((const char *)input.data, input.size);
        require(size <= input.size);
        size = size != 0 ? size : input.size;
        accepted = run(slice_make(input.data, size), &changed);
        input = slice_make(input.data + size, input.size - size);
    }
    if (changed) {
        verify_and_discard();
    }
    return accepted;
}

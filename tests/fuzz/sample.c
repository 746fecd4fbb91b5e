#include "tests/fuzz/sample.h"

#include "api/testing.h"
#include "tests/support/test.h"

#define PEAK_BYTES_MAX (256 * MIB)

enum {
    ROWS_MAX = 100000,
    FILES_MAX = 64,
    WORDS_PER_TITLE = 3,
    ROWS_PER_PARTITION = 8,
    LATE_S = 100, /* After some cells have expired. */
};

struct recipe {
    bool is_wide;
    const char *compression;
    int row_count;
    int filler_words;
};

static const struct recipe recipes[SAMPLE_COUNT] = {
    /* A merged list needs many terms, and a symbol table or a dictionary a large sample. */
    [SAMPLE_NARROW_SYMBOLS] = {false, "symbols", 520, 0},
    [SAMPLE_WIDE_SYMBOLS] = {true, "symbols", 40, 14},
    [SAMPLE_WIDE_PLAIN] = {true, "none", 40, 0},
    [SAMPLE_WIDE_ZSTD] = {true, "zstd", 40, 0},
    [SAMPLE_NARROW_DICTIONARY] = {false, "zstd", 30, 340},
    [SAMPLE_LOGGED] = {true, "none", 12, 0},
};

static const char indexes[] =
    "CREATE INDEX t_title ON t (title) WITH OPTIONS = {'mode': 'CONTAINS'};"
    "CREATE INDEX t_n ON t (n) WITH OPTIONS = {'mode': 'SPARSE'};"
    "CREATE INDEX t_words ON t (words) WITH OPTIONS = {'analyzer_class': 'StandardAnalyzer',"
    "  'tokenization_enable_stemming': 'true', 'case_sensitive': 'false'};"
    "CREATE INDEX t_s ON t (s);";

static const char changes[] =
    "UPDATE t SET title = 'red tide' WHERE k = 'k1' AND c = 9;"
    "UPDATE t USING TTL 10 SET words = 'Rocks', n = 4 WHERE k = 'k0' AND c = 3;"
    "UPDATE t USING TTL 1000 SET n = 5, d = 0.5 WHERE k = 'k0' AND c = 4;"
    "BEGIN BATCH DELETE title FROM t WHERE k = 'k0' AND c = 5;"
    "  INSERT INTO t (k, c, n, u, a) VALUES ('new', 1, 7, 123e4567-e89b-12d3-a456-426614174000,"
    "  '::1') USING TIMESTAMP 5; APPLY BATCH;"
    "DELETE FROM t WHERE k = 'k0' AND c = 6;";

static const char wide_changes[] = "DELETE FROM t WHERE k = 'k2' AND c > 17 AND c <= 20;"
                                   "DELETE FROM t WHERE k = 'k3';"
                                   "UPDATE t SET s = 2 WHERE k = 'lonely';";

static const char *const statements[] = {
    "SELECT * FROM t",
    "SELECT title, writetime(n), ttl(n) FROM t WHERE k = 'k1' AND c = 9",
    "SELECT c FROM t WHERE k = 'k2' AND c < 22 ORDER BY c ASC ALLOW FILTERING",
    "SELECT k, n FROM t WHERE title LIKE '%ide%' AND n > 20",
    "SELECT k FROM t WHERE title LIKE '%e' OR words : 'rock' OR s = 1",
    "SELECT count(*) FROM t WHERE n >= 3 AND words LIKE 'sh%'",
    "SELECT k, n FROM t ORDER BY n DESC LIMIT 3",
    "SELECT s, count(*), sum(n), max(d), min(u) FROM t GROUP BY s",
    "SELECT s, count(*) FROM t GROUP BY s",
    "VERIFY",
    "REBUILD INDEX t_words",
    "UPDATE t SET n = 1 WHERE k = 'k1' AND c = 10",
    "COMPACT",
    "SELECT * FROM t WHERE n < 9",
};

static void execute(limpet_database *database, const char *cql)
{
    limpet_error error;
    if (limpet_execute(database, cql, &error) != LIMPET_OK) {
        test_fail(error.message, __FILE__, __LINE__);
    }
}

static void append_words(struct buffer *cql, int count, uint64_t *random)
{
    static const char *const words[] = {"limpets", "shell",  "tide",  "rocks",     "seaside",
                                        "Größe",   "ripple", "shore", "barnacles", "海岸"};
    buffer_printf(cql, ", '");
    for (int at = 0; at < count; at++) {
        buffer_printf(cql, "%s%s", at > 0 ? " " : "",
                      words[test_random_below(random, COUNT_OF(words))]);
    }
    buffer_printf(cql, "'");
}

static void load(limpet_database *database, const struct recipe *recipe)
{
    struct buffer cql = buffer_make(env_default());
    buffer_printf(&cql,
                  "CREATE TABLE t (k text, c int, n bigint, title text, words text, filler text, "
                  "d double, u uuid, a inet, s int %s compression = '%s' AND gc_grace_seconds = 0 "
                  "AND compaction = {'class': 'SizeTieredCompactionStrategy', 'enabled': 'false'};"
                  "%s",
                  recipe->is_wide
                      ? "static, PRIMARY KEY (k, c)) WITH CLUSTERING ORDER BY (c DESC) AND"
                      : ", PRIMARY KEY ((k, c))) WITH",
                  recipe->compression, indexes);
    uint64_t random = 1;
    for (int row = 0; row < recipe->row_count; row++) {
        int partition = row / ROWS_PER_PARTITION;
        buffer_printf(&cql,
                      "INSERT INTO t (k, c, n, s, title, words, filler) VALUES ('k%d', %d, %d, %d",
                      partition, row, row, partition % 3);
        append_words(&cql, WORDS_PER_TITLE, &random);
        append_words(&cql, 2, &random);
        append_words(&cql, recipe->filler_words, &random);
        buffer_printf(&cql, ");");
    }
    require(!cql.failed);
    execute(database, (const char *)cql.data);
    buffer_release(&cql);
}

static void change(limpet_database *database, const struct recipe *recipe)
{
    execute(database, changes);
    if (recipe->is_wide) {
        execute(database, wide_changes);
    }
}

static struct simulated_disk *build(enum sample sample)
{
    const struct recipe *recipe = &recipes[sample];
    struct test_env *test = test_env_create();
    limpet_database *database;
    require(sample_open(test, &database) == LIMPET_OK);
    load(database, recipe);
    for (int flushes = 0; flushes < 2; flushes++) {
        change(database, recipe);
        execute(database, "FLUSH");
    }
    /* Training a codec for every compaction would take most of a fuzzer's time. */
    execute(database, "ALTER TABLE t WITH compression = 'none'");
    if (sample == SAMPLE_LOGGED) {
        change(database, recipe);
    }
    require(limpet_settle(database, NULL) == LIMPET_OK);
    struct simulated_disk *disk = simulated_disk_clone(test->disk);
    require(limpet_close(database, NULL) == LIMPET_OK);
    test_env_destroy(test);
    return disk;
}

struct test_env *sample_copy(enum sample sample)
{
    static struct simulated_disk *disks[SAMPLE_COUNT];
    if (disks[sample] == NULL) {
        disks[sample] = build(sample);
    }
    struct test_env *test = test_env_create();
    simulated_disk_destroy(test->disk);
    test->disk = simulated_disk_clone(disks[sample]);
    test->env.file_system = simulated_disk_file_system(test->disk);
    manual_clock_advance_us(&test->clock, LATE_S * INT64_C(1000000));
    return test;
}

static int compare_numbers(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

struct path sample_file(struct test_env *test, enum file_kind kind, size_t nth, uint64_t *number)
{
    struct error error;
    struct buffer names = buffer_make(&test->env);
    assert_ok(directory_list(&test->env, TEST_DIRECTORY, &names, &error));
    uint64_t numbers[FILES_MAX];
    size_t count = 0;
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        require(count < FILES_MAX);
        count += file_name_parse(name, &numbers[count]) == kind;
    }
    buffer_release(&names);
    require(nth < count);
    qsort(numbers, count, sizeof *numbers, compare_numbers);
    *number = numbers[nth];
    return file_path(TEST_DIRECTORY, kind, *number);
}

limpet_code sample_open(struct test_env *test, limpet_database **database)
{
    limpet_options *options = testing_options_create(&test->env);
    require(options != NULL);
    require(limpet_options_set(options, "memory", "8M", NULL) == LIMPET_OK);
    require(limpet_options_set(options, "index_threads", "1", NULL) == LIMPET_OK);
    require(limpet_options_set(options, "compaction_threads", "1", NULL) == LIMPET_OK);
    limpet_code code = limpet_open(TEST_DIRECTORY, options, database, NULL);
    limpet_options_destroy(options);
    return code;
}

limpet_code sample_drain(limpet_statement *statement, limpet_error *error)
{
    limpet_code code;
    for (size_t rows = 0; (code = limpet_step(statement, error)) == LIMPET_ROW; rows++) {
        require(rows < ROWS_MAX);
        for (size_t column = 0; column < limpet_column_count(statement); column++) {
            (void)limpet_column_int64(statement, column);
            (void)limpet_column_double(statement, column);
            (void)limpet_column_text(statement, column, NULL);
        }
    }
    return code;
}

static bool run(limpet_database *database, const char *cql)
{
    static const enum query_plan plans[] = {QUERY_PLAN_TERM_ORDER, QUERY_PLAN_PER_RUN,
                                            QUERY_PLAN_BY_KEY};
    limpet_statement *statement;
    if (limpet_prepare(database, cql, LIMPET_TERMINATED, &statement, NULL) != LIMPET_OK) {
        return false;
    }
    bool accepted = true;
    /* Left to itself, the planner would scan so small a table. */
    size_t plan_count = strstr(cql, "AND n") != NULL ? COUNT_OF(plans) : 1;
    for (size_t at = 0; at < plan_count; at++) {
        testing_force_plan(statement, plans[at]);
        limpet_code code = sample_drain(statement, NULL);
        require(code != LIMPET_NO_MEMORY && code != LIMPET_MISUSE);
        accepted &= code == LIMPET_DONE;
    }
    limpet_finalize(statement);
    return accepted;
}

static void ignore_line(void *context, const char *line)
{
    (void)context;
    (void)line;
}

bool sample_exercise(struct test_env *test, const char *changed_path)
{
    struct error error;
    const struct report report = {ignore_line, NULL};
    bool accepted = engine_inspect(&test->env, changed_path, &report, &error) == STATUS_OK;
    limpet_database *database;
    limpet_code code = sample_open(test, &database);
    require(code != LIMPET_NO_MEMORY);
    accepted &= code == LIMPET_OK;
    for (size_t at = 0; database != NULL && at < COUNT_OF(statements); at++) {
        accepted &= run(database, statements[at]);
    }
    accepted &= limpet_close(database, NULL) == LIMPET_OK;
    require(test->allocator.peak_bytes <= PEAK_BYTES_MAX);
    test_env_destroy(test);
    return accepted;
}

/* Fails each allocation and file operation of queries: they give the whole answer or an error. */
#include "base/checksum.h"
#include "tests/crash/fault.h"

enum {
    ROWS = 600,
    ROWS_PER_SSTABLE = 220,
    PAGE_ROWS = 40,
};

struct question {
    const char *cql;
    enum query_plan plan;
    bool paged;
};

static const struct question questions[] = {
    {"SELECT * FROM t WHERE p = 3 AND c = 3", QUERY_PLAN_CHEAPEST, false},
    {"SELECT * FROM t WHERE p IN (3, 9, 20) AND c > 100", QUERY_PLAN_CHEAPEST, false},
    {"SELECT * FROM t WHERE p = 5 ORDER BY c DESC", QUERY_PLAN_CHEAPEST, false},
    {"SELECT p, token(p), writetime(n), ttl(n) FROM t", QUERY_PLAN_CHEAPEST, true},
    {"SELECT * FROM t WHERE n > 20 AND title LIKE '%le 1%'", QUERY_PLAN_BY_KEY, false},
    {"SELECT * FROM t WHERE n > 20 AND title LIKE '%le 1%'", QUERY_PLAN_PER_RUN, true},
    {"SELECT * FROM t WHERE n IN (1, 2) OR (n != 5 AND shelf = 2)", QUERY_PLAN_BY_KEY, false},
    {"SELECT * FROM t WHERE words : 'Running naïve'", QUERY_PLAN_PER_RUN, false},
    {"SELECT * FROM t WHERE words LIKE 'dog'", QUERY_PLAN_SCAN, false},
    {"SELECT count(*) FROM t WHERE n < 30", QUERY_PLAN_PER_RUN, false},
    {"SELECT min(title), max(n), sum(c), avg(n) FROM t", QUERY_PLAN_CHEAPEST, false},
    {"SELECT n, count(*) FROM t GROUP BY n", QUERY_PLAN_CHEAPEST, false},
    {"SELECT title, max(words) FROM t GROUP BY title", QUERY_PLAN_SCAN, false},
    {"SELECT * FROM t ORDER BY title DESC", QUERY_PLAN_SCAN, false},
    {"SELECT * FROM t ORDER BY n LIMIT 50", QUERY_PLAN_TERM_ORDER, true},
    {"EXPLAIN SELECT * FROM t WHERE n = 1 AND title LIKE '%7'", QUERY_PLAN_BY_KEY, false},
    {"DESCRIBE SCHEMA", QUERY_PLAN_CHEAPEST, false},
    {"VERIFY", QUERY_PLAN_CHEAPEST, false},
};

struct scene {
    struct site site;
    const struct question *question;
    uint64_t expected_digest;
    unsigned scratch_failures;
};

static void furnish(struct site *site, const char *search_threads)
{
    site_init(site, NULL);
    site_set(site, "query_memory", "16K");
    site_set(site, "search_threads", search_threads);
    site_open(site);
    site_execute(site, "CREATE TABLE t (p int, c int, shelf int static, n int, title text, "
                       "words text, PRIMARY KEY (p, c));"
                       "CREATE INDEX ON t (shelf);"
                       "CREATE INDEX ON t (n) WITH OPTIONS = {'mode': 'SPARSE'};"
                       "CREATE INDEX ON t (title) WITH OPTIONS = {'mode': 'CONTAINS'};"
                       "CREATE INDEX ON t (words) WITH OPTIONS = {'analyzed': 'true', "
                       "'tokenization_enable_stemming': 'true', 'case_sensitive': 'false'}");
    for (int row = 1; row <= ROWS; row++) {
        site_execute(site,
                     "INSERT INTO t (p, c, shelf, n, title, words) VALUES (%d, %d, %d, %d, "
                     "'title %d', '%s')",
                     row % 23, row, row % 5, row % 47, row,
                     row % 3 == 0 ? "the naïve dog runs" : "dogs sleep");
        if (row % 50 == 0) {
            site_execute(site, "UPDATE t SET n = 2 WHERE p = %d AND c = %d", row / 3 % 23, row / 3);
            site_execute(site, "DELETE FROM t WHERE p = %d AND c < %d", row % 23, row / 4);
        }
        if (row % ROWS_PER_SSTABLE == 0) {
            site_execute(site, "FLUSH");
        }
    }
    site_settle(site);
}

static limpet_code digest_run(limpet_statement *statement, uint64_t *digest, limpet_error *failure)
{
    limpet_code code;
    while ((code = limpet_step(statement, failure)) == LIMPET_ROW) {
        for (size_t column = 0; column < limpet_column_count(statement); column++) {
            size_t size = 0;
            const void *bytes = limpet_column_bytes(statement, column, &size);
            *digest = checksum(bytes != NULL ? slice_make(bytes, size) : SLICE_EMPTY, *digest);
        }
    }
    return code == LIMPET_DONE ? LIMPET_OK : code;
}

static limpet_code digest_answer(limpet_statement *statement, bool paged, uint64_t *digest,
                                 limpet_error *failure)
{
    *digest = 0;
    if (!paged) {
        return digest_run(statement, digest, failure);
    }
    const void *cursor = NULL;
    size_t size = 0;
    limpet_code code;
    do {
        code = limpet_set_page(statement, PAGE_ROWS, cursor, size, failure);
        if (code == LIMPET_OK) {
            code = digest_run(statement, digest, failure);
        }
    } while (code == LIMPET_OK && (cursor = limpet_page_cursor(statement, &size)) != NULL);
    return code;
}

/* `statement` is left for the caller, if preparing it succeeds. */
static limpet_code ask(struct site *site, const struct question *question,
                       limpet_statement **statement, uint64_t *digest, limpet_error *failure)
{
    limpet_code code =
        limpet_prepare(site->database, question->cql, LIMPET_TERMINATED, statement, failure);
    if (code != LIMPET_OK) {
        return code;
    }
    testing_force_plan(*statement, question->plan);
    return digest_answer(*statement, question->paged, digest, failure);
}

static bool try_question(void *context, const struct fault *fault, uint64_t nth)
{
    struct scene *scene = context;
    limpet_error failure;
    limpet_statement *statement;
    uint64_t digest = 0;
    fault_inject(fault, &scene->site, nth);
    limpet_code code = ask(&scene->site, scene->question, &statement, &digest, &failure);
    bool struck = fault_heal(&scene->site);
    fault_check_code(fault, struck, code, &failure);
    scene->scratch_failures += code == LIMPET_FULL;
    if (code != LIMPET_OK && statement != NULL) {
        assert_done(digest_answer(statement, scene->question->paged, &digest, &failure));
    }
    if (statement != NULL && digest != scene->expected_digest) {
        print_error("Failing %s, number %u, changed the answer.\n", fault->name, (unsigned)nth);
        test_fail(scene->question->cql, __FILE__, __LINE__);
    }
    limpet_finalize(statement);
    return struck;
}

/* A twin gives the answers, so that sealed runs and visibility maps are first built under faults.
 */
static void sweep_questions(const char *search_threads)
{
    struct scene scene = {0};
    struct site twin;
    furnish(&scene.site, search_threads);
    furnish(&twin, search_threads);
    for (size_t at = 0; at < COUNT_OF(questions); at++) {
        limpet_error failure;
        limpet_statement *statement;
        scene.question = &questions[at];
        assert_done(ask(&twin, scene.question, &statement, &scene.expected_digest, &failure));
        limpet_finalize(statement);
        fault_sweep(try_question, &scene);
    }
    assert_true(scene.scratch_failures > 0);
    /* No failure of a read stops writes. */
    site_execute(&scene.site, "INSERT INTO t (p, c) VALUES (0, 0)");
    site_release(&twin);
    site_release(&scene.site);
}

static void queries_answer_whole_or_fail(void **state)
{
    (void)state;
    sweep_questions("0");
}

static void parallel_searches_answer_whole_or_fail(void **state)
{
    (void)state;
    sweep_questions("2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(queries_answer_whole_or_fail),
        cmocka_unit_test(parallel_searches_answer_whole_or_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

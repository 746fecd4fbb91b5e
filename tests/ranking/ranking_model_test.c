/*
 * Ranked searches in random histories. Whatever skips must return what a scan that scores every row
 * returns, and once nothing replaced is left, those scores must be the ones of a plain model.
 */
#include <math.h>

#include "api/testing.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

enum {
    PARTITIONS = 150,
    PARTITION_ROWS = 20,
    ROWS = PARTITIONS * PARTITION_ROWS,
    VOCABULARY = 256,
    TEXT_WORDS_MAX = 24,
    SEARCH_WORDS_MAX = 4,
};

/* The word with number n is spelt "w<n>". */
struct text {
    size_t count;
    unsigned words[TEXT_WORDS_MAX];
};

struct hit {
    int64_t id;
    double score;
};

struct world {
    uint64_t random;
    struct test_env *test;
    limpet_database *database;
    struct buffer cql;
    struct text bodies[ROWS]; /* By id, which is the clustering value. */
};

static void check(limpet_code code, const limpet_error *error)
{
    if (code != LIMPET_OK && code != LIMPET_ROW && code != LIMPET_DONE) {
        test_fail(error->message, __FILE__, __LINE__);
    }
}

static void execute(struct world *world)
{
    limpet_error error;
    check(limpet_execute(world->database, (const char *)world->cql.data, &error), &error);
    buffer_clear(&world->cql);
}

static int set_up(void **state)
{
    struct world *world = calloc(1, sizeof *world);
    require(world != NULL);
    world->random = test_seed(1);
    world->test = test_env_create();
    world->cql = buffer_make(env_default());
    limpet_error error;
    limpet_options *options = testing_options_create(&world->test->env);
    check(limpet_options_set(options, "durability", "periodic", &error), &error);
    check(limpet_open(TEST_DIRECTORY, options, &world->database, &error), &error);
    limpet_options_destroy(options);
    buffer_printf(
        &world->cql,
        "CREATE TABLE t (p int, id int, n int, m int, title text, body text, PRIMARY KEY (p, id))"
        " WITH gc_grace_seconds = 0; CREATE INDEX ON t (n);"
        "CREATE INDEX ON t (title) WITH OPTIONS = {'language': 'en'};"
        "CREATE INDEX ON t (body) WITH OPTIONS = {'language': 'en'}");
    execute(world);
    *state = world;
    return 0;
}

static int tear_down(void **state)
{
    struct world *world = *state;
    limpet_error error;
    check(limpet_close(world->database, &error), &error);
    test_env_destroy(world->test);
    buffer_release(&world->cql);
    free(world);
    return 0;
}

static unsigned below(struct world *world, unsigned bound)
{
    return (unsigned)test_random_below(&world->random, bound);
}

static struct text random_text(struct world *world, unsigned most_words)
{
    struct text text = {.count = 1 + below(world, most_words)};
    for (size_t i = 0; i < text.count; i++) {
        text.words[i] = below(world, (unsigned)VOCABULARY >> below(world, 8));
    }
    return text;
}

static void append_text(struct buffer *cql, const struct text *text)
{
    for (size_t i = 0; i < text->count; i++) {
        buffer_printf(cql, "%sw%u", i == 0 ? "'" : " ", text->words[i]);
    }
    buffer_printf(cql, "'");
}

static void write_body(struct world *world, unsigned id, bool whole_row)
{
    world->bodies[id] = random_text(world, below(world, 2) == 0 ? 3 : TEXT_WORDS_MAX);
    if (whole_row) {
        buffer_printf(
            &world->cql,
            "INSERT INTO t (p, id, n, m, title, body) VALUES (%u, %u, %u, %u, 'w%u w%u', ",
            id / PARTITION_ROWS, id, id * 7 % 10, id * 11 % 13, below(world, 8), below(world, 64));
        append_text(&world->cql, &world->bodies[id]);
        buffer_printf(&world->cql, ");");
    } else {
        buffer_printf(&world->cql, "UPDATE t SET body = ");
        append_text(&world->cql, &world->bodies[id]);
        buffer_printf(&world->cql, " WHERE p = %u AND id = %u;", id / PARTITION_ROWS, id);
    }
}

static void write_randomly(struct world *world, unsigned count)
{
    for (; count != 0; count--) {
        unsigned id = below(world, ROWS);
        unsigned partition = id / PARTITION_ROWS;
        unsigned kind = below(world, 200);
        if (kind < 160) {
            write_body(world, id, kind < 130);
        } else if (kind < 180) {
            buffer_printf(&world->cql, "UPDATE t SET n = %u WHERE p = %u AND id = %u;", kind % 10,
                          partition, id);
        } else if (kind < 199) {
            buffer_printf(&world->cql, "DELETE %s FROM t WHERE p = %u AND id = %u;",
                          kind % 2 == 0 ? "body" : "", partition, id);
            world->bodies[id].count = 0;
        } else {
            buffer_printf(&world->cql, "DELETE FROM t WHERE p = %u AND id >= %u;", partition, id);
            for (; id / PARTITION_ROWS == partition; id++) {
                world->bodies[id].count = 0;
            }
        }
        execute(world);
    }
}

/* Leaves in `cql` a search whose rows are an id and a score. */
static void append_search(struct world *world, const struct text *words, bool is_plain)
{
    static const char *const conditions[] = {
        "",
        "",
        "",
        "WHERE n = 3",
        "WHERE n < 8",
        "WHERE m > 4",
        "WHERE p = 7",
        "WHERE p IN (1, 2, 90)",
        "WHERE body MATCH 'w0 -w1'",
        "WHERE body MATCH '\"w0 w1\" or w2*' OR n = 1",
        "WHERE token(p) > 0",
    };
    static const char *const orders[][2] = {
        {"body BM25 OF ", ""},
        {"body BM25 OF ", ""},
        {"bm25(body, ", ") DESC"},
        {"bm25(body, ", ") DESC, id DESC"},
        {"2 * bm25(title, 'w1 w40') + bm25(body, ", ") / 3 DESC"},
        {"bm25(title, 'w63') * 0.01 + bm25(body, ", ") DESC"},
    };
    const char *const *order = orders[is_plain ? 0 : below(world, COUNT_OF(orders))];
    buffer_printf(&world->cql, "SELECT id, bm25(body, ");
    append_text(&world->cql, words);
    buffer_printf(&world->cql, ") FROM t %s ORDER BY %s",
                  conditions[is_plain ? 0 : below(world, COUNT_OF(conditions))], order[0]);
    append_text(&world->cql, words);
    buffer_printf(&world->cql, "%s LIMIT %u ALLOW FILTERING", order[1],
                  is_plain ? ROWS : 1 + below(world, below(world, 4) == 0 ? 300 : 12));
}

static void run_search(struct world *world, limpet_snapshot *snapshot, enum query_plan plan,
                       uint64_t page_rows, struct buffer *hits)
{
    limpet_error error;
    limpet_statement *search = NULL;
    check(limpet_prepare(world->database, (const char *)world->cql.data, LIMPET_TERMINATED, &search,
                         &error),
          &error);
    check(limpet_set_snapshot(search, snapshot, &error), &error);
    testing_force_plan(search, plan);
    buffer_clear(hits);
    const void *cursor = NULL;
    size_t cursor_size = 0;
    do {
        check(limpet_set_page(search, page_rows, cursor, cursor_size, &error), &error);
        limpet_code code;
        while ((code = limpet_step(search, &error)) == LIMPET_ROW) {
            struct hit hit = {limpet_column_int64(search, 0), limpet_column_double(search, 1)};
            buffer_append(hits, &hit, sizeof hit);
        }
        check(code, &error);
    } while ((cursor = limpet_page_cursor(search, &cursor_size)) != NULL);
    limpet_finalize(search);
}

static void require_same(const struct world *world, const struct buffer *a, const struct buffer *b)
{
    if (!slice_equal(buffer_slice(a), buffer_slice(b))) {
        fail_msg("the answers to %s differ", world->cql.data);
    }
}

static void skipping_equals_scoring_every_row(void **state)
{
    struct world *world = *state;
    struct buffer expected = buffer_make(env_default());
    struct buffer found = buffer_make(env_default());
    size_t hit_count = 0;
    for (int round = 0; round < 24; round++) {
        limpet_error error;
        limpet_snapshot *snapshot = NULL;
        write_randomly(world, 1 + below(world, round % 3 == 0 ? 2500 : 60));
        check(below(world, 3) == 0 ? limpet_flush(world->database, &error) : LIMPET_OK, &error);
        check(limpet_snapshot_create(world->database, &snapshot, &error), &error);
        for (int search = 0; search < 10; search++) {
            struct text words = random_text(world, SEARCH_WORDS_MAX);
            append_search(world, &words, false);
            run_search(world, snapshot, QUERY_PLAN_SCAN, 0, &expected);
            run_search(world, snapshot, QUERY_PLAN_CHEAPEST, 0, &found);
            require_same(world, &expected, &found);
            run_search(world, snapshot, QUERY_PLAN_PER_RUN, 1 + expected.size / 50, &found);
            require_same(world, &expected, &found);
            hit_count += BUFFER_COUNT(&found, struct hit);
            buffer_clear(&world->cql);
        }
        limpet_snapshot_release(snapshot);
    }
    assert_true(hit_count > 1000);
    buffer_release(&expected);
    buffer_release(&found);
}

static void a_snapshot_fixes_the_scores(void **state)
{
    struct world *world = *state;
    struct buffer before = buffer_make(env_default());
    struct buffer after = buffer_make(env_default());
    struct text words = {3, {0, 5, 40}};
    for (int round = 0; round < 6; round++) {
        limpet_error error;
        limpet_snapshot *snapshot = NULL;
        write_randomly(world, round % 2 == 0 ? 1500 : 50);
        check(limpet_snapshot_create(world->database, &snapshot, &error), &error);
        append_search(world, &words, true);
        run_search(world, snapshot, QUERY_PLAN_CHEAPEST, 0, &before);
        buffer_clear(&world->cql);
        write_randomly(world, 1000);
        append_search(world, &words, true);
        run_search(world, NULL, QUERY_PLAN_CHEAPEST, 0, &after);
        check(round % 3 == 2 ? limpet_compact(world->database, &error) : LIMPET_OK, &error);
        run_search(world, snapshot, QUERY_PLAN_CHEAPEST, 0, &after);
        require_same(world, &before, &after);
        buffer_clear(&world->cql);
        limpet_snapshot_release(snapshot);
    }
    buffer_release(&before);
    buffer_release(&after);
}

static long count_fetched_rows(struct world *world, const char *query)
{
    limpet_error error;
    limpet_statement *explain = NULL;
    long count = -1;
    buffer_printf(&world->cql, "EXPLAIN ANALYZE SELECT id FROM t %s LIMIT 3 ALLOW FILTERING",
                  query);
    check(limpet_prepare(world->database, (const char *)world->cql.data, LIMPET_TERMINATED,
                         &explain, &error),
          &error);
    testing_force_plan(explain, QUERY_PLAN_PER_RUN);
    while (limpet_step(explain, &error) == LIMPET_ROW) {
        const char *line = limpet_column_text(explain, 0, NULL);
        if (strncmp(line, "rows fetched: ", strlen("rows fetched: ")) == 0) {
            count = strtol(line + strlen("rows fetched: "), NULL, 10);
        }
    }
    limpet_finalize(explain);
    buffer_clear(&world->cql);
    return count;
}

static void few_rows_are_fetched_also_after_updates_and_under_a_filter(void **state)
{
    struct world *world = *state;
    for (unsigned id = 0; id < ROWS; id++) {
        write_body(world, id, true);
        execute(world);
    }
    buffer_printf(&world->cql, "FLUSH");
    execute(world);
    for (unsigned id = 0; id < ROWS; id += 2) {
        buffer_printf(&world->cql, "UPDATE t SET n = 1 WHERE p = %u AND id = %u",
                      id / PARTITION_ROWS, id);
        execute(world);
    }
    assert_in_range(count_fetched_rows(world, "ORDER BY body BM25 OF 'w0 w1 w9'"), 3, 30);
    assert_in_range(count_fetched_rows(world, "WHERE n = 1 ORDER BY body BM25 OF 'w0 w1'"), 3, 30);
    assert_in_range(count_fetched_rows(world, "WHERE m > 3 ORDER BY body BM25 OF 'w0 w1'"), 3, 150);
    assert_in_range(
        count_fetched_rows(world, "ORDER BY 2 * bm25(title, 'w1') + bm25(body, 'w1 w2') DESC"), 3,
        30);
}

static unsigned frequency(const struct text *text, unsigned word)
{
    unsigned count = 0;
    for (size_t i = 0; i < text->count; i++) {
        count += text->words[i] == word;
    }
    return count;
}

static void score_in_model(const struct world *world, const struct text *words, double *scores)
{
    for (size_t i = 0; i < words->count; i++) {
        double row_count = 0;
        double with_word = 0;
        double length_sum = 0;
        for (const struct text *body = world->bodies; body < world->bodies + ROWS; body++) {
            row_count += body->count != 0;
            with_word += frequency(body, words->words[i]) != 0;
            length_sum += (double)body->count;
        }
        for (size_t id = 0; id < ROWS; id++) {
            double times = frequency(&world->bodies[id], words->words[i]);
            double relative_length = (double)world->bodies[id].count * row_count / length_sum;
            scores[id] += log(1 + (row_count - with_word + 0.5) / (with_word + 0.5)) * times /
                          (times + 1.2 * (0.25 + 0.75 * relative_length));
        }
    }
}

static void compare_with_model(struct world *world)
{
    struct buffer found = buffer_make(env_default());
    for (int search = 0; search < 5; search++) {
        double scores[ROWS] = {0};
        struct text words = random_text(world, SEARCH_WORDS_MAX);
        score_in_model(world, &words, scores);
        append_search(world, &words, true);
        run_search(world, NULL, QUERY_PLAN_CHEAPEST, 0, &found);
        buffer_clear(&world->cql);
        const struct hit *hits = BUFFER_ITEMS(&found, struct hit);
        for (size_t i = 0; i < BUFFER_COUNT(&found, struct hit); i++) {
            require(hits[i].score > 0 && fabs(hits[i].score - scores[hits[i].id]) < 1e-9);
            require(i == 0 || hits[i].score <= hits[i - 1].score);
            scores[hits[i].id] = 0;
        }
        for (size_t id = 0; id < ROWS; id++) {
            require(scores[id] == 0);
        }
    }
    buffer_release(&found);
}

static void scores_are_those_of_the_whole_table(void **state)
{
    struct world *world = *state;
    limpet_error error;
    /* Two SSTables, sealed rows and fresh ones, none of which replaces another. */
    for (unsigned id = 0; id < ROWS; id++) {
        write_body(world, id, true);
        buffer_printf(&world->cql, "%s", id == 700 || id == 1000 ? "FLUSH" : "");
        execute(world);
        if (id == 10 || id == ROWS - 30 || id == ROWS - 1) {
            compare_with_model(world);
        }
    }
    write_randomly(world, 2000);
    check(limpet_compact(world->database, &error), &error);
    compare_with_model(world);
    buffer_printf(&world->cql, "VERIFY");
    execute(world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(skipping_equals_scoring_every_row, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_snapshot_fixes_the_scores, set_up, tear_down),
        cmocka_unit_test_setup_teardown(few_rows_are_fetched_also_after_updates_and_under_a_filter,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(scores_are_those_of_the_whole_table, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

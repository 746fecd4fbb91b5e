/* Skipping returns what scoring every row from its text returns, and does skip. */
#include <math.h>

#include "sasi/rank/phrase.h"
#include "sasi/rank/top_rows.h"
#include "tests/support/test_env.h"
#include "tests/unit/sasi/prose_fixture.h"

enum {
    RUNS = 3,
    RUN_ROWS_MAX = 13000,
    ROWS_MAX = RUNS * RUN_ROWS_MAX,
};

struct run {
    uint32_t row_count;
    struct index_reader *reader;
    struct slice values[RUN_ROWS_MAX];
    int64_t scores[RUN_ROWS_MAX];
    uint64_t allowed[RUN_ROWS_MAX / WORD_BITS + 1];
    uint64_t kept[RUN_ROWS_MAX / WORD_BITS + 1];
};

struct result {
    int64_t score;
    uint32_t row;
    uint32_t run;
};

struct world {
    uint64_t random;
    struct arena texts;
    struct arena search;
    struct analyzer *analyzer;
    struct bm25 bm25;
    struct bm25_summand summand;
    struct run runs[RUNS];
    struct result results[ROWS_MAX];
};

/* The runs differ in their average lengths, so that their bounds have to be corrected. */
static int set_up(void **state)
{
    static const uint32_t row_counts[RUNS] = {RUN_ROWS_MAX, 1500, 70};
    static const size_t average_words[RUNS] = {3, 40, 1};
    struct world *world = calloc(1, sizeof *world);
    require(world != NULL);
    world->random = test_seed(1);
    world->texts = world->search = arena_make(env_default());
    world->analyzer = analysis_analyzer(TYPE_TEXT, "language=fr");
    for (size_t i = 0; i < RUNS; i++) {
        struct run *run = &world->runs[i];
        run->row_count = row_counts[i];
        for (uint32_t row = 0; row < run->row_count; row++) {
            run->values[row] = prose_random_text(&world->random, average_words[i], &world->texts);
        }
        run->reader = prose_index(world->analyzer, run->values, run->row_count);
    }
    world->summand = (struct bm25_summand){&world->bm25, 1};
    *state = world;
    return 0;
}

static int tear_down(void **state)
{
    struct world *world = *state;
    for (size_t i = 0; i < RUNS; i++) {
        index_reader_close(world->runs[i].reader);
    }
    analyzer_destroy(world->analyzer);
    arena_release(&world->texts);
    arena_release(&world->search);
    free(world);
    return 0;
}

static void score_every_row(struct world *world, struct slice text)
{
    struct error error;
    arena_reset(&world->search);
    assert_ok(bm25_init(&world->bm25, world->analyzer, text, &world->search, &error));
    for (size_t i = 0; i < RUNS; i++) {
        assert_ok(bm25_count_index(&world->bm25, world->runs[i].reader, &error));
    }
    bm25_weigh(&world->bm25);
    for (struct run *run = world->runs; run < world->runs + RUNS; run++) {
        for (uint32_t row = 0; row < run->row_count; row++) {
            assert_ok(bm25_score_value(&world->bm25, run->values[row], &run->scores[row], &error));
        }
    }
}

static void allow_one_in(struct world *world, uint64_t rarity)
{
    for (struct run *run = world->runs; run < world->runs + RUNS; run++) {
        memset(run->allowed, 0, sizeof run->allowed);
        for (uint32_t row = 0; row < run->row_count; row++) {
            if (test_random_below(&world->random, rarity) == 0) {
                bitmap_set_row(run->allowed, row);
            }
        }
    }
}

static enum status filter_rows(struct top_rows *top, struct run *run, uint32_t low, uint32_t high,
                               struct error *error)
{
    const struct index_reader *reader = run->reader;
    struct rows_to_rank rows = {&reader, low, high, run->kept + low / WORD_BITS, false};
    return top_rows_filter(top, &rows, error);
}

/* Shows the runs in turns, in ranges of random sizes. */
static enum status filter_runs(struct world *world, struct top_rows *top,
                               const struct top_rows_request *request, struct error *error)
{
    uint32_t done[RUNS] = {0};
    top_rows_start(top, request);
    for (size_t i = 0; i < RUNS; i++) {
        memcpy(world->runs[i].kept, world->runs[i].allowed, sizeof world->runs[i].kept);
    }
    for (size_t left = RUNS; left != 0;) {
        size_t i = test_random_below(&world->random, RUNS);
        struct run *run = &world->runs[i];
        uint32_t low = done[i];
        if (low != run->row_count) {
            uint32_t size = WORD_BITS * (1 + (uint32_t)test_random_below(&world->random, 150));
            done[i] = MIN(low + size, run->row_count);
            left -= done[i] == run->row_count;
            TRY(filter_rows(top, run, low, done[i], error));
        }
    }
    return STATUS_OK;
}

static int compare_results(const void *left, const void *right)
{
    const struct result *a = left;
    const struct result *b = right;
    if (a->score != b->score) {
        return COMPARE(b->score, a->score);
    }
    return a->row != b->row ? COMPARE(a->row, b->row) : COMPARE(a->run, b->run);
}

static bool has_row(const uint64_t *words, uint32_t row)
{
    return (words[row / WORD_BITS] >> (row % WORD_BITS) & 1) != 0;
}

/* The best rows were all kept, and no row that is not a result. Returns how many were kept. */
static size_t check_kept(struct world *world, const struct top_rows_request *request)
{
    size_t count = 0;
    size_t kept_count = 0;
    for (uint32_t i = 0; i < RUNS; i++) {
        const struct run *run = &world->runs[i];
        for (uint32_t row = 0; row < run->row_count; row++) {
            int64_t score = run->scores[row];
            bool is_result = has_row(run->allowed, row) && score <= request->ceiling;
            require(is_result || !has_row(run->kept, row));
            kept_count += has_row(run->kept, row);
            world->results[count] = (struct result){score, row, i};
            count += is_result;
        }
    }
    qsort(world->results, count, sizeof *world->results, compare_results);
    const struct result *results = world->results;
    for (size_t i = 0, counted = 0; i < count; i++) {
        bool ties = i != 0 && request->keeps_ties && results[i].score == results[i - 1].score;
        if (counted >= request->wanted && !ties) {
            break;
        }
        require(has_row(world->runs[results[i].run].kept, results[i].row));
        counted += results[i].score != request->ceiling;
    }
    return kept_count;
}

static void skipping_keeps_the_best_rows(void **state)
{
    static const uint64_t rarities[] = {1, 1, 2, 30, 600};
    struct world *world = *state;
    uint64_t *random = &world->random;
    struct error error;
    struct top_rows *top = NULL;
    struct buffer text = buffer_make(env_default());
    assert_ok(top_rows_create(env_default(), &top, &error));
    for (int search = 0; search < 40; search++) {
        buffer_clear(&text);
        for (uint64_t left = 1 + test_random_below(random, search % 8 == 0 ? 40 : 5); left != 0;
             left--) {
            prose_append_word(random, &text);
            buffer_printf(&text, " ");
        }
        score_every_row(world, buffer_slice(&text));
        for (int round = 0; round < 12; round++) {
            allow_one_in(world, rarities[test_random_below(random, COUNT_OF(rarities))]);
            struct top_rows_request request = {
                .summands = &world->summand,
                .summand_count = 1,
                .wanted = 1 + test_random_below(random, round % 4 == 0 ? 300 : 10),
                .ceiling = round % 3 == 2 ? world->results[test_random_below(random, 30)].score
                                          : INT64_MAX,
                .keeps_ties = test_random_below(random, 4) == 0,
            };
            assert_ok(filter_runs(world, top, &request, &error));
            check_kept(world, &request);
        }
    }
    buffer_release(&text);
    top_rows_destroy(top);
}

static void a_common_word_is_scored_in_few_of_its_rows(void **state)
{
    struct world *world = *state;
    struct error error;
    struct top_rows *top = NULL;
    struct top_rows_request request = {
        .summands = &world->summand, .summand_count = 1, .wanted = 3, .ceiling = INT64_MAX};
    assert_ok(top_rows_create(env_default(), &top, &error));
    score_every_row(world, slice_from_string("the w30 avion"));
    allow_one_in(world, 1);
    uint64_t posting_count = 0;
    for (size_t i = 0; i < world->bm25.word_count; i++) {
        posting_count += world->bm25.words[i].row_counts[0];
    }
    top_rows_start(top, &request);
    for (struct run *run = world->runs + RUNS; run-- != world->runs;) {
        memcpy(run->kept, run->allowed, sizeof run->kept);
        assert_ok(filter_rows(top, run, 0, run->row_count, &error));
    }
    assert_true(check_kept(world, &request) < 100);
    assert_true(top_rows_scored_count(top) < posting_count / 2);
    top_rows_destroy(top);
}

static void a_search_recovers_from_any_failed_allocation(void **state)
{
    struct world *world = *state;
    struct test_env *test = test_env_create();
    struct top_rows_request request = {
        .summands = &world->summand, .summand_count = 1, .wanted = 200, .ceiling = INT64_MAX};
    score_every_row(world, slice_from_string("aimée w30 avion"));
    allow_one_in(world, 1);
    bool fired = true;
    for (uint64_t nth = 1; fired; nth++) {
        struct error error;
        struct top_rows *top = NULL;
        assert_ok(top_rows_create(&test->env, &top, &error));
        fault_allocator_fail(&test->allocator, nth, false);
        enum status status = filter_runs(world, top, &request, &error);
        fired = fault_allocator_heal(&test->allocator);
        assert_int_equal(status, fired ? STATUS_NO_MEMORY : STATUS_OK);
        assert_ok(filter_runs(world, top, &request, &error));
        check_kept(world, &request);
        top_rows_destroy(top);
    }
    test_env_destroy(test);
}

static void ranking_and_phrases_can_be_cancelled_inside_a_range(void **state)
{
    struct world *world = *state;
    struct run *run = &world->runs[0];
    struct error error;
    struct control control = {.env = env_default(), .cancelled = true};
    struct top_rows *top = NULL;
    struct top_rows_request request = {
        .summands = &world->summand, .summand_count = 1, .wanted = 3, .control = &control};
    struct slice text = slice_from_string("\"the avion\"");
    score_every_row(world, text);
    allow_one_in(world, 1);
    assert_ok(top_rows_create(env_default(), &top, &error));
    assert_int_equal(filter_runs(world, top, &request, &error), STATUS_CANCELLED);
    top_rows_destroy(top);

    struct predicate condition = {
        .kind = PREDICATE_TEXT_MATCH, .type = TYPE_TEXT, .operands = &text, .operand_count = 1};
    struct term_query query;
    struct phrase_filter *filter = NULL;
    assert_ok(analyzer_term_query(world->analyzer, &condition, &world->search, &query, &error));
    assert_ok(phrase_filter_create(env_default(), run->reader, &query, &control, &filter, &error));
    assert_int_equal(phrase_filter_apply(filter, 0, run->row_count, run->allowed, &error),
                     STATUS_CANCELLED);
    phrase_filter_destroy(filter);
}

static void scores_follow_the_formula_from_an_index_or_from_text(void **state)
{
    struct world *world = *state;
    struct error error;
    const struct slice values[] = {
        slice_from_string("chat chat chien"), slice_from_string("le chien"), SLICE_NULL,
        slice_from_string("..."), slice_from_string("un oiseau et un chat noir vif")};
    struct index_reader *reader = prose_index(world->analyzer, values, 3);
    struct bm25 bm25;
    assert_ok(bm25_init(&bm25, world->analyzer, slice_from_string("le Chat, chats, noir"),
                        &world->search, &error));
    assert_ok(bm25_count_index(&bm25, reader, &error));
    assert_ok(bm25_count_value(&bm25, values[3], &error));
    assert_ok(bm25_count_value(&bm25, values[4], &error));
    bm25_weigh(&bm25);
    double chat = 2 * log(1 + 1.5 / 2.5);
    double noir = log(1 + 2.5 / 1.5);
    const double expected[] = {chat * 2 / (2 + 1.2 * (0.25 + 0.75 * 3 / 4)), 0, 0, 0,
                               (chat + noir) / (1 + 1.2 * (0.25 + 0.75 * 7 / 4))};
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        int64_t score = 0;
        if (values[i].data != NULL) {
            assert_ok(bm25_score_value(&bm25, values[i], &score, &error));
        }
        assert_true(fabs((double)score / BM25_UNIT - expected[i]) < 1e-10);
    }
    index_reader_close(reader);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(skipping_keeps_the_best_rows),
        cmocka_unit_test(a_common_word_is_scored_in_few_of_its_rows),
        cmocka_unit_test(a_search_recovers_from_any_failed_allocation),
        cmocka_unit_test(ranking_and_phrases_can_be_cancelled_inside_a_range),
        cmocka_unit_test(scores_follow_the_formula_from_an_index_or_from_text),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}

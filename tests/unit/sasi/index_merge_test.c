/* An index made of its inputs' postings is, byte for byte, the one made of the rows' values. */
#include <errno.h>
#include <stdio.h>

#include "sasi/disk/index_reader.h"
#include "tests/unit/sasi/build_fixture.h"

enum {
    INPUTS = 5,
    NO_INPUT = INPUTS, /* The owner of a row that the compaction has rewritten. */
    OUTPUT = INPUTS + 1,
    ROOMY_BYTES = 64 << 20,
};

/* Deals a table's rows out to inputs, and drops some of them from the output. */
struct deal {
    struct made_table table;
    struct index_config config;
    uint64_t dropped_percent;
    uint64_t rewritten_percent;
    uint32_t rare_gap; /* If not 0, input 0 has only one row in so many. */
    struct index_build_options options;
    const struct index_reader *files[INPUTS];
    struct index_reader *opened[INPUTS];
    uint64_t value_count; /* In the output. */
};

static size_t owner_of(const struct deal *deal, uint32_t row, uint64_t *random)
{
    if (deal->rare_gap != 0) {
        return row % deal->rare_gap == 0 ? 0 : 1;
    }
    bool rewritten = test_random_below(random, 100) < deal->rewritten_percent;
    return rewritten ? NO_INPUT : test_random_below(random, INPUTS);
}

/* `receiver` is an input or OUTPUT. Counts the rows that it gets. */
static enum status show_share(struct deal *deal, size_t receiver, struct sstable_observer *observer,
                              uint32_t *shown, struct error *error)
{
    struct cursor *rows = &deal->table.cursor;
    uint32_t next_rows[INPUTS + 1] = {0};
    uint64_t random = deal->table.seed + 1;
    *shown = 0;
    TRY(observer->begin(observer, deal->table.row_count, error));
    TRY(cursor_seek(rows, NULL, error));
    for (uint32_t row = 0; rows->valid; row++) {
        size_t owner = owner_of(deal, row, &random);
        struct row_origin origin = {owner, next_rows[owner]++};
        bool dropped = test_random_below(&random, 100) < deal->dropped_percent;
        if (receiver == OUTPUT ? !dropped : receiver == owner) {
            bool copied = receiver == OUTPUT && owner != NO_INPUT;
            TRY(observer->row(observer, (*shown)++, &rows->record, copied ? &origin : NULL, error));
        }
        TRY(cursor_next(rows, error));
    }
    return observer->finish(observer, error);
}

static enum status build_share(struct deal *deal, size_t receiver, struct index_target *target,
                               const struct index_build_options *options, uint32_t *shown,
                               struct error *error)
{
    struct sstable_observer *observer = NULL;
    TRY(index_observer_create(deal->table.env, deal->table.schema, target, 1, options, &observer,
                              error));
    enum status status = show_share(deal, receiver, observer, shown, error);
    index_observer_destroy(observer);
    return status;
}

/* Builds the inputs' files, and at OTHER_PATH the one to expect. */
static void deal_begin(struct deal *deal, const char *options)
{
    struct error error;
    uint32_t shown = 0;
    deal->config = build_configure(deal->table.type, options);
    deal->options = (struct index_build_options){.scratch_directory = TEST_DIRECTORY,
                                                 .memory_bytes = ROOMY_BYTES};
    for (size_t input = 0; input < INPUTS; input++) {
        char path[TEST_PATH_BYTES];
        snprintf(path, sizeof path, TEST_DIRECTORY "/input%zu", input);
        struct index_target target = build_target_at(path, &deal->config);
        assert_ok(build_share(deal, input, &target, &deal->options, &shown, &error));
        assert_ok(index_reader_open(deal->table.env, path, IDENTITY, target.file_bytes, shown,
                                    &deal->opened[input], &error));
        deal->files[input] = deal->opened[input];
    }
    struct index_target target = build_target_at(OTHER_PATH, &deal->config);
    assert_ok(build_share(deal, OUTPUT, &target, &deal->options, &shown, &error));
    deal->value_count = target.analysed_count;
    deal->options.input_count = INPUTS;
    deal->options.row_estimate = deal->table.row_count;
}

static void deal_end(struct deal *deal)
{
    for (size_t input = 0; input < INPUTS; input++) {
        index_reader_close(deal->opened[input]);
    }
}

static enum status try_merge(struct deal *deal, uint64_t *analysed_count, struct error *error)
{
    uint32_t shown = 0;
    struct index_target target = build_target_at(PATH, &deal->config);
    target.input_files = deal->files;
    TRY(build_share(deal, OUTPUT, &target, &deal->options, &shown, error));
    *analysed_count = target.analysed_count;
    return STATUS_OK;
}

/* Returns how many values were analysed. */
static uint64_t merge_and_compare(struct deal *deal)
{
    struct error error;
    uint64_t analysed_count = 0;
    assert_ok(try_merge(deal, &analysed_count, &error));
    build_assert_files_equal(deal->table.env);
    return analysed_count;
}

static void copied_rows_are_not_analysed_by_any_analyzer(void **state)
{
    struct test_env *test = *state;
    struct deal deal = {.table = made_table_make(&test->env, TYPE_TEXT, 400, test_seed(1)),
                        .dropped_percent = 20};
    for (const char *const *options = analysis_text_options; *options != NULL; options++) {
        for (deal.rewritten_percent = 0; deal.rewritten_percent <= 30;
             deal.rewritten_percent += 30) {
            deal_begin(&deal, *options);
            uint64_t analysed_count = merge_and_compare(&deal);
            require(deal.rewritten_percent == 0 ? analysed_count == 0
                                                : analysed_count < deal.value_count / 2);
            deal_end(&deal);
        }
    }
    made_table_release(&deal.table);
}

static void lists_of_every_density_merge_with_spilled_segments(void **state)
{
    static const uint64_t distinct_values[] = {1, 7, 40, 3000, UINT32_MAX};
    static const uint64_t dropped_percents[] = {0, 50, 100};
    struct test_env *test = *state;
    struct deal deal = {.table = made_table_make(&test->env, TYPE_INT, 9000, test_seed(2)),
                        .rewritten_percent = 25};
    for (size_t at = 0; at < COUNT_OF(distinct_values) * COUNT_OF(dropped_percents) * 2; at++) {
        deal.table.distinct_values = distinct_values[at % COUNT_OF(distinct_values)];
        deal.dropped_percent = dropped_percents[at % COUNT_OF(dropped_percents)];
        deal_begin(&deal, at % 2 == 0 ? "mode=SPARSE" : "mode=PREFIX");
        deal.config.builder_memory_bytes = 1;
        require(merge_and_compare(&deal) <= deal.value_count / 3);
        deal_end(&deal);
    }
    made_table_release(&deal.table);
}

static void long_lists_of_positions_merge_with_spilled_segments(void **state)
{
    struct test_env *test = *state;
    struct deal deal = {.table = made_table_make(&test->env, TYPE_TEXT, 6000, test_seed(7)),
                        .dropped_percent = 30,
                        .rewritten_percent = 10};
    deal.table.average_words = 6;
    deal_begin(&deal, "language=fr");
    deal.config.builder_memory_bytes = 64 * KIB;
    require(merge_and_compare(&deal) <= deal.value_count / 5);
    deal_end(&deal);
    made_table_release(&deal.table);
}

static void rows_that_no_map_can_hold_are_analysed(void **state)
{
    struct test_env *test = *state;
    struct deal deal = {.table = made_table_make(&test->env, TYPE_INT, 280000, test_seed(3)),
                        .rare_gap = UINT16_MAX / 15};
    deal.table.distinct_values = 500;
    deal_begin(&deal, "mode=PREFIX");
    /* Of the rare input's first 64 rows, 15 are near enough to the first. */
    assert_in_range(merge_and_compare(&deal), 35, 49);
    deal.options.memory_bytes = 256 * KIB;
    require(merge_and_compare(&deal) > deal.value_count - 64);
    deal.options.memory_bytes = 0;
    assert_int_equal(merge_and_compare(&deal), deal.value_count);
    deal_end(&deal);
    made_table_release(&deal.table);
}

static void the_rows_of_an_input_without_a_file_are_analysed(void **state)
{
    struct test_env *test = *state;
    struct deal deal = {.table = made_table_make(&test->env, TYPE_INT, 3000, test_seed(4))};
    deal.table.distinct_values = 100;
    deal_begin(&deal, "mode=SPARSE");
    uint64_t analysed_count = merge_and_compare(&deal);
    for (size_t input = 0; input < INPUTS; input++) {
        uint64_t expected = analysed_count + deal.files[input]->properties.posting_count;
        deal.files[input] = NULL;
        analysed_count = merge_and_compare(&deal);
        assert_int_equal(analysed_count, expected);
    }
    deal_end(&deal);
    made_table_release(&deal.table);
}

static void a_long_merge_can_be_cancelled(void **state)
{
    struct test_env *test = *state;
    struct error error;
    uint64_t analysed_count = 0;
    struct deal deal = {.table = made_table_make(&test->env, TYPE_INT, 80000, test_seed(5))};
    deal_begin(&deal, "mode=SPARSE");
    struct control control = {.env = &test->env, .cancelled = true};
    deal.options.control = &control;
    assert_int_equal(try_merge(&deal, &analysed_count, &error), STATUS_CANCELLED);
    require(!simulated_disk_exists(test->disk, PATH));
    deal_end(&deal);
    made_table_release(&deal.table);
}

static void fail_each_step(struct test_env *test, struct made_table table, const char *options)
{
    struct error error;
    uint64_t analysed_count = 0;
    struct deal deal = {.table = table, .rewritten_percent = 10};
    deal_begin(&deal, options);
    for (int on_disk = 0; on_disk < 2; on_disk++) {
        for (uint64_t nth = 1, fired = true; fired; nth++) {
            if (on_disk) {
                simulated_disk_fail(test->disk, DISK_CREATE | DISK_WRITE | DISK_SYNC, nth, EIO,
                                    false);
            } else {
                fault_allocator_fail(&test->allocator, nth, false);
            }
            enum status status = try_merge(&deal, &analysed_count, &error);
            fired = simulated_disk_heal(test->disk) || fault_allocator_heal(&test->allocator);
            assert_int_equal(simulated_disk_exists(test->disk, PATH), status == STATUS_OK);
            if (status == STATUS_OK) {
                build_assert_files_equal(&test->env);
                file_discard(&test->env, PATH);
            } else {
                require(fired && status == (on_disk ? STATUS_IO : STATUS_NO_MEMORY));
            }
        }
    }
    deal_end(&deal);
    made_table_release(&deal.table);
}

static void every_failure_is_reported_and_leaves_nothing(void **state)
{
    struct test_env *test = *state;
    fail_each_step(test, made_table_make(&test->env, TYPE_INT, 700, test_seed(6)), "mode=SPARSE");
    fail_each_step(test, made_table_make(&test->env, TYPE_TEXT, 40, test_seed(8)), "language=en");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(copied_rows_are_not_analysed_by_any_analyzer),
        ENV_TEST(lists_of_every_density_merge_with_spilled_segments),
        ENV_TEST(long_lists_of_positions_merge_with_spilled_segments),
        ENV_TEST(rows_that_no_map_can_hold_are_analysed),
        ENV_TEST(the_rows_of_an_input_without_a_file_are_analysed),
        ENV_TEST(a_long_merge_can_be_cancelled),
        ENV_TEST(every_failure_is_reported_and_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

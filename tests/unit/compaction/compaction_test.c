#include "tests/unit/compaction/history.h"

enum {
    NOW_S = 1000,
    GRACE_S = 10,
    NOTE = 1, /* Slots. */
    RANK = 2,
};

static struct cell cell_make(enum cell_state state, int64_t timestamp, int64_t time_s,
                             const char *value)
{
    return (struct cell){0, state, timestamp, state == CELL_LIVE ? 0 : time_s,
                         state == CELL_TOMBSTONE ? SLICE_NULL : slice_from_string(value)};
}

/* Few timestamps, so that ties are common, and times around both the grace and the present. */
static struct deletion random_deletion(uint64_t *random, uint64_t odds)
{
    if (test_random_below(random, odds) != 0) {
        return DELETION_NONE;
    }
    return (struct deletion){(int64_t)test_random_below(random, 5),
                             NOW_S - 2 * GRACE_S + (int64_t)test_random_below(random, 3 * GRACE_S)};
}

static void randomise(struct written_partition *written, uint64_t *random)
{
    static const char *const VALUES[] = {"x", "y", "z"};
    written->deletion = random_deletion(random, 6);
    written->range = random_deletion(random, 2);
    written->range_first = test_random_below(random, ROWS);
    written->range_last =
        written->range_first + test_random_below(random, ROWS - written->range_first);
    int64_t shift = (int64_t)test_random_below(random, 4);
    for (size_t row = 0; row < ROWS; row++) {
        struct deletion deletion = random_deletion(random, 6);
        written->row_deletions[row] = deletion;
        for (size_t slot = 0; slot < SLOTS; slot++) {
            struct deletion when = random_deletion(random, 2);
            enum cell_state state = (enum cell_state)test_random_below(random, slot == 0 ? 2 : 3);
            const char *value = slot == 0 ? "" : VALUES[test_random_below(random, 3)];
            if (when.timestamp > deletion.timestamp) {
                written->cells[row][slot] =
                    cell_make(state, when.timestamp + shift, when.deleted_at_s, value);
            }
        }
    }
}

static void create_random(struct history *history, uint64_t *random, uint32_t grace_s)
{
    history_create(history);
    history->schema->options.gc_grace_s = grace_s;
    for (size_t i = 0; i < (size_t)SOURCES * PARTITIONS; i++) {
        if (test_random_below(random, 4) != 0) {
            randomise(&history->written[i / PARTITIONS][i % PARTITIONS], random);
        }
    }
    history_store(history);
}

static void no_subset_changes_a_read(void **state)
{
    (void)state;
    struct error error;
    uint64_t random = test_seed(1);
    for (size_t round = 0; round < 60; round++) {
        struct history history;
        create_random(&history, &random, round % 2 == 0 ? 0 : GRACE_S);
        for (unsigned inputs = 1; inputs <= ALL_SOURCES; inputs++) {
            assert_ok(history_compact(&history, inputs, NOW_S, &error));
            assert_ok(sstable_verify(history.output, &error));
            assert_int_equal(history.result.rows_out, history.output->properties.row_count);
            history_check(&history, NOW_S);
            history_check(&history, NOW_S + GRACE_S / 2);
        }
        assert_false(history.result.purge_blocked);
        assert_true(sstable_droppable_ratio(&history.output->properties, NOW_S,
                                            history.schema->options.gc_grace_s) == 0);

        assert_ok(history_compact(&history, ALL_SOURCES, NOW_S + 3 * GRACE_S, &error));
        history_check(&history, NOW_S + 3 * GRACE_S);
        const struct sstable_properties *properties = &history.output->properties;
        assert_int_equal(properties->tombstone_count + properties->expiring_count, 0);
        assert_int_equal(properties->covered_count + properties->head_count, 0);
        history_destroy(&history);
    }
}

static void a_tombstone_waits_for_its_grace_and_the_guard(void **state)
{
    (void)state;
    struct error error;
    struct history history;
    history_create(&history);
    history.schema->options.gc_grace_s = GRACE_S;
    history.written[0][0].cells[0][NOTE] = cell_make(CELL_LIVE, 5, 0, "x");
    history.written[1][0].range = (struct deletion){5, NOW_S};
    history_store(&history);
    const struct compaction_result *result = &history.result;

    assert_ok(history_compact(&history, 0x3, NOW_S + GRACE_S - 1, &error));
    assert_true(result->rows_out == 2 && !result->purged && !result->purge_blocked);
    assert_ok(history_compact(&history, 0x2, NOW_S + GRACE_S, &error));
    assert_true(result->rows_out == 2 && !result->purged && result->purge_blocked);
    assert_ok(history_compact(&history, 0x3, NOW_S + GRACE_S, &error));
    assert_true(result->rows_in == 2 && result->rows_out == 0 && result->purged);
    history.schema->options.gc_grace_s = 0;
    assert_ok(history_compact(&history, 0x3, NOW_S - 1, &error));
    assert_int_equal(result->rows_out, 0);
    history_destroy(&history);
}

static void an_expired_cell_sheds_its_value_but_keeps_its_rank(void **state)
{
    (void)state;
    static const char LONG_VALUE[] = "a value that is long enough to be missed in the file";
    struct error error;
    struct history history;
    history_create(&history);
    for (size_t row = 0; row < 2; row++) {
        history.written[0][0].cells[row][NOTE] = cell_make(CELL_EXPIRING, 5, NOW_S, LONG_VALUE);
    }
    history.written[1][0].cells[0][NOTE] = cell_make(CELL_EXPIRING, 5, NOW_S + 1, "wins");
    history.written[1][0].cells[1][NOTE] = cell_make(CELL_LIVE, 5, 0, "loses");
    history_store(&history);
    assert_ok(history_compact(&history, 0x1, NOW_S, &error));
    history_check(&history, NOW_S);
    const struct sstable_properties *properties = &history.output->properties;
    assert_true(properties->raw_bytes < sizeof LONG_VALUE);
    assert_true(sstable_droppable_ratio(properties, NOW_S + GRACE_S - 1, GRACE_S) == 0);
    assert_true(sstable_droppable_ratio(properties, NOW_S + GRACE_S, GRACE_S) == 1);
    history_destroy(&history);
}

static void dropped_columns_go_and_newer_ones_stay(void **state)
{
    (void)state;
    struct error error;
    struct history history;
    history_create(&history);
    struct written_partition *written = &history.written[0][0];
    written->cells[0][NOTE] = cell_make(CELL_LIVE, 5, 0, "x");
    written->cells[1][NOTE] = cell_make(CELL_TOMBSTONE, 5, NOW_S, "");
    written->cells[1][RANK] = cell_make(CELL_LIVE, 5, 0, "y");
    history_store(&history);

    /* The schema as it is after dropping one column, and before adding the other. */
    assert_ok(schema_drop_column(history.schema, "note", &error));
    history.schema->column_count--;
    history.schema->next_column_id--;
    written->cells[0][NOTE] = MARKER_NONE;
    assert_ok(history_compact(&history, 0x1, NOW_S, &error));
    history_check(&history, NOW_S);
    assert_int_equal(history.output->properties.row_count, 1);
    assert_int_equal(history.output->properties.cell_count, 1);
    history_destroy(&history);
}

static void note_progress(void *context, uint64_t done, uint64_t total)
{
    *(uint64_t *)context = total - done;
}

static void it_reports_progress_and_can_be_cancelled(void **state)
{
    (void)state;
    struct error error;
    struct history history;
    uint64_t random = 1;
    create_random(&history, &random, GRACE_S);
    uint64_t left = UINT64_MAX;
    struct control control = {
        .env = &history.test->env,
        .progress = note_progress,
        .progress_context = &left,
    };
    history.control = &control;
    assert_ok(history_compact(&history, ALL_SOURCES, NOW_S, &error));
    assert_int_equal(left, 0);
    atomic_store(&control.cancelled, true);
    assert_int_equal(history_compact(&history, ALL_SOURCES, NOW_S, &error), STATUS_CANCELLED);
    history_destroy(&history);
}

static void any_allocation_may_fail(void **state)
{
    (void)state;
    struct history history;
    uint64_t random = test_seed(2);
    create_random(&history, &random, GRACE_S);
    bool failed = true;
    for (uint64_t nth = 1; failed; nth++) {
        struct error error;
        fault_allocator_fail(&history.test->allocator, nth, false);
        enum status status = history_compact(&history, 0x7, NOW_S, &error);
        failed = fault_allocator_heal(&history.test->allocator);
        if (status == STATUS_OK) {
            history_check(&history, NOW_S);
        } else {
            assert_true(failed && status == STATUS_NO_MEMORY);
        }
    }
    history_destroy(&history);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_subset_changes_a_read),
        cmocka_unit_test(a_tombstone_waits_for_its_grace_and_the_guard),
        cmocka_unit_test(an_expired_cell_sheds_its_value_but_keeps_its_rank),
        cmocka_unit_test(dropped_columns_go_and_newer_ones_stay),
        cmocka_unit_test(it_reports_progress_and_can_be_cancelled),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

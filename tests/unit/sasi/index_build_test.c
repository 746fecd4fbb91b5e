#include <errno.h>

#include "model/row.h"
#include "sasi/build/index_check.h"
#include "tests/unit/sasi/build_fixture.h"

static enum status show_rows(struct made_table *table, struct sstable_observer *observer,
                             struct error *error)
{
    TRY(observer->begin(observer, table->row_count, error));
    TRY(cursor_seek(&table->cursor, NULL, error));
    for (uint32_t row = 0; table->cursor.valid; row++) {
        TRY(observer->row(observer, row, &table->cursor.record, NULL, error));
        TRY(cursor_next(&table->cursor, error));
    }
    return STATUS_OK;
}

static enum status build_with(struct made_table *table, struct index_target *targets, size_t count,
                              const struct index_build_options *options, struct error *error)
{
    struct sstable_observer *observer = NULL;
    TRY(index_observer_create(table->env, table->schema, targets, count, options, &observer,
                              error));
    enum status status = show_rows(table, observer, error);
    if (status == STATUS_OK) {
        status = observer->finish(observer, error);
    } else {
        observer->abort(observer);
    }
    index_observer_destroy(observer);
    return status;
}

static enum status build(struct made_table *table, struct index_target *targets, size_t count,
                         struct thread_pool *pool, size_t memory_bytes, struct error *error)
{
    struct index_build_options options = {
        .pool = pool, .scratch_directory = TEST_DIRECTORY, .memory_bytes = memory_bytes};
    return build_with(table, targets, count, &options, error);
}

static enum status check(struct made_table *table, const struct index_target *target,
                         struct error *error)
{
    struct index_reader *reader = NULL;
    TRY(index_reader_open(table->env, target->path, IDENTITY, target->file_bytes, table->row_count,
                          &reader, error));
    enum status status =
        index_check(table->env, table->schema, target->config, reader, &table->cursor, NULL, error);
    index_reader_close(reader);
    return status;
}

/* Builds one index with room to spare and one in the least memory. Returns its segment count. */
static uint64_t build_both_ways(struct made_table *table, const char *options)
{
    struct error error;
    struct index_config roomy = build_configure(table->type, options);
    struct index_config tight = roomy;
    tight.builder_memory_bytes = 1;
    struct index_target targets[] = {build_target_at(PATH, &roomy),
                                     build_target_at(OTHER_PATH, &tight)};
    assert_ok(build(table, targets, COUNT_OF(targets), NULL, 64 * MIB, &error));
    assert_int_equal(targets[0].segment_count, 0);
    build_assert_files_equal(table->env);
    assert_ok(check(table, &targets[1], &error));
    return targets[1].segment_count;
}

static void every_analyzer_builds_the_same_file_with_and_without_spills(void **state)
{
    struct test_env *test = *state;
    struct made_table table = made_table_make(&test->env, TYPE_TEXT, 300, test_seed(1));
    uint64_t segments = 0;
    for (const char *const *options = analysis_text_options; *options != NULL; options++) {
        segments += build_both_ways(&table, *options);
    }
    require(segments > 20);
    made_table_release(&table);
}

static void numbers_are_stitched_in_several_passes(void **state)
{
    struct test_env *test = *state;
    struct made_table table = made_table_make(&test->env, TYPE_INT, 12000, test_seed(2));
    require(build_both_ways(&table, "mode=SPARSE") > 16);
    require(build_both_ways(&table, "mode=PREFIX") > 64);
    table.distinct_values = 3;
    require(build_both_ways(&table, "mode=SPARSE") > 16);
    require(build_both_ways(&table, "mode=PREFIX") > 1);
    table.row_count = 0;
    assert_int_equal(build_both_ways(&table, "mode=SPARSE"), 0);
    assert_int_equal(build_both_ways(&table, "mode=PREFIX"), 0);
    made_table_release(&table);
}

static void an_index_many_times_its_budget_stays_within_it(void **state)
{
    /* Four batches, the file's buffers, and the windows of the spools. */
    const size_t fixed_bytes = 2560 * KIB;
    const size_t budget_bytes = 256 * KIB;
    struct test_env *test = *state;
    struct error error;
    struct made_table table = made_table_make(&test->env, TYPE_INT, 140000, test_seed(3));
    const char *const modes[] = {"mode=SPARSE", "mode=PREFIX"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        struct index_config config = build_configure(TYPE_INT, modes[i]);
        struct index_target target = build_target_at(PATH, &config);
        assert_ok(build(&table, &target, 1, NULL, budget_bytes, &error));
        require(target.segment_count > 15 && target.file_bytes > 3 * budget_bytes);
        assert_in_range(atomic_load(&test->allocator.peak_bytes), 0, budget_bytes + fixed_bytes);
        /* Among so many rows, a term with a few has gaps that need the escape. */
        table.distinct_values = 150000;
        if (config.mode == INDEX_PREFIX) {
            assert_ok(build(&table, &target, 1, NULL, 64 * MIB, &error));
            assert_ok(check(&table, &target, &error));
        }
        table.distinct_values = UINT32_MAX;
    }
    made_table_release(&table);
}

static void positions_many_times_their_budget_stay_within_it(void **state)
{
    const size_t fixed_bytes = 2560 * KIB;
    const size_t budget_bytes = 256 * KIB;
    struct test_env *test = *state;
    struct error error;
    struct made_table table = made_table_make(&test->env, TYPE_TEXT, 20000, test_seed(9));
    table.average_words = 20;
    struct index_config config = build_configure(TYPE_TEXT, "language=fr");
    struct index_target target = build_target_at(PATH, &config);
    assert_ok(build(&table, &target, 1, NULL, budget_bytes, &error));
    require(target.segment_count > 15 && target.file_bytes > 3 * budget_bytes);
    assert_in_range(atomic_load(&test->allocator.peak_bytes), 0, budget_bytes + fixed_bytes);
    target = build_target_at(OTHER_PATH, &config);
    assert_ok(build(&table, &target, 1, NULL, 64 * MIB, &error));
    build_assert_files_equal(&test->env);
    assert_ok(check(&table, &target, &error));
    made_table_release(&table);
}

static void a_builder_borrows_only_what_the_shared_budget_has_left(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct made_table table = made_table_make(&test->env, TYPE_INT, 20000, test_seed(9));
    struct index_config config = build_configure(TYPE_INT, "mode=PREFIX");
    struct memory_budget memory_budget = {.limit_bytes = 16 * MIB};
    struct index_build_options options = {.scratch_directory = TEST_DIRECTORY,
                                          .memory_bytes = 256 * KIB,
                                          .memory_budget = &memory_budget};
    for (int round = 0; round < 3; round++) {
        size_t others_bytes = round == 1 ? 15 * MIB : 0;
        memory_budget.used_bytes = others_bytes;
        config.builder_memory_bytes = round == 2 ? MIB : 0;
        struct index_target target = build_target_at(PATH, &config);
        assert_ok(build_with(&table, &target, 1, &options, &error));
        assert_ok(check(&table, &target, &error));
        assert_int_equal(target.segment_count != 0, round != 0);
        assert_int_equal(memory_budget.used_bytes, others_bytes);
    }
    made_table_release(&table);
}

static void the_check_notices_other_rows(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct made_table table = made_table_make(&test->env, TYPE_INT, 1000, test_seed(4));
    struct index_config config = build_configure(TYPE_INT, "mode=SPARSE");
    struct index_target target = build_target_at(PATH, &config);
    table.distinct_values = 500;
    assert_ok(build(&table, &target, 1, NULL, MIB, &error));
    assert_ok(check(&table, &target, &error));
    table.distinct_values++;
    require(check(&table, &target, &error) == STATUS_CORRUPT &&
            strstr(error.message, PATH) != NULL);
    table.distinct_values--;
    config.fingerprint++;
    require(check(&table, &target, &error) == STATUS_CORRUPT);
    made_table_release(&table);
}

static void assert_rows(const struct env *env, const struct index_target *target, uint64_t expected)
{
    struct error error;
    struct index_reader *reader = NULL;
    struct term_span span;
    uint64_t rows = 0;
    assert_ok(index_reader_open(env, target->path, 0, 0, 0, &reader, &error));
    assert_ok(index_reader_locate(reader, &(struct term_range){0}, &span, &error));
    assert_ok(index_reader_fill_bitmap(reader, &span, &rows, &error));
    assert_int_equal(rows, expected);
    index_reader_close(reader);
}

/* Row 0 is a head, 1 a bound, and the others are rows whose cell is in one of the states. */
static void show_kind_of_record(const struct schema *schema, struct sstable_observer *observer,
                                uint32_t row)
{
    struct error error;
    struct buffer clustering = buffer_make(env_default());
    struct buffer body = buffer_make(env_default());
    struct slice text = slice_from_string("text");
    if (row >= 1) {
        assert_ok(key_append_clustering(
            schema, &text, 1, row == 1 ? CLUSTERING_BEFORE : CLUSTERING_ROW, &clustering, &error));
    }
    if (row >= 2) {
        enum cell_state cell_state = (enum cell_state)(row - 2);
        struct cell cell = {ANALYSIS_VALUE, cell_state, 1, cell_state == CELL_LIVE ? 0 : 5,
                            cell_state == CELL_TOMBSTONE ? SLICE_NULL : SLICE_EMPTY};
        struct body_writer writer = body_writer_begin(&body, 1, DELETION_NONE, NULL);
        body_writer_add(&writer, &cell);
        body_writer_end(&writer);
    }
    struct record record = {
        {0, text, buffer_slice(&clustering)}, 1, buffer_slice(&body), DELETION_NONE};
    assert_ok(observer->row(observer, row, &record, NULL, &error));
    buffer_release(&clustering);
    buffer_release(&body);
}

static void each_kind_of_column_indexes_its_own_records(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct schema *schema = analysis_schema(TYPE_TEXT);
    const char *const paths[] = {PATH "-p", PATH "-c", PATH "-v"};
    struct index_config configs[COUNT_OF(paths)];
    struct index_target targets[COUNT_OF(paths)];
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        assert_ok(analysis_parse(&test->env, TYPE_TEXT, (enum analysis_column)i, "", &configs[i],
                                 &error));
        targets[i] = build_target_at(paths[i], &configs[i]);
    }
    struct index_build_options options = {.scratch_directory = TEST_DIRECTORY};
    struct sstable_observer *observer = NULL;
    assert_ok(index_observer_create(&test->env, schema, targets, COUNT_OF(targets), &options,
                                    &observer, &error));
    assert_ok(observer->begin(observer, 5, &error));
    for (uint32_t row = 0; row < 5; row++) {
        show_kind_of_record(schema, observer, row);
    }
    assert_ok(observer->finish(observer, &error));
    assert_rows(&test->env, &targets[ANALYSIS_PARTITION], 1 << 0 | 1 << 2 | 1 << 3 | 1 << 4);
    assert_rows(&test->env, &targets[ANALYSIS_CLUSTERING], 1 << 2 | 1 << 3 | 1 << 4);
    assert_rows(&test->env, &targets[ANALYSIS_VALUE], 1 << 2 | 1 << 3);
    observer->abort(observer);
    index_observer_destroy(observer);
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        require(!simulated_disk_exists(test->disk, paths[i]));
    }
    schema_release(schema);
}

/* A build that runs as a task of the very pool that it submits to. */
struct nested_build {
    struct task task;
    struct thread_pool *pool;
    struct made_table table;
    struct index_target targets[2];
    struct error error;
    enum status status;
};

static void run_nested(struct task *task)
{
    struct nested_build *nested = CONTAINER_OF(task, struct nested_build, task);
    nested->status = build(&nested->table, nested->targets, COUNT_OF(nested->targets), nested->pool,
                           MIB, &nested->error);
}

static void observers_share_a_pool_of_one_thread(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct thread_pool *pool = NULL;
    assert_ok(thread_pool_create(&test->env, "writer", 1, &pool, &error));
    struct index_config sparse = build_configure(TYPE_INT, "mode=SPARSE");
    struct index_config prefix = build_configure(TYPE_INT, "mode=PREFIX");
    struct nested_build builds[] = {
        {.targets = {build_target_at(PATH "1", &sparse), build_target_at(PATH "2", &prefix)}},
        {.targets = {build_target_at(PATH "3", &sparse), build_target_at(PATH "4", &prefix)}},
    };
    for (size_t i = 0; i < COUNT_OF(builds); i++) {
        builds[i].task.run = run_nested;
        builds[i].pool = pool;
        builds[i].table =
            made_table_make(&test->env, TYPE_INT, i == 0 ? 45000 : 90000, test_seed(5));
        builds[i].table.distinct_values = 2000;
    }
    thread_pool_submit(pool, &builds[0].task);
    run_nested(&builds[1].task);
    thread_pool_destroy(pool);
    for (size_t i = 0; i < COUNT_OF(builds); i++) {
        assert_int_equal(builds[i].status, STATUS_OK);
        assert_ok(check(&builds[i].table, &builds[i].targets[0], &error));
        assert_ok(check(&builds[i].table, &builds[i].targets[1], &error));
        made_table_release(&builds[i].table);
    }
}

static void an_unfinished_build_leaves_nothing(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct index_build_options options = {.scratch_directory = TEST_DIRECTORY};
    assert_ok(thread_pool_create(&test->env, "writer", 2, &options.pool, &error));
    struct made_table table = made_table_make(&test->env, TYPE_INT, 30000, test_seed(6));
    struct index_config config = build_configure(TYPE_INT, "mode=SPARSE");
    struct index_target targets[] = {build_target_at(PATH, &config),
                                     build_target_at(OTHER_PATH, &config)};
    struct sstable_observer *observer = NULL;
    assert_ok(index_observer_create(&test->env, table.schema, targets, COUNT_OF(targets), &options,
                                    &observer, &error));
    assert_ok(show_rows(&table, observer, &error));
    index_observer_destroy(observer);
    require(!simulated_disk_exists(test->disk, PATH) &&
            !simulated_disk_exists(test->disk, OTHER_PATH));
    thread_pool_destroy(options.pool);
    made_table_release(&table);
}

static void fail_each_step(struct test_env *test, struct made_table *table,
                           const char *const options[2], bool on_disk)
{
    struct error error;
    struct thread_pool *pool = NULL;
    assert_ok(thread_pool_create(&test->env, "writer", 1, &pool, &error));
    struct index_config configs[] = {build_configure(table->type, options[0]),
                                     build_configure(table->type, options[1])};
    struct index_target targets[] = {build_target_at(PATH, &configs[0]),
                                     build_target_at(OTHER_PATH, &configs[1])};
    for (uint64_t nth = 1, fired = true; fired; nth++) {
        if (on_disk) {
            simulated_disk_fail(test->disk, DISK_CREATE | DISK_WRITE | DISK_SYNC | DISK_READ, nth,
                                EIO, false);
        } else {
            fault_allocator_fail(&test->allocator, nth, false);
        }
        enum status status = build(table, targets, COUNT_OF(targets), pool, 0, &error);
        fired = on_disk ? simulated_disk_heal(test->disk) : fault_allocator_heal(&test->allocator);
        require(status == STATUS_OK ||
                (fired && status == (on_disk ? STATUS_IO : STATUS_NO_MEMORY)));
        for (size_t i = 0; i < COUNT_OF(targets); i++) {
            assert_int_equal(simulated_disk_exists(test->disk, targets[i].path),
                             status == STATUS_OK);
            if (status == STATUS_OK) {
                assert_ok(check(table, &targets[i], &error));
                file_discard(&test->env, targets[i].path);
            }
        }
    }
    thread_pool_destroy(pool);
}

static void every_failure_is_reported_and_leaves_nothing(void **state)
{
    struct test_env *test = *state;
    const char *const text_options[] = {"mode=CONTAINS", "analyzed=true"};
    struct made_table table = made_table_make(&test->env, TYPE_TEXT, 25, test_seed(7));
    fail_each_step(test, &table, text_options, false);
    table.row_count = 12;
    fail_each_step(test, &table, (const char *const[]){"language=fr", "ascii=true"}, false);
    made_table_release(&table);

    const char *const number_options[] = {"mode=SPARSE", "mode=SPARSE"};
    table = made_table_make(&test->env, TYPE_INT, 700, test_seed(8));
    fail_each_step(test, &table, number_options, false);
    table.row_count = 5500;
    fail_each_step(test, &table, number_options, true);
    made_table_release(&table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(every_analyzer_builds_the_same_file_with_and_without_spills),
        ENV_TEST(numbers_are_stitched_in_several_passes),
        ENV_TEST(an_index_many_times_its_budget_stays_within_it),
        ENV_TEST(positions_many_times_their_budget_stay_within_it),
        ENV_TEST(a_builder_borrows_only_what_the_shared_budget_has_left),
        ENV_TEST(the_check_notices_other_rows),
        ENV_TEST(each_kind_of_column_indexes_its_own_records),
        ENV_TEST(observers_share_a_pool_of_one_thread),
        ENV_TEST(an_unfinished_build_leaves_nothing),
        ENV_TEST(every_failure_is_reported_and_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <errno.h>

#include "model/row.h"
#include "sasi/build/index_check.h"
#include "sasi/build/index_observer.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "tests/unit/sasi/analysis_fixture.h"

#define PATH TEST_DIRECTORY "/index"
#define OTHER_PATH TEST_DIRECTORY "/other"

enum {
    IDENTITY = 9,
};

/* Stands in for an SSTable: a cursor that makes up the same records each time it starts. */
struct table {
    struct cursor cursor;
    const struct env *env;
    struct schema *schema;
    enum type type;
    uint32_t row_count;
    uint64_t distinct_values; /* For an int column. */
    uint64_t seed;
    uint32_t row;
    uint64_t random;
    struct arena arena;
    struct buffer body;
};

static struct slice make_value(struct table *table, uint8_t number[sizeof(uint32_t)])
{
    if (table->type == TYPE_TEXT) {
        arena_reset(&table->arena);
        return analysis_random_text(&table->random, &table->arena);
    }
    store_be32(number, (uint32_t)test_random_below(&table->random, table->distinct_values) - 50);
    return slice_make(number, sizeof(uint32_t));
}

static enum status table_next(struct cursor *cursor, struct error *error)
{
    struct table *table = CONTAINER_OF(cursor, struct table, cursor);
    uint8_t number[sizeof(uint32_t)];
    buffer_clear(&table->body);
    struct body_writer writer = body_writer_begin(&table->body, 1, DELETION_NONE, NULL);
    if (test_random_below(&table->random, 20) != 0) {
        body_writer_add_plain(&writer, ANALYSIS_VALUE, make_value(table, number));
    }
    body_writer_end(&writer);
    cursor->valid = table->row < table->row_count;
    cursor->record = (struct record){
        .key = {.token = table->row++, .partition = SLICE_EMPTY, .clustering = SLICE_EMPTY},
        .timestamp = 1,
        .body = buffer_slice(&table->body),
    };
    return buffer_check(&table->body, error);
}

static enum status table_seek(struct cursor *cursor, const struct key *key, struct error *error)
{
    (void)key;
    struct table *table = CONTAINER_OF(cursor, struct table, cursor);
    table->row = 0;
    table->random = table->seed;
    return table_next(cursor, error);
}

static struct table table_make(const struct env *env, enum type type, uint32_t row_count,
                               uint64_t seed)
{
    static const struct cursor_methods methods = {table_seek, table_next};
    return (struct table){
        .cursor = {.methods = &methods},
        .env = env,
        .schema = analysis_schema(type),
        .type = type,
        .row_count = row_count,
        .distinct_values = UINT32_MAX,
        .seed = seed,
        .arena = arena_make(env_default()),
        .body = buffer_make(env_default()),
    };
}

static void table_release(struct table *table)
{
    schema_release(table->schema);
    arena_release(&table->arena);
    buffer_release(&table->body);
}

static struct index_config configure(enum type type, const char *options)
{
    struct error error;
    struct index_config config;
    assert_ok(analysis_parse(env_default(), type, ANALYSIS_VALUE, options, &config, &error));
    return config;
}

static enum status show_rows(struct table *table, struct sstable_observer *observer,
                             struct error *error)
{
    TRY(observer->begin(observer, table->row_count, error));
    TRY(cursor_seek(&table->cursor, NULL, error));
    for (uint32_t row = 0; table->cursor.valid; row++) {
        TRY(observer->row(observer, row, &table->cursor.record, error));
        TRY(cursor_next(&table->cursor, error));
    }
    return STATUS_OK;
}

static enum status build(struct table *table, struct index_target *targets, size_t count,
                         struct thread_pool *pool, size_t memory_bytes, struct error *error)
{
    struct index_build_options options = {
        .pool = pool, .scratch_directory = TEST_DIRECTORY, .memory_bytes = memory_bytes};
    struct sstable_observer *observer = NULL;
    TRY(index_observer_create(table->env, table->schema, targets, count, &options, &observer,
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

static enum status check(struct table *table, const struct index_target *target,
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

static struct index_target target_at(const char *path, const struct index_config *config)
{
    return (struct index_target){.config = config, .path = path, .identity = IDENTITY};
}

static void assert_files_equal(const struct env *env)
{
    struct error error;
    struct buffer one = buffer_make(env);
    struct buffer other = buffer_make(env);
    assert_ok(file_read_all(env, PATH, &one, &error));
    assert_ok(file_read_all(env, OTHER_PATH, &other, &error));
    require(slice_equal(buffer_slice(&one), buffer_slice(&other)));
    buffer_release(&one);
    buffer_release(&other);
}

/* Builds one index with room to spare and one in the least memory. Returns its segment count. */
static uint64_t build_both_ways(struct table *table, const char *options)
{
    struct error error;
    struct index_config roomy = configure(table->type, options);
    struct index_config tight = roomy;
    tight.builder_memory_bytes = 1;
    struct index_target targets[] = {target_at(PATH, &roomy), target_at(OTHER_PATH, &tight)};
    assert_ok(build(table, targets, COUNT_OF(targets), NULL, 64 * MIB, &error));
    assert_int_equal(targets[0].segment_count, 0);
    assert_files_equal(table->env);
    assert_ok(check(table, &targets[1], &error));
    return targets[1].segment_count;
}

static void every_analyzer_builds_the_same_file_with_and_without_spills(void **state)
{
    struct test_env *test = *state;
    struct table table = table_make(&test->env, TYPE_TEXT, 300, test_seed(1));
    uint64_t segments = 0;
    for (const char *const *options = analysis_text_options; *options != NULL; options++) {
        segments += build_both_ways(&table, *options);
    }
    require(segments > 20);
    table_release(&table);
}

static void numbers_are_stitched_in_several_passes(void **state)
{
    struct test_env *test = *state;
    struct table table = table_make(&test->env, TYPE_INT, 12000, test_seed(2));
    require(build_both_ways(&table, "mode=SPARSE") > 16);
    require(build_both_ways(&table, "mode=PREFIX") > 64);
    table.distinct_values = 3;
    require(build_both_ways(&table, "mode=SPARSE") > 16);
    require(build_both_ways(&table, "mode=PREFIX") > 1);
    table.row_count = 0;
    assert_int_equal(build_both_ways(&table, "mode=SPARSE"), 0);
    assert_int_equal(build_both_ways(&table, "mode=PREFIX"), 0);
    table_release(&table);
}

static void an_index_many_times_its_budget_stays_within_it(void **state)
{
    /* Four batches, the file's buffers, and the windows of the spools. */
    const size_t fixed_bytes = 2560 * KIB;
    const size_t budget_bytes = 256 * KIB;
    struct test_env *test = *state;
    struct error error;
    struct table table = table_make(&test->env, TYPE_INT, 140000, test_seed(3));
    const char *const modes[] = {"mode=SPARSE", "mode=PREFIX"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        struct index_config config = configure(TYPE_INT, modes[i]);
        struct index_target target = target_at(PATH, &config);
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
    table_release(&table);
}

static void the_check_notices_other_rows(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct table table = table_make(&test->env, TYPE_INT, 1000, test_seed(4));
    struct index_config config = configure(TYPE_INT, "mode=SPARSE");
    struct index_target target = target_at(PATH, &config);
    table.distinct_values = 500;
    assert_ok(build(&table, &target, 1, NULL, MIB, &error));
    assert_ok(check(&table, &target, &error));
    table.distinct_values++;
    require(check(&table, &target, &error) == STATUS_CORRUPT &&
            strstr(error.message, PATH) != NULL);
    table.distinct_values--;
    config.fingerprint++;
    require(check(&table, &target, &error) == STATUS_CORRUPT);
    table_release(&table);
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
    assert_ok(observer->row(observer, row, &record, &error));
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
        targets[i] = target_at(paths[i], &configs[i]);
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
    struct table table;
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
    struct index_config sparse = configure(TYPE_INT, "mode=SPARSE");
    struct index_config prefix = configure(TYPE_INT, "mode=PREFIX");
    struct nested_build builds[] = {
        {.targets = {target_at(PATH "1", &sparse), target_at(PATH "2", &prefix)}},
        {.targets = {target_at(PATH "3", &sparse), target_at(PATH "4", &prefix)}},
    };
    for (size_t i = 0; i < COUNT_OF(builds); i++) {
        builds[i].task.run = run_nested;
        builds[i].pool = pool;
        builds[i].table = table_make(&test->env, TYPE_INT, i == 0 ? 45000 : 90000, test_seed(5));
        builds[i].table.distinct_values = 2000;
    }
    thread_pool_submit(pool, &builds[0].task);
    run_nested(&builds[1].task);
    thread_pool_destroy(pool);
    for (size_t i = 0; i < COUNT_OF(builds); i++) {
        assert_int_equal(builds[i].status, STATUS_OK);
        assert_ok(check(&builds[i].table, &builds[i].targets[0], &error));
        assert_ok(check(&builds[i].table, &builds[i].targets[1], &error));
        table_release(&builds[i].table);
    }
}

static void an_unfinished_build_leaves_nothing(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct index_build_options options = {.scratch_directory = TEST_DIRECTORY};
    assert_ok(thread_pool_create(&test->env, "writer", 2, &options.pool, &error));
    struct table table = table_make(&test->env, TYPE_INT, 30000, test_seed(6));
    struct index_config config = configure(TYPE_INT, "mode=SPARSE");
    struct index_target targets[] = {target_at(PATH, &config), target_at(OTHER_PATH, &config)};
    struct sstable_observer *observer = NULL;
    assert_ok(index_observer_create(&test->env, table.schema, targets, COUNT_OF(targets), &options,
                                    &observer, &error));
    assert_ok(show_rows(&table, observer, &error));
    index_observer_destroy(observer);
    require(!simulated_disk_exists(test->disk, PATH) &&
            !simulated_disk_exists(test->disk, OTHER_PATH));
    thread_pool_destroy(options.pool);
    table_release(&table);
}

static void fail_each_step(struct test_env *test, struct table *table, const char *const options[2],
                           bool on_disk)
{
    struct error error;
    struct thread_pool *pool = NULL;
    assert_ok(thread_pool_create(&test->env, "writer", 1, &pool, &error));
    struct index_config configs[] = {configure(table->type, options[0]),
                                     configure(table->type, options[1])};
    struct index_target targets[] = {target_at(PATH, &configs[0]),
                                     target_at(OTHER_PATH, &configs[1])};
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
    struct table table = table_make(&test->env, TYPE_TEXT, 25, test_seed(7));
    fail_each_step(test, &table, text_options, false);
    table_release(&table);

    const char *const number_options[] = {"mode=SPARSE", "mode=SPARSE"};
    table = table_make(&test->env, TYPE_INT, 700, test_seed(8));
    fail_each_step(test, &table, number_options, false);
    table.row_count = 5500;
    fail_each_step(test, &table, number_options, true);
    table_release(&table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(every_analyzer_builds_the_same_file_with_and_without_spills),
        ENV_TEST(numbers_are_stitched_in_several_passes),
        ENV_TEST(an_index_many_times_its_budget_stays_within_it),
        ENV_TEST(the_check_notices_other_rows),
        ENV_TEST(each_kind_of_column_indexes_its_own_records),
        ENV_TEST(observers_share_a_pool_of_one_thread),
        ENV_TEST(an_unfinished_build_leaves_nothing),
        ENV_TEST(every_failure_is_reported_and_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * What readers ask of the disk. A clock that jumps at each reading makes every byte look cold, and
 * one that stands still makes it look warm.
 */
#include <errno.h>

#include "tests/unit/sstable/sample.h"

enum {
    COLD_TICK_NS = 1000000,
    BLOCKS_MAX = 4096,
    SCATTERED_ROWS = 40,
};

static const struct shape SHAPE = {20000, .value_bytes = 200, .random_values = true};

static struct {
    struct file_system system;
    const uint8_t *map;
    size_t request_count;
    bool requested[BLOCKS_MAX];
} disk;

static void note_advice(const struct file_system *self, struct slice range, enum map_advice advice)
{
    (void)self;
    if (advice == MAP_ADVICE_RANDOM) {
        disk.map = range.data;
        return;
    }
    require(advice == MAP_ADVICE_WILL_NEED && disk.map != NULL);
    size_t first = (size_t)(range.data - disk.map) / BLOCK_BYTES;
    require(first + range.size / BLOCK_BYTES <= BLOCKS_MAX);
    memset(disk.requested + first, true, range.size / BLOCK_BYTES);
    disk.request_count++;
}

static size_t requested_block_count(void)
{
    size_t count = 0;
    for (size_t block = 0; block < BLOCKS_MAX; block++) {
        count += disk.requested[block];
    }
    return count;
}

static void forget_requests(void)
{
    memset(disk.requested, 0, sizeof disk.requested);
    disk.request_count = 0;
}

struct fixture {
    struct sample sample;
    char directory[TEST_PATH_BYTES];
    char *path;
    struct sstable *sstable;
    struct sstable_cursor cursor;
    uint32_t rows[SCATTERED_ROWS];
};

static void reopen(struct fixture *fixture)
{
    struct error error;
    sstable_close(fixture->sstable);
    assert_ok(
        sstable_open(&fixture->sample.test->env, fixture->path, 0, 0, &fixture->sstable, &error));
    sstable_cursor_attach(&fixture->cursor, fixture->sstable);
}

static int set_up(void **state)
{
    static struct fixture fixture;
    struct error error;
    fixture = (struct fixture){0};
    sample_create(&fixture.sample, SHAPE, COMPRESSION_NONE, 1);
    struct env *env = &fixture.sample.test->env;
    disk.system = posix_file_system;
    disk.system.advise = note_advice;
    env->file_system = &disk.system;
    test_directory_create(fixture.directory);
    fixture.path = path_join(env_default(), fixture.directory, "7.sst");

    struct sstable_writer_options options = sample_writer_options(&fixture.sample);
    options.path = fixture.path;
    options.spool_directory = fixture.directory;
    struct sstable_writer *writer;
    assert_ok(sstable_writer_create(&options, &writer, &error));
    for (size_t row = 0; row < fixture.sample.count; row++) {
        assert_ok(sstable_writer_add(writer, &fixture.sample.records[row], &error));
    }
    assert_ok(sstable_writer_finish(writer, NULL, &error));
    sstable_writer_destroy(writer);
    for (uint32_t i = 0; i < SCATTERED_ROWS; i++) {
        fixture.rows[i] = i * (uint32_t)(fixture.sample.count / SCATTERED_ROWS);
    }
    sstable_cursor_init(&fixture.cursor, env);
    reopen(&fixture);
    forget_requests();
    *state = &fixture;
    return 0;
}

static int tear_down(void **state)
{
    struct fixture *fixture = *state;
    sstable_cursor_release(&fixture->cursor);
    sstable_close(fixture->sstable);
    test_directory_remove(fixture->directory);
    env_release(env_default(), fixture->path);
    sample_destroy(&fixture->sample);
    return 0;
}

static void warm_reads_ask_for_nothing(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    sstable_request_rows(fixture->sstable, fixture->rows, SCATTERED_ROWS, ROW_PARTS_ALL);
    sstable_request_pages(fixture->sstable, 0);
    assert_ok(sample_scan(&fixture->sample, fixture->sstable, &error));
    assert_ok(sample_scan(&fixture->sample, fixture->sstable, &error));
    assert_int_equal(disk.request_count, 0);
}

static void opening_and_one_key_cost_a_few_blocks(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    fixture->sample.test->clock.tick_ns = COLD_TICK_NS;
    reopen(fixture);
    assert_ok(sstable_cursor_find(&fixture->cursor, &fixture->sample.records[777].key, &error));
    sample_expect(&fixture->sample, &fixture->cursor, 777);
    assert_in_range(requested_block_count(), 5, 16);
}

static void scattered_rows_are_asked_for_before_they_are_read(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    fixture->sample.test->clock.tick_ns = COLD_TICK_NS;
    sstable_request_rows(fixture->sstable, fixture->rows, SCATTERED_ROWS, ROW_PARTS_ALL);
    assert_in_range(requested_block_count(), SCATTERED_ROWS, 4 * SCATTERED_ROWS);
    fixture->sample.test->clock.tick_ns = 0;
    for (size_t i = 0; i < SCATTERED_ROWS; i++) {
        assert_ok(sstable_cursor_seek_row(&fixture->cursor, fixture->rows[i], &error));
        struct slice body = fixture->cursor.entry.rest.raw;
        require(disk.requested[(size_t)(fixture->cursor.row.bytes - disk.map) / BLOCK_BYTES]);
        require(disk.requested[(size_t)(body.data - disk.map) / BLOCK_BYTES]);
    }
}

/* In the second round the blocks are verified already, as when they have left the page cache. */
static void a_scan_reads_ahead_each_time_that_it_is_cold(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    for (int round = 0; round < 2; round++) {
        fixture->sample.test->clock.tick_ns = COLD_TICK_NS;
        forget_requests();
        for (uint32_t row = 0; row < 1000; row++) {
            assert_ok(sstable_cursor_seek_row(&fixture->cursor, row, &error));
        }
        size_t block = (size_t)(fixture->cursor.entry.rest.raw.data - disk.map) / BLOCK_BYTES;
        require(disk.requested[2 * block]);
        fixture->sample.test->clock.tick_ns = 0;
        assert_ok(sample_scan(&fixture->sample, fixture->sstable, &error));
    }
}

static int refuse_map(const struct file_system *self, int descriptor, size_t size,
                      struct slice *map)
{
    (void)self;
    (void)descriptor;
    (void)size;
    (void)map;
    return ENOMEM;
}

static void a_file_is_read_where_no_map_can_be_had(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    disk.system.map = refuse_map;
    reopen(fixture);
    assert_int_equal(fixture->sstable->file.home, BLOCK_FILE_PAGED);
    sstable_request_rows(fixture->sstable, fixture->rows, SCATTERED_ROWS, ROW_PARTS_ALL);
    assert_ok(sample_scan(&fixture->sample, fixture->sstable, &error));
    assert_ok(sstable_verify(fixture->sstable, &error));
}

static void maps_are_counted_and_bounded(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    struct env env = fixture->sample.test->env;
    atomic_uint count = BLOCK_FILE_MAPS_MAX - 1;
    env.map_count = &count;
    struct sstable *sstables[2];
    for (size_t i = 0; i < COUNT_OF(sstables); i++) {
        assert_ok(sstable_open(&env, fixture->path, 0, 0, &sstables[i], &error));
        assert_int_equal(sstables[i]->file.home, i == 0 ? BLOCK_FILE_MAPPED : BLOCK_FILE_PAGED);
    }
    assert_int_equal(count, BLOCK_FILE_MAPS_MAX);
    sstable_close(sstables[0]);
    sstable_close(sstables[1]);
    assert_int_equal(count, BLOCK_FILE_MAPS_MAX - 1);
}

#define COLD_TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        COLD_TEST(warm_reads_ask_for_nothing),
        COLD_TEST(opening_and_one_key_cost_a_few_blocks),
        COLD_TEST(scattered_rows_are_asked_for_before_they_are_read),
        COLD_TEST(a_scan_reads_ahead_each_time_that_it_is_cold),
        COLD_TEST(a_file_is_read_where_no_map_can_be_had),
        COLD_TEST(maps_are_counted_and_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

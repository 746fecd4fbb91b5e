/* The reader tells damage to synced data from a torn tail. */
#include <errno.h>

#include "tests/unit/wal/wal_fixture.h"
#include "wal/wal_format.h"

static const struct wal_read_options strict = {0};
static const struct wal_read_options salvage = {.salvage = true};
static const struct script synced = {6, 200, 1, false};

static uint64_t write_log(struct test_env *test, struct script script)
{
    struct error error;
    struct progress progress;
    uint64_t size = 0;
    assert_ok(script_write(&test->env, script, &progress, &error));
    assert_ok(file_size_at(&test->env, LOG_PATH, &size, &error));
    return size;
}

static void flip_every_byte(struct test_env *test, struct script script)
{
    struct error error;
    struct wal_summary summary;
    uint64_t size = write_log(test, script);
    for (uint64_t offset = 0; offset < size; offset++) {
        simulated_disk_flip(test->disk, LOG_PATH, offset, 1 << offset % 8);
        enum status status = script_read(&test->env, script, strict, &summary, &error);
        if (offset >= WAL_SECTOR_BYTES && offset < WAL_HEADER_BYTES) {
            assert_ok(status);
            assert_int_equal(summary.payload_count, script.payload_count);
        } else {
            assert_int_equal(status, STATUS_CORRUPT);
            assert_non_null(strstr(error.message, LOG_PATH));
        }
        assert_ok(script_read(&test->env, script, salvage, &summary, &error));
        assert_int_equal(summary.damaged, offset >= WAL_HEADER_BYTES);
        assert_int_equal(summary.end_offset + summary.lost_bytes, size);
        simulated_disk_flip(test->disk, LOG_PATH, offset, 1 << offset % 8);
    }
}

static void a_flipped_synced_byte_never_loses_a_record_silently(void **state)
{
    flip_every_byte(*state, synced);
    flip_every_byte(*state, (struct script){6, 200, 0, true});
}

static void a_cut_is_corrupt_only_below_the_synced_length(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct wal_summary summary;
    uint64_t synced_size = write_log(test, (struct script){4, 200, 4, false});
    struct script script = {7, 200, 4, false};
    for (uint64_t size = write_log(test, script); size-- > 0;) {
        simulated_disk_truncate(test->disk, LOG_PATH, size);
        assert_int_equal(script_read(&test->env, script, strict, &summary, &error),
                         size < synced_size ? STATUS_CORRUPT : STATUS_OK);
        assert_ok(script_read(&test->env, script, salvage, &summary, &error));
        assert_int_equal(summary.damaged, size < synced_size);
    }
    assert_ok(file_remove(&test->env, LOG_PATH, &error));
    assert_int_equal(script_read(&test->env, script, strict, &summary, &error), STATUS_CORRUPT);
}

static void losing_both_marks_is_corrupt_but_salvageable(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct wal_summary summary;
    write_log(test, synced);
    simulated_disk_flip(test->disk, LOG_PATH, wal_mark_offset(0), 1);
    simulated_disk_flip(test->disk, LOG_PATH, wal_mark_offset(1), 1);
    assert_int_equal(script_read(&test->env, synced, strict, &summary, &error), STATUS_CORRUPT);
    assert_ok(script_read(&test->env, synced, salvage, &summary, &error));
    assert_int_equal(summary.payload_count, synced.payload_count);
}

static void another_log_or_a_newer_format_is_refused(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct wal_reader *reader;
    write_log(test, synced);
    assert_int_equal(wal_reader_open(&test->env, LOG_PATH, LOG_NUMBER + 1, strict, &reader, &error),
                     STATUS_CORRUPT);
    struct buffer log = buffer_make(&test->env);
    assert_ok(file_read_all(&test->env, LOG_PATH, &log, &error));
    store_le32(log.data + WAL_LABEL_VERSION, WAL_FORMAT_VERSION + 1);
    store_le64(log.data + WAL_SECTOR_CHECKSUM, wal_sector_checksum(log.data, 0));
    assert_ok(file_write_all(&test->env, LOG_PATH, buffer_slice(&log), &error));
    buffer_release(&log);
    assert_int_equal(wal_reader_open(&test->env, LOG_PATH, LOG_NUMBER, salvage, &reader, &error),
                     STATUS_NEWER_FORMAT);
}

static void a_live_log_is_read_up_to_an_offset(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct wal_summary summary;
    struct wal_read_options limited = {write_log(test, (struct script){3, 200, 0, false}), false};
    write_log(test, synced);
    assert_ok(script_read(&test->env, synced, limited, &summary, &error));
    assert_int_equal(summary.payload_count, 3);
    simulated_disk_truncate(test->disk, LOG_PATH, limited.end_offset - 1);
    assert_int_equal(script_read(&test->env, synced, limited, &summary, &error), STATUS_CORRUPT);
}

static void a_failed_read_is_not_the_end(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct wal_summary summary;
    struct script script = {40, 30000, 0, false};
    write_log(test, script);
    for (uint64_t nth = 1, fired = true; fired; nth++) {
        simulated_disk_fail(test->disk, DISK_READ, nth, EIO, false);
        enum status status = script_read(&test->env, script, salvage, &summary, &error);
        fired = simulated_disk_heal(test->disk);
        assert_int_equal(status, fired ? STATUS_IO : STATUS_OK);
    }
}

static void collect_line(void *lines, const char *text)
{
    buffer_printf(lines, "%s\n", text);
}

static void inspection_lists_the_records(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct buffer lines = buffer_make(&test->env);
    write_log(test, (struct script){1, 1, 0, true});
    assert_ok(wal_inspect(&test->env, LOG_PATH, &(struct report){collect_line, &lines}, &error));
    assert_string_equal((const char *)lines.data, "log 7: 1560 bytes, 1560 known to be synced\n"
                                                  "record at offset 1536: 0 bytes\n"
                                                  "records: 1, ending at offset 1560, sealed\n");
    buffer_release(&lines);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(a_flipped_synced_byte_never_loses_a_record_silently),
        ENV_TEST(a_cut_is_corrupt_only_below_the_synced_length),
        ENV_TEST(losing_both_marks_is_corrupt_but_salvageable),
        ENV_TEST(another_log_or_a_newer_format_is_refused),
        ENV_TEST(a_live_log_is_read_up_to_an_offset),
        ENV_TEST(a_failed_read_is_not_the_end),
        ENV_TEST(inspection_lists_the_records),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

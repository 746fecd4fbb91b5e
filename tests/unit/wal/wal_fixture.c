#include "tests/unit/wal/wal_fixture.h"

/* Valid until the next call. */
static struct slice payload_at(struct script script, uint64_t index)
{
    static uint8_t bytes[MIB + sizeof(uint64_t)];
    require(script.size_bound <= MIB);
    uint64_t random = index;
    size_t size = index == 0 ? 0 : test_random_below(&random, script.size_bound);
    for (size_t at = 0; at < size; at += sizeof random) {
        store_le64(bytes + at, test_random(&random));
    }
    return slice_make(bytes, size);
}

static enum status play(struct wal_writer *writer, struct script script, struct progress *progress,
                        struct error *error)
{
    while (progress->appended < script.payload_count) {
        TRY(wal_writer_append(writer, payload_at(script, progress->appended), &progress->end_offset,
                              error));
        progress->appended++;
        if (script.sync_period != 0 && progress->appended % script.sync_period == 0) {
            TRY(wal_writer_sync_to(writer, progress->end_offset, error));
            progress->synced = progress->appended;
        }
    }
    if (script.seal) {
        TRY(wal_writer_seal(writer, error));
        progress->synced = progress->appended;
        progress->sealed = true;
    }
    return STATUS_OK;
}

static void assert_stopped(struct wal_writer *writer, const struct progress *progress,
                           const struct error *cause)
{
    struct error error;
    uint64_t offset;
    assert_int_equal(wal_writer_append(writer, SLICE_EMPTY, &offset, &error), cause->status);
    assert_string_equal(error.message, cause->message);
    assert_int_equal(wal_writer_seal(writer, &error), cause->status);
    if (progress->synced < progress->appended) {
        assert_int_equal(wal_writer_sync_to(writer, progress->end_offset, &error), cause->status);
    }
}

enum status script_write(const struct env *env, struct script script, struct progress *progress,
                         struct error *error)
{
    *progress = (struct progress){0};
    struct wal_writer *writer;
    TRY(wal_writer_create(env, LOG_PATH, LOG_NUMBER, &writer, error));
    enum status status = directory_sync(env, TEST_DIRECTORY, error);
    progress->created = status == STATUS_OK;
    if (progress->created) {
        status = play(writer, script, progress, error);
    }
    if (progress->created && status != STATUS_OK) {
        assert_stopped(writer, progress, error);
    }
    wal_writer_destroy(writer);
    return status;
}

enum status script_read(const struct env *env, struct script script,
                        struct wal_read_options options, struct wal_summary *summary,
                        struct error *error)
{
    *summary = (struct wal_summary){0};
    struct wal_reader *reader;
    TRY(wal_reader_open(env, LOG_PATH, LOG_NUMBER, options, &reader, error));
    struct slice payload;
    enum status status;
    uint64_t count = 0;
    while ((status = wal_reader_next(reader, &payload, error)) == STATUS_OK &&
           payload.data != NULL) {
        assert_true(slice_equal(payload, payload_at(script, count++)));
    }
    *summary = wal_reader_summary(reader);
    assert_int_equal(summary->payload_count, count);
    wal_reader_close(reader);
    return status;
}

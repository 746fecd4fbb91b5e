/*
 * Logs and the batches in them. An input is the offset that the header claims as synced, then sized
 * payloads, which become records with valid checksums. What is left over follows them as it is.
 */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample.h"
#include "tests/support/test.h"
#include "wal/wal_format.h"
#include "wal/wal_reader.h"
#include "wal/wal_writer.h"

const unsigned fuzz_mutation_count = 1000;

void fuzz_seeds(seed_visitor *visit)
{
    struct test_env *test = sample_copy(SAMPLE_LOGGED);
    uint64_t number;
    struct path path = sample_file(test, FILE_LOG, 0, &number);
    struct error error;
    struct wal_reader *reader;
    assert_ok(wal_reader_open(&test->env, path.text, number, (struct wal_read_options){0}, &reader,
                              &error));
    struct buffer seed = buffer_make(&test->env);
    buffer_append_varint(&seed, WAL_HEADER_BYTES);
    struct slice payload;
    assert_ok(wal_reader_next(reader, &payload, &error));
    while (payload.data != NULL) {
        buffer_append_sized(&seed, payload);
        visit(buffer_slice(&seed));
        assert_ok(wal_reader_next(reader, &payload, &error));
    }
    buffer_release(&seed);
    wal_reader_close(reader);
    test_env_destroy(test);
}

/* Returns the offset after the records, and leaves the decoder at what is left over. */
static uint64_t write_records(const struct env *env, const char *path, uint64_t number,
                              struct decoder *input)
{
    struct error error;
    struct wal_writer *writer;
    assert_ok(wal_writer_create(env, path, number, &writer, &error));
    uint64_t end_offset = WAL_HEADER_BYTES;
    for (struct decoder ahead = *input;; *input = ahead) {
        struct slice payload = decode_sized(&ahead);
        if (ahead.failed) {
            break;
        }
        assert_ok(wal_writer_append(writer, payload, &end_offset, &error));
    }
    wal_writer_destroy(writer);
    return end_offset;
}

bool fuzz_run(struct slice input)
{
    struct test_env *test = sample_copy(SAMPLE_LOGGED);
    uint64_t number;
    struct path path = sample_file(test, FILE_LOG, 0, &number);
    struct decoder decoder = decoder_make(input);
    uint8_t mark[WAL_SECTOR_BYTES] = {0};
    store_le64(mark, decode_varint(&decoder));
    store_le64(mark + WAL_SECTOR_CHECKSUM, wal_sector_checksum(mark, number));
    uint64_t end_offset = write_records(&test->env, path.text, number, &decoder);
    struct slice rest = decode_bytes(&decoder, decoder_remaining(&decoder));

    struct error error;
    struct file file;
    assert_ok(file_open(&test->env, path.text, FILE_UPDATE, &file, &error));
    assert_ok(file_write(&file, wal_mark_offset(0), slice_make(mark, sizeof mark), &error));
    assert_ok(file_write(&file, end_offset, rest, &error));
    file_close(&file);
    return sample_exercise(test, path.text);
}

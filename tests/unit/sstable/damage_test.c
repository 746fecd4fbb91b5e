/* A damaged file gives the right records or a corruption error, and a forged one does no harm. */
#include <errno.h>

#include "sstable/page.h"
#include "sstable/sstable_root.h"
#include "sstable/zstd_codec.h"
#include "tests/unit/sstable/sample.h"

static const struct shape SHAPE = {6, 10, .key_bytes = 20, .value_bytes = 100, .irregular = true};

static void expect_corrupt(enum status status, const struct error *error)
{
    assert_int_equal(status, STATUS_CORRUPT);
    assert_non_null(strstr(error->message, SAMPLE_PATH));
}

static void expect_ok_or_corrupt(enum status status, const struct error *error)
{
    /* A forged tag in the root looks like a part from a later release. */
    if (status != STATUS_OK && status != STATUS_NEWER_FORMAT) {
        expect_corrupt(status, error);
    }
}

static void flipped_bytes_are_noticed(void **state)
{
    (void)state;
    for (enum compression codec = 0; codec < (enum compression)SAMPLE_CODECS; codec++) {
        struct sample sample;
        sample_create(&sample, SHAPE, codec, test_seed(1));
        struct sstable *sstable = sample_store(&sample);
        uint64_t file_bytes = sstable->properties.file_bytes;
        sstable_close(sstable);
        for (uint64_t at = 0; at < file_bytes; at += 1 + test_random_below(&sample.random, 60)) {
            struct error error;
            uint8_t mask = (uint8_t)(1U << at % 8);
            simulated_disk_flip(sample.test->disk, SAMPLE_PATH, at, mask);
            enum status status = sample_open(&sample, &sstable, &error);
            if (status == STATUS_OK) {
                expect_ok_or_corrupt(sample_scan(&sample, sstable, &error), &error);
                status = sstable_verify(sstable, &error);
            }
            expect_corrupt(status, &error);
            sstable_close(sstable);
            simulated_disk_flip(sample.test->disk, SAMPLE_PATH, at, mask);
        }
        sample_destroy(&sample);
    }
}

/* Writes the payload of `original` with one byte changed, under fresh checksums. */
static void forge(const struct sample *sample, const struct block_file *original, size_t at,
                  uint8_t mask)
{
    struct error error;
    size_t root_offset = (size_t)(original->root.data - original->payload);
    struct buffer bytes = buffer_make(env_default());
    buffer_append(&bytes, original->payload, root_offset + original->root.size);
    require(!bytes.failed && at < bytes.size);
    bytes.data[at] ^= mask;

    struct block_writer *writer;
    uint64_t file_bytes;
    assert_ok(block_writer_create(&sample->test->env, SAMPLE_PATH, sstable_label(SAMPLE_IDENTITY),
                                  (struct io_options){0}, &writer, &error));
    assert_ok(block_writer_append(writer, slice_make(bytes.data, root_offset), &error));
    assert_ok(block_writer_finish(writer, slice_make(bytes.data + root_offset, original->root.size),
                                  &file_bytes, &error));
    block_writer_destroy(writer);
    buffer_release(&bytes);
}

/* Reads the file in every way, and returns what verification says. */
static enum status exercise(const struct sample *sample, struct error *error)
{
    struct sstable *sstable;
    TRY(sample_open(sample, &sstable, error));
    struct sstable_cursor cursor;
    sstable_cursor_init(&cursor, &sample->test->env);
    sstable_cursor_attach(&cursor, sstable);
    for (uint32_t row = 0; row < sample->count; row += 4) {
        const struct key *key = &sample->records[row].key;
        sstable_prefetch_record(sstable, row);
        expect_ok_or_corrupt(sstable_cursor_seek_row(&cursor, row, error), error);
        expect_ok_or_corrupt(sstable_cursor_find(&cursor, key, error), error);
    }
    sstable_cursor_release(&cursor);
    enum status status = sstable_verify(sstable, error);
    sstable_close(sstable);
    return status;
}

static void forged_bytes_do_no_harm(void **state)
{
    (void)state;
    for (enum compression codec = 0; codec < (enum compression)SAMPLE_CODECS; codec++) {
        struct sample sample;
        sample_create(&sample, SHAPE, codec, test_seed(2));
        struct sstable *original = sample_store(&sample);
        const struct block_file *file = &original->file;
        size_t root_offset = (size_t)(file->root.data - file->payload);
        for (size_t round = 0; round < 300; round++) {
            struct error error;
            size_t starts[] = {0, original->layout.sections[SECTION_PAGES].offset, root_offset};
            size_t start = starts[round % COUNT_OF(starts)];
            size_t at =
                start + test_random_below(&sample.random, root_offset + file->root.size - start);
            forge(&sample, file, at, (uint8_t)(1 + test_random_below(&sample.random, 255)));
            expect_ok_or_corrupt(exercise(&sample, &error), &error);
        }
        sstable_close(original);
        sample_destroy(&sample);
    }
}

static void verification_checks_the_structures(void **state)
{
    (void)state;
    struct error error;
    struct sample sample;
    sample_create(&sample, SHAPE, COMPRESSION_NONE, 1);
    struct sstable *original = sample_store(&sample);
    const struct sstable_section *sections = original->layout.sections;
    uint64_t fields = sections[SECTION_PAGES].offset + PAGE_HEADER_FIELDS;
    uint64_t targets[] = {
        fields + ROW_FIELD_START * PAGE_FIELD_BYTES + 1,
        fields + ROW_FIELD_TOKEN * PAGE_FIELD_BYTES,
        sections[SECTION_DIRECTORY].offset,
        sections[SECTION_FILTER].offset,
        sections[SECTION_PARTIAL].offset,
    };
    for (size_t i = 0; i < COUNT_OF(targets); i++) {
        uint8_t byte = original->file.payload[targets[i]];
        forge(&sample, &original->file, targets[i], byte != 0 ? byte : UINT8_MAX);
        expect_corrupt(exercise(&sample, &error), &error);
    }
    sstable_close(original);
    sample_destroy(&sample);
}

static void a_malformed_dictionary_is_not_taken_for_a_lack_of_memory(void **state)
{
    (void)state;
    static const char *const dictionaries[] = {
        "no header at all",
        "\x37\xa4\x30\xec"
        "a header, but no tables",
    };
    for (size_t i = 0; i < COUNT_OF(dictionaries); i++) {
        struct error error;
        struct ZSTD_DDict_s *dictionary;
        errno = ENOMEM;
        assert_int_equal(zstd_dictionary_create(SAMPLE_PATH, slice_from_string(dictionaries[i]),
                                                &dictionary, &error),
                         STATUS_CORRUPT);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flipped_bytes_are_noticed),
        cmocka_unit_test(forged_bytes_do_no_harm),
        cmocka_unit_test(verification_checks_the_structures),
        cmocka_unit_test(a_malformed_dictionary_is_not_taken_for_a_lack_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

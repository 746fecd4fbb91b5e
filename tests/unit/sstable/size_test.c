/* The largest values, and a partition that outgrows every buffer of the writer. */
#include "tests/unit/sstable/sample.h"

static void the_largest_value(void **state)
{
    (void)state;
    struct error error;
    struct sample sample;
    sample_create(&sample, (struct shape){1, .value_bytes = LIMIT_VALUE_BYTES}, COMPRESSION_NONE,
                  test_seed(1));
    for (enum compression codec = 0; codec < (enum compression)SAMPLE_CODECS; codec++) {
        sample.schema->options.compression = codec;
        struct sstable *sstable = sample_store(&sample);
        assert_int_equal(sstable->properties.compression, codec);
        assert_ok(sample_scan(&sample, sstable, &error));
        sstable_close(sstable);
    }
    sample_destroy(&sample);
}

static struct key key_of_row(struct key partition, uint32_t row, uint8_t bytes[5])
{
    store_be32(bytes, row);
    bytes[4] = CLUSTERING_ROW;
    partition.clustering = slice_make(bytes, 5);
    return partition;
}

static void a_million_rows_in_one_partition(void **state)
{
    (void)state;
    const uint32_t row_count = 1000000;
    struct error error;
    struct sample sample;
    sample_create(&sample, (struct shape){1, 1, .key_bytes = 20}, COMPRESSION_NONE, 1);
    struct sstable_writer_options options = sample_writer_options(&sample);
    struct sstable_writer *writer;
    assert_ok(sstable_writer_create(&options, &writer, &error));
    struct record record = sample.records[0];
    uint8_t bytes[5];
    for (uint32_t row = 0; row < row_count; row++) {
        record.key = key_of_row(record.key, row, bytes);
        assert_ok(sstable_writer_add(writer, &record, &error));
    }
    struct sstable_properties properties;
    assert_ok(sstable_writer_finish(writer, &properties, &error));
    sstable_writer_destroy(writer);
    assert_true(sample.test->allocator.peak_bytes < 8 * MIB);

    struct sstable *sstable;
    assert_ok(sample_open(&sample, &sstable, &error));
    assert_int_equal(properties.file_bytes, sstable->properties.file_bytes);
    struct sstable_cursor cursor;
    sstable_cursor_init(&cursor, options.env);
    sstable_cursor_attach(&cursor, sstable);
    for (uint32_t row = 0; row < row_count; row += 9973) {
        struct key key = key_of_row(record.key, row, bytes);
        assert_ok(sstable_cursor_find(&cursor, &key, &error));
        assert_true(cursor.cursor.valid);
        assert_int_equal(cursor.row_number, row);
    }
    sstable_cursor_release(&cursor);
    sstable_close(sstable);
    sample_destroy(&sample);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_largest_value),
        cmocka_unit_test(a_million_rows_in_one_partition),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

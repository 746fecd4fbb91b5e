/* What is written is found again, by every way of looking, under every codec. */
#include "model/row.h"
#include "tests/unit/sstable/sample.h"

enum {
    PROBES = 150
};

static uint64_t seed;

static size_t first_at_or_after(const struct sample *sample, const struct key *key)
{
    size_t row = 0;
    while (row < sample->count && key_compare(&sample->records[row].key, key) < 0) {
        row++;
    }
    return row;
}

/* The key of a record, or one that differs from it in a single part. */
static struct key pick_key(struct sample *sample)
{
    struct key key = sample->records[test_random_below(&sample->random, sample->count)].key;
    switch (test_random_below(&sample->random, 8)) {
    case 0:
        key.token = (int64_t)test_random(&sample->random);
        break;
    case 1:
        key.token = test_random_below(&sample->random, 2) == 0 ? INT64_MIN : INT64_MAX;
        break;
    case 2:
        key.partition.size--;
        break;
    case 3:
        key.clustering.size /= 2;
        break;
    case 4:
        key.clustering = slice_from_string("\xff");
        break;
    default:
        break;
    }
    return key;
}

static void probe_key(struct sample *sample, struct sstable_cursor *cursor)
{
    struct error error;
    struct key key = pick_key(sample);
    size_t expected = first_at_or_after(sample, &key);
    bool present =
        expected < sample->count && key_compare(&sample->records[expected].key, &key) == 0;

    uint32_t row;
    assert_ok(sstable_cursor_locate(cursor, &key, &row, &error));
    assert_int_equal(row, expected);
    assert_ok(sstable_cursor_find(cursor, &key, &error));
    sample_expect(sample, cursor, present ? expected : sample->count);
    assert_ok(cursor_seek(&cursor->cursor, &key, &error));
    sample_expect(sample, cursor, expected);
    if (cursor->cursor.valid) {
        assert_ok(cursor_next(&cursor->cursor, &error));
        sample_expect(sample, cursor, expected + 1);
    }

    expected = first_at_or_after(sample, &(struct key){.token = key.token});
    assert_ok(sstable_find_token(cursor->sstable, key.token, &row, &error));
    assert_int_equal(row, expected);
    size_t from = expected + 5 - MIN(expected + 5, test_random_below(&sample->random, 40));
    assert_ok(sstable_find_token_from(cursor->sstable, key.token, (uint32_t)from, &row, &error));
    assert_int_equal(row, MIN(MAX(expected, from), sample->count));
}

static void probe_row(struct sample *sample, struct sstable_cursor *cursor)
{
    struct error error;
    uint32_t row = (uint32_t)test_random_below(&sample->random, sample->count + 2);
    sstable_prefetch_offset(cursor->sstable, row);
    sstable_prefetch_record(cursor->sstable, row);
    assert_ok(sstable_cursor_seek_row(cursor, row, &error));
    sample_expect(sample, cursor, row);
    int64_t token = 0;
    enum status status = sstable_token(cursor->sstable, row, &token, &error);
    assert_int_equal(status, row < sample->count ? STATUS_OK : STATUS_CORRUPT);
    assert_int_equal(token, row < sample->count ? sample->records[row].key.token : 0);
}

static void check_shape(struct shape shape, bool shrinks, size_t probe_count)
{
    for (enum compression codec = 0; codec < (enum compression)SAMPLE_CODECS; codec++) {
        struct error error;
        struct sample sample;
        sample_create(&sample, shape, codec, seed);
        struct sstable *sstable = sample_store(&sample);
        assert_int_equal(sstable->properties.row_count, sample.count);
        assert_int_equal(sstable->properties.partition_count, shape.partition_count);
        assert_int_equal(sstable->properties.compression, shrinks ? codec : COMPRESSION_NONE);
        if (sstable->properties.compression != COMPRESSION_NONE) {
            assert_true(sstable->properties.stored_bytes < sstable->properties.raw_bytes);
        }
        assert_ok(sample_scan(&sample, sstable, &error));
        assert_ok(sstable_verify(sstable, &error));

        struct sstable_cursor cursor;
        sstable_cursor_init(&cursor, &sample.test->env);
        sstable_cursor_attach(&cursor, sstable);
        for (size_t i = 0; i < probe_count; i++) {
            probe_key(&sample, &cursor);
            probe_row(&sample, &cursor);
        }
        sstable_cursor_release(&cursor);
        sstable_close(sstable);
        sample_destroy(&sample);
    }
}

static void narrow_partitions(void **state)
{
    (void)state;
    check_shape((struct shape){1000, .value_bytes = 100, .irregular = true}, true, PROBES);
}

static void colliding_tokens(void **state)
{
    (void)state;
    uint64_t all_but_three = ~(UINT64_C(1) << 63 | 3);
    check_shape((struct shape){100, 5, .value_bytes = 60, .cleared_bits = all_but_three}, true,
                PROBES);
}

static void wide_partitions_with_long_keys(void **state)
{
    (void)state;
    check_shape((struct shape){3, 500, .key_bytes = 300, .value_bytes = 60, .irregular = true},
                true, PROBES);
}

static void rows_beyond_the_sample_and_wide_offsets(void **state)
{
    (void)state;
    check_shape((struct shape){150, .value_bytes = 8000}, true, 20);
}

static void random_values_are_stored_raw(void **state)
{
    (void)state;
    check_shape((struct shape){200, .value_bytes = 1000, .random_values = true}, false, 20);
}

static void every_small_row_count(void **state)
{
    (void)state;
    struct error error;
    for (size_t count = 0; count <= 66; count++) {
        struct sample sample;
        sample_create(&sample, (struct shape){count, .value_bytes = 9, .irregular = true},
                      (enum compression)(count % SAMPLE_CODECS), seed);
        struct sstable *sstable = sample_store(&sample);
        assert_ok(sample_scan(&sample, sstable, &error));
        assert_ok(sstable_verify(sstable, &error));
        uint32_t row;
        assert_ok(sstable_find_token(sstable, INT64_MAX, &row, &error));
        assert_int_equal(row, count);
        sstable_close(sstable);
        sample_destroy(&sample);
    }
}

static void a_long_partition_key_is_stored_once(void **state)
{
    (void)state;
    struct sample sample;
    sample_create(&sample, (struct shape){1, 1000, .key_bytes = 60000}, COMPRESSION_NONE, seed);
    struct sstable *sstable = sample_store(&sample);
    assert_true(sstable->properties.file_bytes < 2 * 60000);
    sstable_close(sstable);
    sample_destroy(&sample);
}

static void the_filter_rejects_most_absent_tokens(void **state)
{
    (void)state;
    struct error error;
    struct sample sample;
    sample_create(&sample, (struct shape){.partition_count = 3000}, COMPRESSION_NONE, seed);
    struct sstable *sstable = sample_store(&sample);
    size_t false_hits = 0;
    for (size_t i = 0; i < 20000; i++) {
        bool may_hold;
        assert_ok(
            sstable_may_hold(sstable, (int64_t)test_random(&sample.random), &may_hold, &error));
        false_hits += may_hold;
    }
    assert_true(false_hits < 200);
    sstable_close(sstable);
    sample_destroy(&sample);
}

static void properties_describe_the_records(void **state)
{
    (void)state;
    struct error error;
    struct sample sample;
    sample_create(&sample, (struct shape){100, 10, .irregular = true}, COMPRESSION_NONE, seed);
    struct sstable *sstable = sample_store(&sample);
    struct slice bitmap;
    assert_ok(sstable_partial_rows(sstable, &bitmap, &error));
    struct sstable_properties expected = {.min_timestamp = INT64_MAX};
    for (size_t row = 0; row < sample.count; row++) {
        const struct record *record = &sample.records[row];
        bool covered = record->covering.timestamp != TIMESTAMP_NONE;
        bool head = record->key.clustering.size == 0;
        struct slice extra = SLICE_NULL;
        require(!body_is_plain(record->body) || body_value(record->body, 3, &extra));
        bool partial = covered || head || extra.data == NULL;
        assert_int_equal(bitmap.data[row / 8] >> row % 8 & 1, partial);
        expected.partial_count += partial;
        expected.head_count += head;
        expected.covered_count += covered;
        expected.tombstone_count += covered + !body_is_plain(record->body);
        expected.min_timestamp =
            MIN(expected.min_timestamp, covered ? record->covering.timestamp : record->timestamp);
        expected.max_timestamp = MAX(expected.max_timestamp, record->timestamp);
    }
    const struct sstable_properties *properties = &sstable->properties;
    assert_int_equal(properties->partial_count, expected.partial_count);
    assert_int_equal(properties->head_count, expected.head_count);
    assert_int_equal(properties->covered_count, expected.covered_count);
    assert_int_equal(properties->tombstone_count, expected.tombstone_count);
    assert_int_equal(properties->min_timestamp, expected.min_timestamp);
    assert_int_equal(properties->max_timestamp, expected.max_timestamp);
    assert_int_equal(properties->min_token, sample.records[0].key.token);
    assert_int_equal(properties->max_token, sample.records[sample.count - 1].key.token);

    /* The deletions were made between the seconds 1000 and 2000. */
    double all = (double)properties->tombstone_count / (double)properties->cell_count;
    assert_true(sstable_droppable_ratio(properties, 1099, 100) == 0);
    assert_true(sstable_droppable_ratio(properties, 1400, 100) > 0);
    assert_true(sstable_droppable_ratio(properties, 1400, 100) < all / 2);
    assert_true(sstable_droppable_ratio(properties, 2100, 100) == all);
    sstable_close(sstable);
    sample_destroy(&sample);
}

static void a_used_cursor_does_not_allocate(void **state)
{
    (void)state;
    for (enum compression codec = 0; codec < (enum compression)SAMPLE_CODECS; codec++) {
        struct error error;
        struct sample sample;
        sample_create(&sample, (struct shape){4, 50, 40, .value_bytes = 90}, codec, seed);
        struct sstable *sstable = sample_store(&sample);
        struct sstable_cursor cursor;
        sstable_cursor_init(&cursor, &sample.test->env);
        for (size_t pass = 0; pass < 2; pass++) {
            sstable_cursor_attach(&cursor, sstable);
            for (uint32_t row = 0; row < sample.count; row++) {
                assert_ok(sstable_cursor_seek_row(&cursor, row, &error));
            }
            assert_false(fault_allocator_heal(&sample.test->allocator));
            fault_allocator_fail(&sample.test->allocator, 1, true);
        }
        sstable_cursor_release(&cursor);
        sstable_close(sstable);
        sample_destroy(&sample);
    }
}

static void collect_line(void *context, const char *text)
{
    buffer_printf(context, "%s\n", text);
}

static void inspection_tells_the_properties(void **state)
{
    (void)state;
    struct sample sample;
    sample_create(&sample, (struct shape){5, 40, .value_bytes = 90}, COMPRESSION_SYMBOLS, seed);
    struct sstable *sstable = sample_store(&sample);
    struct buffer text = buffer_make(env_default());
    sstable_inspect(sstable, &(struct report){collect_line, &text});
    require(text.data != NULL);
    assert_non_null(strstr((char *)text.data, "records: 200 in 5 partitions, 0 partial"));
    assert_non_null(strstr((char *)text.data, "compression: symbols"));
    buffer_release(&text);
    sstable_close(sstable);
    sample_destroy(&sample);
}

int main(void)
{
    seed = test_seed(1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(narrow_partitions),
        cmocka_unit_test(colliding_tokens),
        cmocka_unit_test(wide_partitions_with_long_keys),
        cmocka_unit_test(rows_beyond_the_sample_and_wide_offsets),
        cmocka_unit_test(random_values_are_stored_raw),
        cmocka_unit_test(every_small_row_count),
        cmocka_unit_test(a_long_partition_key_is_stored_once),
        cmocka_unit_test(the_filter_rejects_most_absent_tokens),
        cmocka_unit_test(properties_describe_the_records),
        cmocka_unit_test(a_used_cursor_does_not_allocate),
        cmocka_unit_test(inspection_tells_the_properties),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Whatever is packed comes back as it was, and what nobody wants is never read. */
#include "sstable/packed_column.h"
#include "sstable/page.h"
#include "tests/unit/sstable/typed_sample.h"

enum {
    ROUNDS = 36,
    ROWS_MAX = 3 * SSTABLE_PAGE_ROWS,
};

static void expect_values(const struct sample *sample, struct sstable_cursor *cursor,
                          const bool *wanted, struct row *decoded, struct buffer *scratch)
{
    struct error error;
    struct slice expected[TYPED_COLUMNS_MAX];
    struct slice found[TYPED_COLUMNS_MAX];
    bool exists;
    assert_ok(sstable_cursor_read_values(cursor, TYPED_NOW_S, found, &exists, &error));
    require(exists == typed_sample_values(sample, cursor->row_number, expected, decoded, scratch));
    for (size_t at = schema_key_count(sample->schema); at < sample->schema->column_count; at++) {
        require(!wanted[at] || ((found[at].data == NULL) == (expected[at].data == NULL) &&
                                slice_equal(found[at], expected[at])));
    }
}

static void read_scattered_rows(struct sample *sample, const struct sstable *sstable)
{
    struct error error;
    bool wanted[TYPED_COLUMNS_MAX];
    struct row decoded;
    struct buffer scratch = buffer_make(env_default());
    struct sstable_cursor cursor;
    row_init(&decoded, env_default());
    sstable_cursor_init(&cursor, &sample->test->env);
    sstable_cursor_attach(&cursor, sstable);
    for (size_t turn = 0; turn < sample->count / 4 + 1; turn++) {
        uint32_t row = (uint32_t)test_random_below(&sample->random, sample->count);
        const struct key *key = &sample->records[row].key;
        int64_t token;
        uint32_t first;
        assert_ok(sstable_token(sstable, row, &token, &error));
        assert_ok(sstable_find_token(sstable, key->token, &first, &error));
        require(token == key->token && sample->records[first].key.token == token);
        require(first == 0 || sample->records[first - 1].key.token < token);

        uint64_t choice = test_random(&sample->random);
        for (size_t position = 0; position < COUNT_OF(wanted); position++) {
            wanted[position] = choice >> position & 1;
        }
        sstable_cursor_want(&cursor, sample->schema, wanted);
        assert_ok(sstable_cursor_find_key(&cursor, key, &error));
        require(cursor.cursor.valid && cursor.row_number == row);
        expect_values(sample, &cursor, wanted, &decoded, &scratch);
        sstable_cursor_want(&cursor, NULL, NULL);
        assert_ok(sstable_cursor_seek_row(&cursor, row, &error));
        sample_expect(sample, &cursor, row);
    }
    sstable_cursor_release(&cursor);
    row_release(&decoded);
    buffer_release(&scratch);
}

static void random_tables_come_back_byte_for_byte(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    unsigned forms = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct error error;
        struct sample sample;
        size_t row_count = 1 + test_random_below(&random, round % 2 == 0 ? ROWS_MAX : 200);
        typed_sample_create(&sample, row_count, round % SAMPLE_CODECS, test_random(&random));
        struct sstable *sstable = sample_store(&sample);
        for (size_t i = 0; i < sstable->layout.column_count; i++) {
            forms |= 1U << sstable->layout.columns[i].form;
        }
        assert_ok(sample_scan(&sample, sstable, &error));
        assert_ok(sstable_verify(sstable, &error));
        read_scattered_rows(&sample, sstable);
        sstable_close(sstable);
        sample_destroy(&sample);
    }
    assert_int_equal(forms, (1U << (NUMBER_DICTIONARY + 1)) - 1);
}

/* The first of the two regular columns has few values at first, and then a new one in each row. */
static void a_full_dictionary_loses_nothing(void **state)
{
    (void)state;
    struct error error;
    struct sample sample;
    struct shape shape = {.partition_count = 40000, .value_bytes = 100, .random_values = true};
    sample_create(&sample, shape, COMPRESSION_NONE, test_seed(2));
    for (size_t row = 1; row < sample.count / 2; row++) {
        sample.records[row].body = sample.records[0].body;
    }
    struct sstable *sstable = sample_store(&sample);
    const struct packed_column *column = packed_column_of(sstable, &sample.schema->columns[1]);
    require(column != NULL);
    assert_in_range(column->dictionary_count, 2, sample.count / 2 - 1);
    assert_ok(sample_scan(&sample, sstable, &error));
    sstable_close(sstable);
    sample_destroy(&sample);
}

static size_t verified_block_count(const struct block_file *file)
{
    size_t count = 0;
    for (uint64_t block = 0; block * BLOCK_BYTES < file->payload_bytes; block++) {
        count += file->verified[block / 64] >> block % 64 & 1;
    }
    return count;
}

static void unwanted_large_values_are_not_read(void **state)
{
    (void)state;
    for (enum compression codec = 0; codec < (enum compression)SAMPLE_CODECS; codec++) {
        struct error error;
        struct sample sample;
        struct shape shape = {.partition_count = 20, .value_bytes = 200000, .irregular = true};
        sample_create(&sample, shape, codec, test_seed(3));
        struct sstable *sstable = sample_store(&sample);
        size_t at_first = verified_block_count(&sstable->file);
        struct sstable_cursor cursor;
        sstable_cursor_init(&cursor, &sample.test->env);
        sstable_cursor_attach(&cursor, sstable);
        static const bool wanted[] = {true, false, true};
        sstable_cursor_want(&cursor, sample.schema, wanted);
        for (uint32_t row = 0; row < sample.count; row++) {
            assert_ok(sstable_cursor_seek_row(&cursor, row, &error));
            assert_int_equal(key_compare(&cursor.cursor.record.key, &sample.records[row].key), 0);
            assert_in_range(cursor.cursor.record.body.size, 1, 32);
        }
        assert_in_range(verified_block_count(&sstable->file) - at_first, 0, 4);
        assert_ok(sample_scan(&sample, sstable, &error));
        sstable_cursor_release(&cursor);
        sstable_close(sstable);
        sample_destroy(&sample);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_tables_come_back_byte_for_byte),
        cmocka_unit_test(a_full_dictionary_loses_nothing),
        cmocka_unit_test(unwanted_large_values_are_not_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The symbols codec by itself. */
#include "sstable/symbol_trainer.h"
#include "tests/support/test.h"

enum {
    TEXT_BYTES = 20000
};

/* Few distinct bytes, zero among them, so that symbols end in what looks like padding. */
static void fill(uint8_t *text, uint64_t *random)
{
    for (size_t i = 0; i < TEXT_BYTES; i++) {
        text[i] = test_random_below(random, 3) == 0 ? (uint8_t)test_random_below(random, 4) : 0;
    }
}

static bool round_trip(const struct symbol_encoder *encoder, const struct symbol_table *table,
                       struct slice text)
{
    struct buffer packed = buffer_make(env_default());
    struct buffer unpacked = buffer_make(env_default());
    bool shrank = symbol_encoder_pack(encoder, text, &packed);
    assert_true(shrank ? packed.size < text.size : packed.size == 0);
    if (shrank) {
        symbol_table_unpack(table, buffer_slice(&packed), &unpacked);
        assert_true(slice_equal(buffer_slice(&unpacked), text));
    }
    buffer_release(&packed);
    buffer_release(&unpacked);
    return shrank;
}

static void texts_of_every_size_come_back(void **state)
{
    (void)state;
    static uint8_t text[TEXT_BYTES];
    static struct symbol_table table;
    struct error error;
    uint64_t random = test_seed(1);
    fill(text, &random);
    struct symbol_encoder *encoder;
    assert_ok(
        symbol_train(env_default(), &(struct slice){text, TEXT_BYTES}, 1, NULL, &encoder, &error));
    require(encoder != NULL);
    struct buffer stored = buffer_make(env_default());
    symbol_table_store(&encoder->table, &stored);
    assert_true(symbol_table_load(&table, buffer_slice(&stored)));

    fill(text, &random);
    for (size_t size = 0; size < TEXT_BYTES; size += size < 100 ? 1 : size / 8) {
        bool shrank = round_trip(encoder, &table, slice_make(text + TEXT_BYTES - size, size));
        assert_true(shrank || size < 30);
    }
    for (size_t size = SYMBOL_PIECE_BYTES - 9; size < SYMBOL_PIECE_BYTES + 9; size++) {
        assert_true(round_trip(encoder, &table, slice_make(text, size)));
    }
    for (size_t byte = 0; byte <= UINT8_MAX; byte++) {
        text[byte * 50] = (uint8_t)byte;
    }
    assert_true(round_trip(encoder, &table, slice_make(text, TEXT_BYTES)));
    memset(text, 'x', TEXT_BYTES);
    assert_false(round_trip(encoder, &table, slice_make(text, TEXT_BYTES)));
    buffer_release(&stored);
    env_release(env_default(), encoder);
}

static void malformed_tables_are_refused(void **state)
{
    (void)state;
    static struct symbol_table table;
    assert_false(symbol_table_load(&table, slice_make("\0", 1)));
    assert_false(symbol_table_load(&table, slice_from_string("\3ab")));
    assert_false(symbol_table_load(&table, slice_from_string("\11abcdefghi")));

    struct buffer stored = buffer_make(env_default());
    for (size_t code = SYMBOL_LITERALS; code < SYMBOL_CODES; code++) {
        buffer_append_sized(&stored, slice_from_string("ab"));
    }
    assert_true(symbol_table_load(&table, buffer_slice(&stored)));
    buffer_append_sized(&stored, slice_from_string("ab"));
    assert_false(symbol_table_load(&table, buffer_slice(&stored)));
    buffer_release(&stored);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(texts_of_every_size_come_back),
        cmocka_unit_test(malformed_tables_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

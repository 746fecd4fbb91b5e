/* Tokens, and the bytes of partition and clustering keys. */
#include "model/key.h"
#include "tests/support/test.h"

enum {
    ROUNDS = 20000,
    CLUSTERING_COLUMNS = 3,
    VALUE_BYTES_MAX = 3,
};

static void tokens_are_those_of_cassandra(void **state)
{
    (void)state;
    assert_int_equal(token_murmur3(slice_from_string("123")), -7468325962851647638);
    assert_int_equal(token_murmur3(slice_make("\0\0\0\1", 4)), -4069959284402364209);
    assert_int_equal(token_murmur3(slice_from_string("\xff\xff\xff\xff")), 7297452126230313552);
    assert_int_equal(token_murmur3(slice_from_string("\xc3\xa9")), 5461403030378599040);
    /* What Cassandra's Python driver gives for each prefix of the bytes below. */
    static const int64_t tokens[] = {0,
                                     8767593904841234184,
                                     4404565633966553562,
                                     3360815430260917352,
                                     -620854974821282453,
                                     2358554034960036757,
                                     -6013199726869694967,
                                     6848258939198013424,
                                     6825294896896719330,
                                     712808515514910092,
                                     2191066051894306468,
                                     -4673795996072160337,
                                     8950166686994512205,
                                     3114265477266355416,
                                     -3421362532935520974,
                                     -6264688551098331046,
                                     98493579079920379,
                                     468209433970893934,
                                     -5392407157453564661,
                                     6166294579111480802,
                                     -5601928453503323687,
                                     7790259223999475574,
                                     7142400945347608507,
                                     3575278787307344037,
                                     -7820917022413328062,
                                     -3138480301959228827,
                                     -5043898629676150093,
                                     6893181342285309456,
                                     -2834769081185784227,
                                     -60608620664882271,
                                     3799801908474491645,
                                     7904706896177658798,
                                     6903858879627398310,
                                     -1327470326574766236};
    uint8_t bytes[COUNT_OF(tokens)];
    for (size_t size = 0; size < COUNT_OF(tokens); size++) {
        bytes[size] = (uint8_t)(size * 37 + 200);
        assert_int_equal(token_murmur3(slice_make(bytes, size)), tokens[size]);
    }
}

static void composite_partition_keys_are_those_of_cassandra(void **state)
{
    (void)state;
    struct error error;
    struct column columns[] = {{.name = "a", .type = TYPE_SMALLINT},
                               {.name = "b", .type = TYPE_BLOB}};
    struct schema schema = {.columns = columns, .column_count = 2, .partition_count = 2};
    struct buffer out = buffer_make(env_default());
    struct buffer scratch = buffer_make(env_default());
    struct slice values[] = {slice_make("\0\7", 2), slice_from_string("x")};
    assert_ok(key_append_partition(&schema, values, &out, &error));
    const uint8_t bytes[] = {0, 2, 0, 7, 0, 0, 1, 'x', 0};
    assert_true(slice_equal(buffer_slice(&out), slice_make(bytes, sizeof bytes)));

    struct slice decoded[2];
    for (size_t size = 0; size <= sizeof bytes; size++) {
        struct key key = {0, slice_make(bytes, size), SLICE_EMPTY};
        assert_int_equal(key_decode(&schema, &key, decoded, &scratch, &error),
                         size == sizeof bytes ? STATUS_OK : STATUS_CORRUPT);
    }
    assert_true(slice_equal(decoded[0], values[0]) && slice_equal(decoded[1], values[1]));

    static const uint8_t large[LIMIT_KEY_BYTES];
    values[1] = slice_make(large, sizeof large);
    assert_int_equal(key_append_partition(&schema, values, &out, &error), STATUS_LIMIT);
    values[1] = SLICE_NULL;
    assert_int_equal(key_append_partition(&schema, values, &out, &error), STATUS_INVALID);
    buffer_release(&out);
    buffer_release(&scratch);
}

struct position {
    uint8_t bytes[CLUSTERING_COLUMNS][VALUE_BYTES_MAX];
    struct slice values[CLUSTERING_COLUMNS];
    size_t count;
    enum clustering_end end;
    struct buffer encoded;
};

static void random_position(uint64_t *random, const struct schema *schema,
                            struct position *position)
{
    static const uint8_t edges[] = {0, 0, 0, 0x40, 0xff};
    static const enum clustering_end ends[] = {CLUSTERING_ROW, CLUSTERING_BEFORE, CLUSTERING_AFTER};
    struct error error;
    position->end = ends[test_random_below(random, COUNT_OF(ends))];
    position->count = position->end == CLUSTERING_ROW
                          ? CLUSTERING_COLUMNS
                          : test_random_below(random, CLUSTERING_COLUMNS + 1);
    for (size_t i = 0; i < CLUSTERING_COLUMNS; i++) {
        for (size_t at = 0; at < VALUE_BYTES_MAX; at++) {
            position->bytes[i][at] = edges[test_random_below(random, sizeof edges)];
        }
        size_t size = type_fixed_size(schema->columns[1 + i].type);
        size = size != 0 ? size : test_random_below(random, VALUE_BYTES_MAX + 1);
        position->values[i] = slice_make(position->bytes[i], size);
    }
    buffer_clear(&position->encoded);
    assert_ok(key_append_clustering(schema, position->values, position->count, position->end,
                                    &position->encoded, &error));
}

static int compare_positions(const struct column *columns, const struct position *a,
                             const struct position *b)
{
    for (size_t i = 0; i < MIN(a->count, b->count); i++) {
        int order = COMPARE(type_compare(columns[i].type, a->values[i], b->values[i]), 0);
        if (order != 0) {
            return columns[i].descending ? -order : order;
        }
    }
    return COMPARE(a->count <= b->count ? a->end : CLUSTERING_ROW,
                   b->count <= a->count ? b->end : CLUSTERING_ROW);
}

static void clustering_bytes_keep_order_and_values(void **state)
{
    (void)state;
    struct error error;
    uint64_t random = test_seed(1);
    struct column columns[1 + CLUSTERING_COLUMNS] = {{.type = TYPE_TEXT}};
    struct schema schema = {
        .columns = columns, .partition_count = 1, .clustering_count = CLUSTERING_COLUMNS};
    struct position a = {.encoded = buffer_make(env_default())};
    struct position b = a;
    struct buffer scratch = buffer_make(env_default());
    for (int round = 0; round < ROUNDS; round++) {
        for (size_t i = 1; i <= CLUSTERING_COLUMNS; i++) {
            columns[i].type = test_random_below(&random, 3) != 0 ? TYPE_BLOB : TYPE_SMALLINT;
            columns[i].descending = test_random_below(&random, 2);
        }
        random_position(&random, &schema, &a);
        random_position(&random, &schema, &b);
        struct key key = {0, SLICE_EMPTY, buffer_slice(&a.encoded)};
        int order = slice_compare(key.clustering, buffer_slice(&b.encoded));
        assert_int_equal(COMPARE(order, 0), compare_positions(columns + 1, &a, &b));
        assert_int_equal(key_is_bound(&key), a.end != CLUSTERING_ROW);

        struct slice values[1 + CLUSTERING_COLUMNS];
        enum status status = key_decode(&schema, &key, values, &scratch, &error);
        assert_int_equal(status, key_is_bound(&key) ? STATUS_CORRUPT : STATUS_OK);
        for (size_t i = 0; status == STATUS_OK && i < CLUSTERING_COLUMNS; i++) {
            assert_true(values[1 + i].data != NULL && slice_equal(values[1 + i], a.values[i]));
        }
    }
    buffer_release(&a.encoded);
    buffer_release(&b.encoded);
    buffer_release(&scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tokens_are_those_of_cassandra),
        cmocka_unit_test(composite_partition_keys_are_those_of_cassandra),
        cmocka_unit_test(clustering_bytes_keep_order_and_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

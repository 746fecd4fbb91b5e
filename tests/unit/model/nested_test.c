/* Nested types, big numbers and durations: their bytes, order and text. */
#include "model/big_number.h"
#include "model/nested.h"
#include "model/value_text.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

enum {
    TYPES = 300,
    PAIRS = 60,
};

static struct buffer parsed(const struct type *type, const char *text)
{
    struct error error;
    struct buffer value = buffer_make(env_default());
    assert_ok(value_parse(type, slice_from_string(text), &value, &error));
    return value;
}

static void assert_text(const struct type *type, struct slice value, const char *expected)
{
    struct buffer text = buffer_make(env_default());
    value_format(type, value, &text);
    buffer_append_byte(&text, 0);
    assert_string_equal(text.data, expected);
    buffer_release(&text);
}

/* `bytes` is what Cassandra makes of the text, and `shown` what it prints. */
static void check_form(const struct type *type, const char *text, const char *bytes,
                       const char *shown)
{
    struct buffer value = parsed(type, text);
    assert_text(TYPE_BLOB, buffer_slice(&value), bytes);
    assert_text(type, buffer_slice(&value), shown);
    buffer_release(&value);
}

static void check_refused(const struct type *type, const char *text, enum status status)
{
    struct error error;
    struct buffer value = buffer_make(env_default());
    assert_int_equal(value_parse(type, slice_from_string(text), &value, &error), status);
    assert_int_equal(value.size, 0);
    buffer_release(&value);
}

static void numbers_have_cassandras_bytes(void **state)
{
    (void)state;
    check_form(TYPE_VARINT, "-0", "0x00", "0");
    check_form(TYPE_VARINT, "127", "0x7f", "127");
    check_form(TYPE_VARINT, "+128", "0x0080", "128");
    check_form(TYPE_VARINT, "-128", "0x80", "-128");
    check_form(TYPE_VARINT, "-129", "0xff7f", "-129");
    check_form(TYPE_VARINT, "-4294967296", "0xff00000000", "-4294967296");
    check_form(TYPE_VARINT, "18446744073709551616", "0x010000000000000000", "18446744073709551616");
    check_form(TYPE_DECIMAL, "12.50", "0x0000000204e2", "12.50");
    check_form(TYPE_DECIMAL, "-.05", "0x00000002fb", "-0.05");
    check_form(TYPE_DECIMAL, "0.00", "0x0000000200", "0.00");
    check_form(TYPE_DECIMAL, "1e3", "0xfffffffd01", "1E+3");
    check_form(TYPE_DECIMAL, "0.000001", "0x0000000601", "0.000001");
    check_form(TYPE_DECIMAL, "12E-8", "0x000000080c", "1.2E-7");
    static const char *const malformed[] = {"", "-", ".", "1e", "1.2.3", "NaN", "1 ", "0x1"};
    for (size_t i = 0; i < COUNT_OF(malformed); i++) {
        check_refused(TYPE_DECIMAL, malformed[i], STATUS_INVALID);
    }
    check_refused(TYPE_VARINT, "1.0", STATUS_INVALID);
    check_refused(TYPE_DECIMAL, "1e2147483649", STATUS_LIMIT);
}

static void numbers_have_a_limit(void **state)
{
    (void)state;
    static char digits[LIMIT_NUMBER_DIGITS + 2];
    memset(digits, '9', LIMIT_NUMBER_DIGITS);
    struct error error;
    struct buffer value = parsed(TYPE_VARINT, digits);
    assert_ok(type_validate(TYPE_VARINT, buffer_slice(&value), &error));
    assert_text(TYPE_VARINT, buffer_slice(&value), digits);
    buffer_append_byte(&value, 0);
    assert_int_equal(type_validate(TYPE_VARINT, buffer_slice(&value), &error), STATUS_LIMIT);
    buffer_release(&value);
    digits[LIMIT_NUMBER_DIGITS] = '9';
    check_refused(TYPE_VARINT, digits, STATUS_LIMIT);
}

static void numbers_rise_by_value(void **state)
{
    (void)state;
    static const char *const rising[] = {
        "-1e2147483647", "-1e200", "-100",  "-99.5",        "-1.01", "-1",    "-1e-200", "0",
        "1e-2147483647", "1e-200", "0.09",  "0.1",          "1",     "1.001", "9.9",     "10",
        "101",           "1e119",  "1e120", "1e2147483648",
    };
    for (size_t i = 1; i < COUNT_OF(rising); i++) {
        struct buffer a = parsed(TYPE_DECIMAL, rising[i - 1]);
        struct buffer b = parsed(TYPE_DECIMAL, rising[i]);
        assert_true(type_compare(TYPE_DECIMAL, buffer_slice(&a), buffer_slice(&b)) < 0);
        buffer_release(&a);
        buffer_release(&b);
    }
}

static void durations_have_cassandras_bytes(void **state)
{
    (void)state;
    check_form(TYPE_DURATION, "1y2MO3w4d", "0x1c3200", "1y2mo25d");
    check_form(TYPE_DURATION, "-1s", "0x0000f0773593ff", "-1s");
    check_form(TYPE_DURATION, "64ns", "0x00008080", "64ns");
    check_form(TYPE_DURATION, "1m1ms1\xc2\xb5s", "0x0000f81bf0ad3c50", "1m1ms1us");
    check_form(TYPE_DURATION, "P2W", "0x001c00", "14d");
    check_form(TYPE_DURATION, "P1MT1S", "0x0200f077359400", "1mo1s");
    check_form(TYPE_DURATION, "P0000-01-00T00:00:01", "0x0200f077359400", "1mo1s");
    check_form(TYPE_DURATION, "0d", "0x000000", "0s");
    check_form(TYPE_DURATION, "-9223372036854775808ns", "0x0000ffffffffffffffffff",
               "-2562047h47m16s854ms775us808ns");
    static const char *const malformed[] = {
        "",     "1",   "d",     "1d1d",        "1s1m",
        "1.5h", "P1H", "P1Y2W", "2147483648d", "9223372036854775808ns",
    };
    for (size_t i = 0; i < COUNT_OF(malformed); i++) {
        check_refused(TYPE_DURATION, malformed[i], STATUS_INVALID);
    }
}

static const struct type *make(struct arena *arena, enum type_kind kind, const struct type *first,
                               const struct type *second)
{
    static const char *const names[] = {"a", "Second Field"};
    const struct type *parts[] = {first, second};
    struct type shape = {.kind = kind,
                         .frozen = true,
                         .parts = parts,
                         .part_count = second != NULL ? 2 : 1,
                         .user_name = "pair",
                         .field_names = names};
    struct error error;
    const struct type *type;
    assert_ok(type_make(arena, &shape, &type, &error));
    return type;
}

static void literals_are_sorted_and_checked(void **state)
{
    struct arena arena = arena_make(&((struct test_env *)*state)->env);
    const struct type *map = make(&arena, KIND_MAP, TYPE_TEXT, TYPE_TINYINT);
    const struct type *pair = make(&arena, KIND_USER, TYPE_TINYINT, TYPE_DATE);
    assert_string_equal(type_name(make(&arena, KIND_LIST, pair, NULL)),
                        "frozen<list<frozen<pair>>>");
    check_form(map, " { 'b':1,'''' : 2, 'b': 3 } ",
               "0x000000020000000127000000010200000001620000000103", "{'''': 2, 'b': 3}");
    check_form(pair, "{\"Second Field\": 1970-01-01}", "0xffffffff0000000480000000",
               "{a: null, \"Second Field\": '1970-01-01'}");
    static const char *const malformed[] = {
        "", "{", "{a: 1}", "{'a': null}", "{'a' 1}", "{'a': 1,}", "{'a: 1}", "{} x", "[]"};
    for (size_t i = 0; i < COUNT_OF(malformed); i++) {
        check_refused(map, malformed[i], STATUS_INVALID);
    }
    check_refused(pair, "{b: 1}", STATUS_INVALID);
    check_refused(make(&arena, KIND_TUPLE, TYPE_INT, NULL), "(1, 2)", STATUS_INVALID);

    const struct type *deep = TYPE_INT;
    for (int depth = 0; depth < LIMIT_TYPE_DEPTH; depth++) {
        deep = make(&arena, KIND_LIST, deep, NULL);
    }
    struct error error;
    assert_int_equal(type_make_collection(&arena, KIND_SET, deep, NULL, true, &deep, &error),
                     STATUS_LIMIT);
    arena_release(&arena);
}

static const struct type *random_type(uint64_t *random, struct arena *arena, unsigned depth)
{
    static const struct type *const scalars[] = {TYPE_TEXT, TYPE_BLOB, TYPE_TINYINT, TYPE_DECIMAL,
                                                 TYPE_VARINT};
    if (depth == 0 || test_random_below(random, 4) == 0) {
        return scalars[test_random_below(random, COUNT_OF(scalars))];
    }
    enum type_kind kind = KIND_LIST + test_random_below(random, KIND_LAST - KIND_LAST_SCALAR);
    const struct type *first = random_type(random, arena, depth - 1);
    return make(arena, kind, first,
                kind >= KIND_MAP ? random_type(random, arena, depth - 1) : NULL);
}

/* From few choices, so that values often share their start. */
static void random_value(uint64_t *random, const struct type *type, struct buffer *out)
{
    static const char *const choices[][6] = {
        [KIND_TEXT] = {"", "a", "a'", "ab", "null", "b"},
        [KIND_BLOB] = {"0x", "0x00", "0x0000", "0x00ff", "0x01", "0xff"},
        [KIND_TINYINT] = {"-128", "-1", "0", "1", "3", "127"},
        [KIND_DECIMAL] = {"-1.5", "0.0", "1.0", "1.00", "1e300", "-1e-300"},
        [KIND_VARINT] = {"-100", "-1", "0", "10", "101",
                         "100000000000000000000000000000000000000000000"},
    };
    struct error error;
    if (!type_is_nested(type)) {
        const char *text = choices[type->kind][test_random_below(random, 6)];
        assert_ok(value_parse(type, slice_from_string(text), out, &error));
        return;
    }
    bool has_fields = !type_is_collection(type);
    size_t count = test_random_below(random, 3) * (type->kind == KIND_MAP ? 2 : 1);
    struct nested_writer writer = nested_writer_begin(type, out);
    for (size_t i = 0; i < count; i++) {
        if (has_fields && test_random_below(random, 4) == 0) {
            nested_writer_add(&writer, SLICE_NULL);
            continue;
        }
        size_t opened = nested_writer_open_item(&writer);
        random_value(random, nested_item_type(type, i), out);
        nested_writer_close_item(&writer, opened);
    }
    assert_ok(nested_writer_finish(&writer, &error));
}

static void check_round_trips(const struct type *type, struct slice value, struct slice ordered)
{
    struct error error;
    struct buffer text = buffer_make(env_default());
    struct buffer again = buffer_make(env_default());
    assert_ok(type_validate(type, value, &error));
    type_append_unordered(type, ordered, &again);
    assert_ok(type_validate(type, buffer_slice(&again), &error));
    assert_true(values_equal(type, value, buffer_slice(&again)));
    buffer_clear(&again);
    value_format(type, value, &text);
    assert_ok(value_parse(type, buffer_slice(&text), &again, &error));
    assert_true(values_equal(type, value, buffer_slice(&again)));
    buffer_release(&text);
    buffer_release(&again);
}

/* As in a descending clustering key, with more bytes after the value. */
static void append_reversed(const struct type *type, struct slice value, struct buffer *out)
{
    buffer_clear(out);
    type_append_delimited(type, value, out);
    for (size_t at = 0; at < out->size; at++) {
        out->data[at] = (uint8_t)~out->data[at];
    }
    buffer_append_byte(out, 1);
}

static void check_pair(uint64_t *random, const struct type *type)
{
    struct buffer values[2] = {buffer_make(env_default()), buffer_make(env_default())};
    struct buffer keys[2] = {buffer_make(env_default()), buffer_make(env_default())};
    for (size_t i = 0; i < 2; i++) {
        random_value(random, type, &values[i]);
        type_append_ordered(type, buffer_slice(&values[i]), &keys[i]);
    }
    struct slice a = buffer_slice(&values[0]);
    int order = type_compare(type, a, buffer_slice(&values[1]));
    assert_int_equal(COMPARE(slice_compare(buffer_slice(&keys[0]), buffer_slice(&keys[1])), 0),
                     COMPARE(order, 0));
    check_round_trips(type, a, buffer_slice(&keys[0]));

    append_reversed(type, a, &keys[0]);
    append_reversed(type, buffer_slice(&values[1]), &keys[1]);
    assert_int_equal(COMPARE(0, slice_compare(buffer_slice(&keys[0]), buffer_slice(&keys[1]))),
                     COMPARE(order, 0));
    struct decoder decoder = decoder_make(buffer_slice(&keys[0]));
    buffer_clear(&values[1]);
    type_decode_delimited(type, &decoder, UINT8_MAX, &values[1]);
    assert_int_equal(decoder_remaining(&decoder), 1);
    assert_true(values_equal(type, a, buffer_slice(&values[1])));

    /* Damaged bytes mean nothing, but must be safe. */
    keys[0].data[test_random_below(random, keys[0].size)] = (uint8_t)test_random(random);
    type_append_unordered(type, buffer_slice(&keys[0]), &keys[1]);
    value_format(type, buffer_slice(&keys[0]), &keys[1]);
    assert_int_equal(type_compare(type, buffer_slice(&keys[0]), buffer_slice(&keys[0])), 0);
    for (size_t i = 0; i < 2; i++) {
        buffer_release(&values[i]);
        buffer_release(&keys[i]);
    }
}

static void ordered_bytes_agree_with_the_order(void **state)
{
    struct arena arena = arena_make(&((struct test_env *)*state)->env);
    struct buffer stored = buffer_make(arena.env);
    uint64_t random = test_seed(15);
    for (int i = 0; i < TYPES; i++) {
        const struct type *type = random_type(&random, &arena, 3);
        const struct type *decoded;
        struct error error;
        buffer_clear(&stored);
        type_encode(type, &stored);
        struct decoder decoder = decoder_make(buffer_slice(&stored));
        assert_ok(type_decode(&arena, &decoder, &decoded, &error));
        assert_true(type_equal(type, decoded));
        assert_string_equal(type_name(type), type_name(decoded));
        for (int pair = 0; pair < PAIRS; pair++) {
            check_pair(&random, type);
        }
    }
    buffer_release(&stored);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_have_cassandras_bytes),
        cmocka_unit_test(numbers_have_a_limit),
        cmocka_unit_test(numbers_rise_by_value),
        cmocka_unit_test(durations_have_cassandras_bytes),
        ENV_TEST(literals_are_sorted_and_checked),
        ENV_TEST(ordered_bytes_agree_with_the_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The order, validation and text of each type. */
#include "model/utf8.h"
#include "model/value_text.h"
#include "tests/support/test.h"

enum {
    ROUNDS = 1500,
    TEXTS_MAX = 14,
};

struct texts {
    const struct type *type;
    const char *texts[TEXTS_MAX];
};

/* As they are printed, in rising order. */
static const struct texts ASCENDING[] = {
    {TYPE_TEXT, {"", "A", "a", "ab", "\xc3\xa9", "\xf4\x8f\xbf\xbf"}},
    {TYPE_BLOB, {"0x", "0x00", "0x0000", "0x7f", "0x80ab"}},
    {TYPE_BOOLEAN, {"false", "true"}},
    {TYPE_TINYINT, {"-128", "-1", "0", "127"}},
    {TYPE_SMALLINT, {"-32768", "255", "256", "32767"}},
    {TYPE_INT, {"-2147483648", "-1", "0", "2147483647"}},
    {TYPE_BIGINT, {"-9223372036854775808", "0", "9223372036854775807"}},
    {TYPE_FLOAT, {"-Infinity", "-1.5", "-0.0", "0.0", "1.0e-45", "0.1", "3.4028235e38", "NaN"}},
    {TYPE_DOUBLE,
     {"-Infinity", "-1.0e21", "-0.0", "0.0", "5.0e-324", "0.00012", "0.30000000000000004", "100.0",
      "1234.5", "1.7976931348623157e308", "Infinity", "NaN"}},
    {TYPE_TIMESTAMP,
     {"-9223372036854775808", "0000-01-01T00:00:00.000Z", "1969-12-31T23:59:59.999Z",
      "2000-02-29T12:00:00.000Z", "9999-12-31T23:59:59.999Z", "253402300800000"}},
    {TYPE_DATE, {"0", "1900-03-01", "1969-12-31", "1970-01-01", "2024-12-31", "4294967295"}},
    {TYPE_TIME, {"00:00:00.000000000", "08:12:54.123000000", "23:59:59.999999999"}},
    {TYPE_UUID,
     {"ffffffff-ffff-0fff-8000-000000000000", "ffffffff-0000-1000-8000-000000000000",
      "00000000-0001-1000-8000-000000000000", "00000000-0000-1001-7f00-000000000000",
      "00000000-0000-1001-8000-000000000000", "00000000-0000-4fff-8000-000000000000",
      "80000000-0000-4000-8000-000000000000"}},
    {TYPE_TIMEUUID,
     {"ffffffff-0000-1000-8000-000000000000", "00000000-0001-1000-8080-000000000000",
      "00000000-0001-1000-807f-000000000000", "00000000-0001-1000-7f00-000000000000"}},
    {TYPE_INET, {"::1", "10.0.0.1", "2001:db8::1", "192.168.0.1"}},
};

static const struct texts REFUSED[] = {
    {TYPE_TEXT,
     {"\x80", "\xc0\xaf", "\xe0\x9f\xbf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82",
      "eight by\xff", "\xf8\x88\x80\x80\x80", "\xc3("}},
    {TYPE_ASCII, {"\xc3\xa9"}},
    {TYPE_BLOB, {"", "ab", "0x1", "0xgg"}},
    {TYPE_BOOLEAN, {"", "yes", "truer"}},
    {TYPE_TINYINT, {"128", "-129"}},
    {TYPE_INT, {"", "-", "1.0", " 1", "1 ", "+-1", "2147483648"}},
    {TYPE_BIGINT, {"9223372036854775808", "-9223372036854775809", "18446744073709551617"}},
    {TYPE_FLOAT, {"1e39"}},
    {TYPE_DOUBLE, {"", ".", "1e", "1,5", "0x10", "1e999", "1e99999999999999999999999", "nano"}},
    {TYPE_TIMESTAMP,
     {"", "2023-02-29", "1900-02-29", "2024-13-01", "2024-01-31T", "2024-01-31 24:00",
      "2024-01-31 12", "2024-01-31 12:00+1", "2024-01-31 12:00:00."}},
    {TYPE_DATE, {"-1", "4294967296", "2024-01-31 12:00", "2024-04-31"}},
    {TYPE_TIME, {"-1", "86400000000000", "12:60:00", "12:00:00.1234567890"}},
    {TYPE_UUID, {"00000000000010008000000000000000", "00000000-0000-1000-8000-00000000000"}},
    {TYPE_TIMEUUID, {"00000000-0000-4000-8000-000000000000"}},
    {TYPE_INET, {"", "256.0.0.1", "example.org", ":::"}},
};

/* The spellings of one value. */
static const struct texts SYNONYMS[] = {
    {TYPE_TIMESTAMP,
     {"1706702400000", "2024-01-31T12:00:00.000Z", "2024-01-31 12:00", "2024-1-31t12:00:00z",
      "2024-01-31 13:30+0130", "2024-01-31T07:00:00-05:00", "2024-01-31 12:00:00.000000+0000",
      "2024-01-31 14:00:00 +02", "2024-01-31 12:00:00 UTC", "2024-02-01+1200"}},
    {TYPE_DATE, {"2147483648", "1970-01-01"}},
    {TYPE_TIME, {"1500000000", "00:00:01.5"}},
    {TYPE_DOUBLE, {"1500", "+1.5e3", "15000E-1", ".15e+4", "1500."}},
    {TYPE_FLOAT, {"NaN", "-nan"}},
    {TYPE_INT, {"7", "+7", "0000000000000000000000007"}},
    {TYPE_BOOLEAN, {"true", "TRUE"}},
    {TYPE_BLOB, {"0xab", "0XAB"}},
};

static struct buffer parsed(const struct type *type, struct slice text)
{
    struct error error;
    struct buffer value = buffer_make(env_default());
    assert_ok(value_parse(type, text, &value, &error));
    assert_ok(type_validate(type, buffer_slice(&value), &error));
    return value;
}

static struct buffer mapped(void (*map)(const struct type *, struct slice, struct buffer *),
                            const struct type *type, struct slice value)
{
    struct buffer out = buffer_make(env_default());
    map(type, value, &out);
    return out;
}

static void check_neighbours(const struct texts *list, size_t index, int order)
{
    struct buffer a = parsed(list->type, slice_from_string(list->texts[index - 1]));
    struct buffer b = parsed(list->type, slice_from_string(list->texts[index]));
    if (COMPARE(type_compare(list->type, buffer_slice(&a), buffer_slice(&b)), 0) != order) {
        fail_msg("%s against %s", list->texts[index - 1], list->texts[index]);
    }
    buffer_release(&a);
    buffer_release(&b);
}

static void examples_print_as_written_and_are_ordered(void **state)
{
    (void)state;
    for (const struct texts *list = ASCENDING; list < ASCENDING + COUNT_OF(ASCENDING); list++) {
        for (size_t i = 0; list->texts[i] != NULL; i++) {
            struct buffer value = parsed(list->type, slice_from_string(list->texts[i]));
            struct buffer text = mapped(value_format, list->type, buffer_slice(&value));
            buffer_append_byte(&text, 0);
            assert_string_equal((const char *)text.data, list->texts[i]);
            buffer_release(&value);
            buffer_release(&text);
            if (i != 0) {
                check_neighbours(list, i, -1);
            }
        }
    }
    for (const struct texts *list = SYNONYMS; list < SYNONYMS + COUNT_OF(SYNONYMS); list++) {
        for (size_t i = 1; list->texts[i] != NULL; i++) {
            check_neighbours(list, i, 0);
        }
    }
}

static void malformed_text_is_refused(void **state)
{
    (void)state;
    struct error error;
    struct buffer out = buffer_make(env_default());
    for (const struct texts *list = REFUSED; list < REFUSED + COUNT_OF(REFUSED); list++) {
        for (const char *const *text = list->texts; *text != NULL; text++) {
            if (value_parse(list->type, slice_from_string(*text), &out, &error) != STATUS_INVALID) {
                fail_msg("%s passed as %s", *text, type_name(list->type));
            }
            assert_int_equal(out.size, 0);
        }
    }
    assert_int_equal(value_from_integer(TYPE_TEXT, 1, &out, &error), STATUS_INVALID);
    assert_int_equal(value_from_real(TYPE_FLOAT, 1e39, &out, &error), STATUS_INVALID);
    buffer_release(&out);
}

static void a_high_byte_is_found_at_any_offset(void **state)
{
    (void)state;
    uint8_t text[40];
    for (size_t size = 0; size < sizeof text; size++) {
        for (size_t at = 0; at <= size; at++) {
            memset(text, 'a', sizeof text);
            text[at] = 0xff;
            assert_int_equal(utf8_valid_prefix(slice_make(text, size)), at);
        }
    }
}

/* Mostly of the type's size, with the bytes at which orders go wrong. */
static struct slice random_value(uint64_t *random, const struct type *type, uint8_t *bytes)
{
    static const uint8_t edges[] = {0, 0, 0, 0x10, 0x7f, 0x80, 0xff};
    size_t size = type_fixed_size(type);
    if (size == 0 || test_random_below(random, 20) == 0) {
        size = test_random_below(random, TYPE_FIXED_BYTES_MAX + 1);
    }
    for (size_t i = 0; i < size; i++) {
        size_t pick = test_random_below(random, 2 * sizeof edges);
        bytes[i] = pick < sizeof edges ? edges[pick] : (uint8_t)test_random(random);
    }
    return slice_make(bytes, size);
}

static void check_pair(const struct type *type, struct slice a, struct slice b)
{
    struct error error;
    struct buffer text = mapped(value_format, type, a);
    struct buffer left = mapped(type_append_ordered, type, a);
    struct buffer right = mapped(type_append_ordered, type, b);
    struct buffer back = mapped(type_append_unordered, type, buffer_slice(&left));
    int order = COMPARE(type_compare(type, a, b), 0);
    assert_int_equal(-order, COMPARE(type_compare(type, b, a), 0));
    assert_int_equal(type_compare(type, a, buffer_slice(&back)), 0);
    if (a.size == b.size || type_fixed_size(type) == 0) {
        int ordered = slice_compare(buffer_slice(&left), buffer_slice(&right));
        assert_int_equal(order, COMPARE(ordered, 0));
    }
    if (type_validate(type, a, &error) == STATUS_OK) {
        struct buffer again = parsed(type, buffer_slice(&text));
        assert_int_equal(type_compare(type, a, buffer_slice(&again)), 0);
        buffer_release(&again);
    }
    buffer_release(&text);
    buffer_release(&left);
    buffer_release(&right);
    buffer_release(&back);
}

static void random_values_keep_their_order_and_round_trip(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    for (const struct type *type = TYPE_TEXT; type <= TYPE_INET; type++) {
        const struct type *named;
        assert_true(type_from_name(type_name(type), &named) && named == type);
        for (int round = 0; round < ROUNDS; round++) {
            uint8_t bytes[2][TYPE_FIXED_BYTES_MAX];
            struct slice first = random_value(&random, type, bytes[0]);
            check_pair(type, first, random_value(&random, type, bytes[1]));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(examples_print_as_written_and_are_ordered),
        cmocka_unit_test(malformed_text_is_refused),
        cmocka_unit_test(a_high_byte_is_found_at_any_offset),
        cmocka_unit_test(random_values_keep_their_order_and_round_trip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

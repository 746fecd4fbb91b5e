#include "engine/select/page_cursor.h"

#include "tests/support/test.h"

enum {
    FINGERPRINT = 77
};

static enum status decode(struct slice bytes, uint64_t fingerprint)
{
    struct error error;
    struct page_cursor cursor;
    return page_cursor_decode(bytes, fingerprint, &cursor, &error);
}

static void a_cursor_brings_back_its_key_and_count(void **state)
{
    (void)state;
    struct error error;
    struct key key = {-5, slice_from_string("partition"), slice_make("\0\1", 2)};
    struct buffer position = buffer_make(env_default());
    struct buffer bytes = buffer_make(env_default());
    page_position_append(&key, &position);
    page_cursor_encode((struct page_cursor){300, buffer_slice(&position)}, FINGERPRINT, &bytes);

    struct page_cursor cursor;
    struct key decoded;
    assert_ok(page_cursor_decode(buffer_slice(&bytes), FINGERPRINT, &cursor, &error));
    assert_ok(page_position_decode(cursor.position, &decoded, &error));
    assert_int_equal(cursor.rows_returned, 300);
    assert_int_equal(key_compare(&key, &decoded), 0);
    for (size_t size = 0; size < position.size; size++) {
        assert_int_equal(page_position_decode(slice_make(position.data, size), &decoded, &error),
                         STATUS_INVALID);
    }
    buffer_release(&position);
    buffer_release(&bytes);
}

static void every_flip_cut_and_other_query_is_refused(void **state)
{
    (void)state;
    struct buffer bytes = buffer_make(env_default());
    page_cursor_encode((struct page_cursor){1, slice_from_string("here")}, FINGERPRINT, &bytes);
    assert_int_equal(decode(buffer_slice(&bytes), FINGERPRINT + 1), STATUS_INVALID);
    for (size_t at = 0; at < bytes.size; at++) {
        assert_int_equal(decode(slice_make(bytes.data, at), FINGERPRINT), STATUS_INVALID);
        for (unsigned bit = 0; bit < 8; bit++) {
            bytes.data[at] ^= 1U << bit;
            assert_int_equal(decode(buffer_slice(&bytes), FINGERPRINT), STATUS_INVALID);
            bytes.data[at] ^= 1U << bit;
        }
    }
    assert_int_equal(decode(buffer_slice(&bytes), FINGERPRINT), STATUS_OK);
    buffer_release(&bytes);
}

static void the_fingerprint_follows_the_query_and_its_bindings(void **state)
{
    (void)state;
    struct column columns[] = {{.id = 0}, {.id = 1}};
    struct schema schema = {.id = 1, .columns = columns, .column_count = 2};
    struct selector selector = {.kind = SELECTOR_COLUMN};
    struct ordering ordering = {selector, false};
    struct slice operand = SLICE_NULL;
    struct predicate condition = {PREDICATE_EQUAL, .operands = &operand, .operand_count = 1};
    struct query_spec spec = {.schema = &schema,
                              .selectors = &selector,
                              .selector_count = 1,
                              .predicate = &condition,
                              .orderings = &ordering,
                              .ordering_count = 1};
    uint64_t seen[8];
    seen[0] = page_fingerprint(&spec, 0, 0, true);
    seen[1] = page_fingerprint(&spec, 10, 0, true);
    operand = SLICE_EMPTY;
    seen[2] = page_fingerprint(&spec, 0, 0, true);
    condition.kind = PREDICATE_LESS;
    seen[3] = page_fingerprint(&spec, 0, 0, true);
    condition.position = 1;
    seen[4] = page_fingerprint(&spec, 0, 0, true);
    ordering.descending = true;
    seen[5] = page_fingerprint(&spec, 0, 0, true);
    selector.position = 1;
    seen[6] = page_fingerprint(&spec, 0, 0, true);
    schema.id = 2;
    seen[7] = page_fingerprint(&spec, 0, 0, true);
    /* As in release 1.0, whose cursors applications may have stored. */
    assert_int_equal(seen[7], UINT64_C(0xc533f62986f5457b));
    for (size_t i = 0; i < COUNT_OF(seen); i++) {
        for (size_t j = 0; j < i; j++) {
            assert_int_not_equal(seen[i], seen[j]);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cursor_brings_back_its_key_and_count),
        cmocka_unit_test(every_flip_cut_and_other_query_is_refused),
        cmocka_unit_test(the_fingerprint_follows_the_query_and_its_bindings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

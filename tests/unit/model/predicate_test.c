#include "model/predicate.h"

#include "tests/support/test.h"

static bool evaluates(const struct predicate *predicate, int64_t token, const struct slice *values)
{
    struct error error;
    bool matches;
    assert_ok(predicate_evaluate(predicate, token, values, &matches, &error));
    return matches;
}

static bool holds(const struct type *type, struct slice value, enum predicate_kind kind,
                  struct slice operand)
{
    struct predicate condition = {
        .kind = kind, .type = type, .operands = &operand, .operand_count = 1};
    return evaluates(&condition, 0, &value);
}

static bool is_like(const char *value, const char *pattern)
{
    return holds(TYPE_TEXT, slice_from_string(value), PREDICATE_LIKE, slice_from_string(pattern));
}

static void only_outer_percent_signs_are_special(void **state)
{
    (void)state;
    static const struct {
        const char *value;
        const char *pattern;
        bool matches;
    } cases[] = {
        {"reef", "reef", true},    {"reefs", "reef", false},  {"reefs", "reef%", true},
        {"ree", "reef%", false},   {"a reef", "%reef", true}, {"reefs", "%reef", false},
        {"a reef!", "%ee%", true}, {"ref", "%ee%", false},    {"", "%", true},
        {"x", "%", true},          {"", "%%", true},          {"", "", true},
        {"x", "", false},          {"a%c", "a%c", true},      {"abc", "a%c", false},
        {"abc", "a_c", false},     {"5%", "%%%", true},       {"5", "%%%", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(is_like(cases[i].value, cases[i].pattern), cases[i].matches);
    }
}

static void substrings_are_found_in_short_and_long_values(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    for (int round = 0; round < 2000; round++) {
        char value[400] = {0};
        char text[12] = {0};
        for (size_t i = test_random_below(&random, sizeof value); i-- > 0;) {
            value[i] = "ab"[test_random_below(&random, 2)];
        }
        for (size_t i = test_random_below(&random, sizeof text); i-- > 0;) {
            text[i] = "ab"[test_random_below(&random, 2)];
        }
        struct like_pattern pattern = {slice_from_string(text), true, true};
        assert_int_equal(like_pattern_matches(&pattern, slice_from_string(value)),
                         strstr(value, text) != NULL);
    }
}

static void comparisons_follow_the_order_of_the_type(void **state)
{
    (void)state;
    for (int a = -1; a <= 1; a++) {
        for (int b = -1; b <= 1; b++) {
            uint8_t bytes[2][sizeof(int32_t)];
            store_be32(bytes[0], (uint32_t)a);
            store_be32(bytes[1], (uint32_t)b);
            struct slice left = slice_make(bytes[0], sizeof bytes[0]);
            struct slice right = slice_make(bytes[1], sizeof bytes[1]);
            assert_int_equal(holds(TYPE_INT, left, PREDICATE_EQUAL, right), a == b);
            assert_int_equal(holds(TYPE_INT, left, PREDICATE_MATCH, right), a == b);
            assert_int_equal(holds(TYPE_INT, left, PREDICATE_NOT_EQUAL, right), a != b);
            assert_int_equal(holds(TYPE_INT, left, PREDICATE_LESS, right), a < b);
            assert_int_equal(holds(TYPE_INT, left, PREDICATE_LESS_EQUAL, right), a <= b);
            assert_int_equal(holds(TYPE_INT, left, PREDICATE_GREATER, right), a > b);
            assert_int_equal(holds(TYPE_INT, left, PREDICATE_GREATER_EQUAL, right), a >= b);
        }
    }
}

static void nans_are_equal_and_the_two_zeros_are_not(void **state)
{
    (void)state;
    struct slice nan = slice_make("\x7f\xc0\x00\x00", 4);
    struct slice other_nan = slice_make("\xff\xc0\x00\x01", 4);
    struct slice zero = slice_make("\x00\x00\x00\x00", 4);
    struct slice negative_zero = slice_make("\x80\x00\x00\x00", 4);
    assert_true(holds(TYPE_FLOAT, nan, PREDICATE_EQUAL, other_nan));
    assert_true(holds(TYPE_FLOAT, nan, PREDICATE_IN, other_nan));
    assert_false(holds(TYPE_FLOAT, zero, PREDICATE_EQUAL, negative_zero));
    assert_true(holds(TYPE_FLOAT, negative_zero, PREDICATE_LESS, zero));
}

static void null_fails_every_condition_but_the_empty_text_is_a_value(void **state)
{
    (void)state;
    for (enum predicate_kind kind = PREDICATE_EQUAL; kind <= PREDICATE_MATCH; kind++) {
        assert_false(holds(TYPE_TEXT, SLICE_NULL, kind, SLICE_EMPTY));
        assert_false(holds(TYPE_TEXT, SLICE_EMPTY, kind, SLICE_NULL));
        assert_false(holds(TYPE_TEXT, SLICE_NULL, kind, slice_from_string("%")));
        assert_false(holds(TYPE_TEXT, SLICE_NULL, kind, SLICE_NULL));
    }
    assert_true(holds(TYPE_TEXT, SLICE_EMPTY, PREDICATE_EQUAL, SLICE_EMPTY));
}

static void a_list_may_be_empty_or_hold_nulls(void **state)
{
    (void)state;
    struct slice list[] = {SLICE_NULL, slice_from_string("kelp")};
    struct predicate condition = {
        .kind = PREDICATE_IN, .type = TYPE_TEXT, .operands = list, .operand_count = 2};
    assert_true(evaluates(&condition, 0, &list[1]));
    condition.operands = NULL;
    condition.operand_count = 0;
    assert_false(evaluates(&condition, 0, &list[1]));
}

static void trees_combine_columns_and_the_token(void **state)
{
    (void)state;
    struct slice yes = slice_from_string("yes");
    struct slice zero = slice_make("\0\0\0\0\0\0\0\0", sizeof(int64_t));
    struct predicate both[] = {
        {PREDICATE_EQUAL, .position = 0, .type = TYPE_TEXT, .operands = &yes, .operand_count = 1},
        {PREDICATE_EQUAL, .position = 1, .type = TYPE_TEXT, .operands = &yes, .operand_count = 1},
    };
    struct predicate either[] = {
        {PREDICATE_AND, .children = both, .child_count = 2},
        {PREDICATE_LESS, .position = PREDICATE_TOKEN, .type = TYPE_BIGINT, .operands = &zero,
         .operand_count = 1},
    };
    struct predicate root = {PREDICATE_OR, .children = either, .child_count = 2};
    for (unsigned bits = 0; bits < 8; bits++) {
        struct slice values[] = {bits & 1 ? yes : SLICE_NULL, bits & 2 ? yes : SLICE_EMPTY};
        assert_int_equal(evaluates(&root, bits & 4 ? -1 : 0, values), bits >= 3);
    }
}

static enum status match_short_values(struct matcher *self, struct slice value, bool *matches,
                                      struct error *error)
{
    (void)self;
    *matches = true;
    return value.size > 1 ? FAIL_NO_MEMORY(error) : STATUS_OK;
}

static void a_matcher_replaces_the_rules_and_may_fail(void **state)
{
    (void)state;
    struct matcher matcher = {match_short_values};
    struct slice values[] = {slice_from_string("a"), SLICE_NULL, slice_from_string("long")};
    struct predicate condition = {PREDICATE_EQUAL, .type = TYPE_TEXT, .operands = &values[2],
                                  .operand_count = 1, .matcher = &matcher};
    struct predicate root = {PREDICATE_AND, .children = &condition, .child_count = 1};
    assert_true(evaluates(&root, 0, &values[0]));
    assert_false(evaluates(&root, 0, &values[1]));
    struct error error;
    bool matches;
    assert_int_equal(predicate_evaluate(&root, 0, &values[2], &matches, &error), STATUS_NO_MEMORY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_outer_percent_signs_are_special),
        cmocka_unit_test(substrings_are_found_in_short_and_long_values),
        cmocka_unit_test(comparisons_follow_the_order_of_the_type),
        cmocka_unit_test(nans_are_equal_and_the_two_zeros_are_not),
        cmocka_unit_test(null_fails_every_condition_but_the_empty_text_is_a_value),
        cmocka_unit_test(a_list_may_be_empty_or_hold_nulls),
        cmocka_unit_test(trees_combine_columns_and_the_token),
        cmocka_unit_test(a_matcher_replaces_the_rules_and_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

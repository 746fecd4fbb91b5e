/* Long arithmetic, checked by its own inverses. */
#include "engine/expression/decimal.h"

#include "tests/support/test.h"

enum {
    ROUNDS = 4000,
    EXACT = 1000000,
    BASE = 1000000000,
};

static bool are_equal(struct calculator *calculator, struct decimal a, struct decimal b)
{
    return decimal_add(calculator, a, decimal_negate(b), EXACT).count == 0;
}

/* Limbs at the ends of their range make long division correct its guesses. */
static struct decimal random_number(struct calculator *calculator, uint64_t *random)
{
    static const int64_t edges[] = {0, 1, BASE / 2 - 1, BASE / 2, BASE - 1};
    struct decimal number = decimal_of(calculator, 1 + (int64_t)test_random_below(random, 3), 0);
    for (uint64_t count = test_random_below(random, 6); count > 0; count--) {
        uint64_t pick = test_random_below(random, COUNT_OF(edges) + 2);
        int64_t limb =
            pick < COUNT_OF(edges) ? edges[pick] : (int64_t)test_random_below(random, BASE);
        number = decimal_multiply(calculator, number, decimal_of(calculator, BASE, 0), EXACT);
        number = decimal_add(calculator, number, decimal_of(calculator, limb, 0), EXACT);
    }
    return number;
}

static void a_quotient_leaves_less_than_the_divisor(void **state)
{
    (void)state;
    uint64_t random = test_seed(3);
    struct arena arena = arena_make(env_default());
    struct calculator calculator = {.arena = &arena};
    for (int round = 0; round < ROUNDS; round++) {
        arena_reset(&arena);
        struct decimal a = random_number(&calculator, &random);
        struct decimal b = random_number(&calculator, &random);
        struct decimal quotient = decimal_divide(&calculator, a, b, 0, ROUND_DOWN);
        struct decimal taken = decimal_multiply(&calculator, quotient, b, EXACT);
        struct decimal rest = decimal_add(&calculator, a, decimal_negate(taken), EXACT);
        assert_false(rest.negative);
        assert_true(decimal_add(&calculator, rest, decimal_negate(b), EXACT).negative);
        struct decimal product = decimal_multiply(&calculator, a, b, EXACT);
        assert_true(
            are_equal(&calculator, decimal_divide(&calculator, product, b, 3, ROUND_HALF_UP), a));
    }
    assert_int_equal(calculator.status, STATUS_OK);
    arena_release(&arena);
}

static void halves_round_as_asked(void **state)
{
    (void)state;
    static const int64_t cases[][4] = {
        /* In hundredths; then down, half up and half even. */
        {250, 2, 3, 2},
        {350, 3, 4, 4},
        {-250, -2, -3, -2},
        {251, 2, 3, 3},
        {-49, 0, 0, 0},
        {50, 0, 1, 0},
        {99999999950, 999999999, BASE, BASE},
    };
    struct arena arena = arena_make(env_default());
    struct calculator calculator = {.arena = &arena};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (enum rounding rounding = ROUND_DOWN; rounding <= ROUND_HALF_EVEN; rounding++) {
            struct decimal number = decimal_of(&calculator, cases[i][0], 2);
            assert_true(are_equal(&calculator, decimal_rescale(&calculator, number, 0, rounding),
                                  decimal_of(&calculator, cases[i][1 + rounding], 0)));
        }
    }
    arena_release(&arena);
}

static void exp_undoes_log(void **state)
{
    (void)state;
    uint64_t random = test_seed(4);
    struct arena arena = arena_make(env_default());
    struct calculator calculator = {.arena = &arena};
    for (int round = 0; round < ROUNDS / 100; round++) {
        arena_reset(&arena);
        struct decimal x = random_number(&calculator, &random);
        x.scale = (int64_t)test_random_below(&random, 200) - 100;
        struct decimal back = decimal_exp(&calculator, decimal_log(&calculator, x, 60), 50);
        assert_true(are_equal(&calculator, back, x));
    }
    assert_int_equal(calculator.status, STATUS_OK);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_quotient_leaves_less_than_the_divisor),
        cmocka_unit_test(halves_round_as_asked),
        cmocka_unit_test(exp_undoes_log),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

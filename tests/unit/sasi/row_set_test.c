#include "sasi/run/row_set.h"
#include "tests/support/test.h"

enum {
    LANE_ROWS = 3 * ROW_BLOCK_BITS + 17,
    BLOCKS = 6,
    ROUNDS = 60,
};

/* A set beside the plain array that it must equal. */
struct twin {
    struct row_set set;
    bool has[LANE_ROWS];
};

static void fill_randomly(struct twin *twin, const struct row_range *range, uint64_t *random)
{
    uint64_t sparseness = UINT64_C(1) << test_random_below(random, 12);
    row_set_reset(&twin->set, range->end_block);
    for (uint32_t row = 0; row < LANE_ROWS; row++) {
        twin->has[row] = row_range_holds(range, row) && test_random_below(random, sparseness) == 0;
        if (twin->has[row]) {
            row_set_add_rows(&twin->set, range, &row, 1);
        }
    }
}

static void check(const struct twin *twin, const struct row_range *range, size_t chunk)
{
    uint32_t rows[ROW_CHUNK];
    uint32_t from = range->low;
    uint32_t expected = 0;
    uint64_t total = 0;
    for (size_t count; (count = row_set_read(&twin->set, range, &from, rows, chunk)) != 0;) {
        for (size_t at = 0; at < count; at++, expected++, total++) {
            while (expected < LANE_ROWS && !twin->has[expected]) {
                expected++;
            }
            assert_int_equal(rows[at], expected);
        }
    }
    assert_null(memchr(twin->has + expected, true, LANE_ROWS - expected));
    assert_int_equal(row_set_count(&twin->set), total);
    assert_int_equal(row_set_is_empty(&twin->set), total == 0);
}

enum operation {
    UNITE,
    INTERSECT,
    SUBTRACT,
    ADD_BITMAP,
    ADD_MASKED_BITMAP,
    REMOVE_BITMAP,
    ADD_RANGE,
    OPERATIONS,
};

static void apply(enum operation operation, struct twin *twin, const struct twin *other,
                  const struct row_range *range, uint64_t *random)
{
    uint8_t *bitmap = calloc(1, bitmap_bytes(LANE_ROWS));
    require(bitmap != NULL);
    uint32_t low = (uint32_t)test_random_below(random, LANE_ROWS);
    uint32_t high = (uint32_t)test_random_below(random, LANE_ROWS);
    for (uint32_t row = 0; row < LANE_ROWS; row++) {
        bool own = twin->has[row];
        bool bit = test_random_below(random, 2) == 0;
        if (bit) {
            bitmap_add(bitmap, row);
        }
        const bool outcomes[] = {
            [UNITE] = own || other->has[row],
            [INTERSECT] = own && other->has[row],
            [SUBTRACT] = own && !other->has[row],
            [ADD_BITMAP] = own || bit,
            [ADD_MASKED_BITMAP] = own || (bit && other->has[row]),
            [REMOVE_BITMAP] = own && !bit,
            [ADD_RANGE] = own || (row >= low && row < high),
        };
        twin->has[row] = outcomes[operation] && row_range_holds(range, row);
    }
    if (operation == UNITE) {
        row_set_unite(&twin->set, &other->set);
    } else if (operation == INTERSECT) {
        row_set_intersect(&twin->set, &other->set);
    } else if (operation == SUBTRACT) {
        row_set_subtract(&twin->set, &other->set);
    } else if (operation == REMOVE_BITMAP) {
        row_set_remove_bitmap(&twin->set, range, bitmap);
    } else if (operation == ADD_RANGE) {
        row_set_add_range(&twin->set, range, low, high);
    } else {
        row_set_add_bitmap(&twin->set, range, bitmap, operation == ADD_BITMAP ? NULL : &other->set);
    }
    free(bitmap);
}

static void operations_agree_with_arrays(void **state)
{
    (void)state;
    struct error error;
    uint64_t random = test_seed(5);
    struct twin twin = {0};
    struct twin other = {0};
    assert_ok(row_set_reserve(&twin.set, env_default(), BLOCKS, &error));
    assert_ok(row_set_reserve(&other.set, env_default(), BLOCKS, &error));
    for (unsigned round = 0; round < ROUNDS; round++) {
        uint32_t low = (uint32_t)test_random_below(&random, LANE_ROWS);
        uint32_t high = low + (uint32_t)test_random_below(&random, LANE_ROWS - low + 1);
        struct row_range range = row_range_make(low, round % 4 == 0 ? LANE_ROWS : high, round % 3);
        for (enum operation operation = UNITE; operation < OPERATIONS; operation++) {
            fill_randomly(&twin, &range, &random);
            fill_randomly(&other, &range, &random);
            apply(operation, &twin, &other, &range, &random);
            check(&twin, &range, 1 + test_random_below(&random, ROW_CHUNK));
            row_set_tighten(&twin.set);
            check(&twin, &range, ROW_CHUNK);
        }
    }
    row_set_release(&twin.set, env_default());
    row_set_release(&other.set, env_default());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operations_agree_with_arrays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "engine/sort/sorter.h"

#include "engine/sort/tuple.h"
#include "tests/support/test.h"

enum {
    ITEM_COUNT = 3001, /* A prime, so that any stride visits every number. */
    LONG_PAYLOAD_BYTES = 10000,
    SHARED_PREFIX_BYTES = 7,
    KEY_BYTES = SHARED_PREFIX_BYTES + sizeof(uint16_t),
};

static struct slice key_of(size_t number, uint8_t key[KEY_BYTES])
{
    memset(key, 'k', SHARED_PREFIX_BYTES);
    store_be16(key + SHARED_PREFIX_BYTES, (uint16_t)number);
    return slice_make(key, KEY_BYTES);
}

static struct slice payload_of(size_t number)
{
    static const uint8_t zeros[LONG_PAYLOAD_BYTES];
    return slice_make(zeros, number % 500 == 0 ? sizeof zeros : number % 40);
}

/* Sorts all numbers and expects `wanted` of them, from `first` on. Returns the bytes spilled. */
static uint64_t check_sort(struct sorter *sorter, const struct workspace *workspace, size_t stride,
                           uint64_t wanted, size_t first)
{
    struct error error;
    uint8_t floor[KEY_BYTES];
    uint8_t key[KEY_BYTES];
    sorter_start(sorter, workspace, wanted, first != 0 ? key_of(first - 1, floor) : SLICE_NULL);
    for (size_t i = 0; i < ITEM_COUNT; i++) {
        size_t number = i * stride % ITEM_COUNT;
        struct sort_item item = {key_of(number, key), payload_of(number)};
        if (sorter_wants(sorter, item.key)) {
            assert_ok(sorter_add(sorter, item, &error));
        }
    }
    assert_ok(sorter_sort(sorter, &error));
    struct sort_item item;
    for (size_t number = first; number < ITEM_COUNT && number - first < wanted; number++) {
        assert_ok(sorter_next(sorter, &item, &error));
        assert_true(slice_equal(item.key, key_of(number, key)));
        assert_true(slice_equal(item.payload, payload_of(number)));
    }
    if (wanted == SORTER_ALL) {
        assert_ok(sorter_next(sorter, &item, &error));
        assert_null(item.key.data);
    }
    sorter_finish(sorter);
    return sorter->spilled_bytes;
}

static void any_budget_and_count_give_the_lowest_keys(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    char directory[TEST_PATH_BYTES];
    test_directory_create(directory);
    struct sorter sorter;
    sorter_init(&sorter, env_default());
    static const size_t budgets[] = {1, 2 * KIB, 64 * KIB, 64 * MIB};
    static const uint64_t counts[] = {1, 7, 1000, SORTER_ALL};
    for (size_t i = 0; i < COUNT_OF(budgets) * COUNT_OF(counts); i++) {
        struct workspace workspace = {env_default(), directory, budgets[i / COUNT_OF(counts)],
                                      NULL};
        uint64_t wanted = counts[i % COUNT_OF(counts)];
        size_t stride = 1 + test_random_below(&random, ITEM_COUNT - 1);
        uint64_t spilled_bytes = check_sort(&sorter, &workspace, ITEM_COUNT - 1, wanted, 0);
        if (wanted == SORTER_ALL) {
            assert_int_equal(spilled_bytes != 0, workspace.budget_bytes < MIB);
        }
        check_sort(&sorter, &workspace, stride, wanted, test_random_below(&random, ITEM_COUNT));
    }
    sorter_release(&sorter);
    test_directory_remove(directory);
}

static void sort_keys_keep_the_order_of_values_whatever_follows(void **state)
{
    (void)state;
    const struct slice rising[] = {SLICE_NULL,           SLICE_EMPTY,
                                   slice_make("\0", 1),  slice_make("\0\0", 2),
                                   slice_make("\0a", 2), slice_make("\xff", 1)};
    struct buffer low = buffer_make(env_default());
    struct buffer high = buffer_make(env_default());
    for (size_t i = 1; i < COUNT_OF(rising); i++) {
        for (int descending = 0; descending <= 1; descending++) {
            buffer_clear(&low);
            buffer_clear(&high);
            sort_key_append_value(TYPE_BLOB, rising[i - 1], descending, descending ? &high : &low);
            sort_key_append_value(TYPE_BLOB, rising[i], descending, descending ? &low : &high);
            buffer_append_le64(&low, UINT64_MAX);
            buffer_append_le64(&high, 0);
            assert_true(slice_compare(buffer_slice(&low), buffer_slice(&high)) < 0);
        }
    }
    buffer_release(&low);
    buffer_release(&high);
}

static void a_sort_in_memory_can_be_cancelled(void **state)
{
    (void)state;
    struct error error;
    struct control control = {.env = env_default()};
    struct workspace workspace = {
        .env = control.env, .budget_bytes = 64 << 20, .control = &control};
    struct sorter sorter;
    sorter_init(&sorter, control.env);
    sorter_start(&sorter, &workspace, SORTER_ALL, SLICE_NULL);
    for (size_t number = 0; number < ITEM_COUNT; number++) {
        uint8_t key[KEY_BYTES];
        assert_ok(
            sorter_add(&sorter, (struct sort_item){key_of(number, key), SLICE_EMPTY}, &error));
    }
    atomic_store(&control.cancelled, true);
    assert_int_equal(sorter_sort(&sorter, &error), STATUS_CANCELLED);
    sorter_release(&sorter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_budget_and_count_give_the_lowest_keys),
        cmocka_unit_test(a_sort_in_memory_can_be_cancelled),
        cmocka_unit_test(sort_keys_keep_the_order_of_values_whatever_follows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "compaction/size_tiered.h"

#include "tests/support/test.h"

enum {
    SMALL_BYTES = 50,
    CANDIDATES_MAX = 64,
};

/* The chosen candidates as a set of bits. */
static uint64_t pick(const struct table_options *options,
                     const struct size_tiered_candidate *candidates, size_t count)
{
    size_t picked[CANDIDATES_MAX];
    size_t picked_count = size_tiered_pick(options, SMALL_BYTES, candidates, count, picked);
    uint64_t set = 0;
    for (size_t i = 0; i < picked_count; i++) {
        set |= UINT64_C(1) << picked[i];
    }
    assert_int_equal(__builtin_popcountll(set), picked_count);
    return set;
}

static uint64_t pick_sizes(const struct table_options *options, const uint64_t *sizes, size_t count)
{
    struct size_tiered_candidate candidates[CANDIDATES_MAX] = {0};
    for (size_t i = 0; i < count; i++) {
        candidates[i].size_bytes = sizes[i];
    }
    return pick(options, candidates, count);
}

#define PICK(options, ...)                                                                         \
    pick_sizes((options), (uint64_t[]){__VA_ARGS__}, COUNT_OF(((uint64_t[]){__VA_ARGS__})))

static void similar_sizes_form_a_tier(void **state)
{
    (void)state;
    struct table_options options = table_options_default();
    assert_int_equal(pick(&options, NULL, 0), 0);
    assert_int_equal(PICK(&options, 100, 100, 100), 0);
    assert_int_equal(PICK(&options, 100, 4000, 110, 90, 120), 0x1d);
    assert_int_equal(PICK(&options, 100, 200, 400, 800, 1600), 0);
    assert_int_equal(PICK(&options, 70, 100, 140, 140, 140), 0x1e);
    assert_int_equal(PICK(&options, 900, 900, 900, 900, 100, 100, 100, 100), 0xf0);
    assert_int_equal(PICK(&options, 900, 900, 900, 900, 900, 100, 100, 100, 100), 0x1f);
    assert_int_equal(PICK(&options, 1, 5, 20, 49, 500), 0xf);
}

static void the_options_are_obeyed(void **state)
{
    (void)state;
    struct table_options options = table_options_default();
    options.min_threshold = 2;
    options.max_threshold = 3;
    assert_int_equal(PICK(&options, 104, 103, 102, 101), 0xe);
    assert_int_equal(PICK(&options, 100, 250), 0);
    options.bucket_high = 3;
    assert_int_equal(PICK(&options, 100, 250), 0x3);
    options.bucket_low = 0.9;
    assert_int_equal(PICK(&options, 100, 250), 0);
    options.min_sstable_bytes = 300;
    assert_int_equal(PICK(&options, 100, 250), 0x3);
    options.compaction_enabled = false;
    assert_int_equal(PICK(&options, 100, 100), 0);
}

static void tombstones_come_after_tiers(void **state)
{
    (void)state;
    struct table_options options = table_options_default();
    struct size_tiered_candidate candidates[] = {
        {.size_bytes = 100},
        {.size_bytes = 100},
        {.size_bytes = 100},
        {.size_bytes = 100, .droppable_ratio = 0.9},
        {.size_bytes = 1000, .droppable_ratio = 0.3},
        {.size_bytes = 10000, .droppable_ratio = 0.2},
    };
    assert_int_equal(pick(&options, candidates, COUNT_OF(candidates)), 0xf);
    candidates[0].busy = true;
    assert_int_equal(pick(&options, candidates, COUNT_OF(candidates)), 0x10);
    candidates[4].purge_blocked = true;
    assert_int_equal(pick(&options, candidates, COUNT_OF(candidates)), 0x8);
    candidates[3].busy = true;
    assert_int_equal(pick(&options, candidates, COUNT_OF(candidates)), 0);
}

static void files_and_rewrites_grow_with_the_logarithm(void **state)
{
    (void)state;
    struct table_options options = table_options_default();
    uint64_t random = test_seed(1);
    uint64_t sizes[CANDIDATES_MAX];
    size_t count = 0;
    uint64_t flushed = 0;
    uint64_t rewritten = 0;
    for (size_t flush = 0; flush < 4096; flush++) {
        sizes[count] = 900 + test_random_below(&random, 200);
        flushed += sizes[count++];
        for (uint64_t set; (set = pick_sizes(&options, sizes, count)) != 0;) {
            size_t kept = 0;
            uint64_t merged = 0;
            for (size_t i = 0; i < count; i++) {
                if ((set >> i & 1) != 0) {
                    merged += sizes[i];
                } else {
                    sizes[kept++] = sizes[i];
                }
            }
            sizes[kept] = merged;
            count = kept + 1;
            rewritten += merged;
        }
        require(count <= 3 * 6);
    }
    assert_true(rewritten <= 6 * flushed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(similar_sizes_form_a_tier),
        cmocka_unit_test(the_options_are_obeyed),
        cmocka_unit_test(tombstones_come_after_tiers),
        cmocka_unit_test(files_and_rewrites_grow_with_the_logarithm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "base/checksum.h"
#include "tests/support/test.h"

static void matches_the_published_value(void **state)
{
    (void)state;
    assert_int_equal(checksum(SLICE_EMPTY, 0), UINT64_C(0x2d06800538d394c2));
    assert_int_equal(checksum(SLICE_NULL, 0), UINT64_C(0x2d06800538d394c2));
}

/* The values come from libxxhash's XXH3_64bits_withSeed, over the bytes 0 to 250 repeated. */
static void matches_the_reference_library(void **state)
{
    (void)state;
    static const struct {
        size_t size;
        uint64_t seed;
        uint64_t value;
    } cases[] = {
        {3, 0, UINT64_C(0x5f4299fc161c9cbb)},    {16, 7, UINT64_C(0xee0b9003ece2cff1)},
        {128, 0, UINT64_C(0x85c6174c7ff4c46b)},  {240, 7, UINT64_C(0x7c241a22d405c084)},
        {241, 0, UINT64_C(0x02e8cd95421c6d02)},  {1024, 7, UINT64_C(0x89d7b61671a17999)},
        {4096, 0, UINT64_C(0x7135ffa504f1bc71)}, {4999, 7, UINT64_C(0x6131e09eca402017)},
    };
    uint8_t bytes[5000];
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] = (uint8_t)(i % 251);
    }
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct slice piece = slice_make(bytes, cases[i].size);
        assert_int_equal(checksum(piece, cases[i].seed), cases[i].value);
        assert_int_equal(checksum_portable(piece, cases[i].seed), cases[i].value);
    }
}

static void both_paths_agree(void **state)
{
    (void)state;
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2")) {
        skip();
    }
    uint64_t random = test_seed(1);
    uint8_t bytes[5000];
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] = (uint8_t)test_random(&random);
    }
    for (size_t size = 0; size < sizeof bytes - 8; size += 7) {
        struct slice piece = slice_make(bytes + size % 8, size);
        uint64_t seed = size % 2 == 0 ? 0 : test_random(&random);
        assert_int_equal(checksum_avx2(piece, seed), checksum_portable(piece, seed));
        assert_int_not_equal(checksum(piece, seed), checksum(piece, seed + 1));
    }
#else
    skip();
#endif
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_the_published_value),
        cmocka_unit_test(matches_the_reference_library),
        cmocka_unit_test(both_paths_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

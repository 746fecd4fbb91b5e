#include "base/checksum.h"
#include "tests/support/test.h"

static void matches_the_published_value(void **state)
{
    (void)state;
    assert_int_equal(checksum(SLICE_EMPTY, 0), UINT64_C(0x2d06800538d394c2));
    assert_int_equal(checksum(SLICE_NULL, 0), UINT64_C(0x2d06800538d394c2));
}

static void both_paths_agree(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    uint8_t bytes[5000];
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] = (uint8_t)test_random(&random);
    }
    for (size_t size = 0; size < sizeof bytes - 8; size += 7) {
        struct slice piece = slice_make(bytes + size % 8, size);
        uint64_t seed = size % 2 == 0 ? 0 : test_random(&random);
        assert_int_equal(checksum(piece, seed), checksum_portable(piece, seed));
        assert_int_not_equal(checksum(piece, seed), checksum(piece, seed + 1));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_the_published_value),
        cmocka_unit_test(both_paths_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/support/test.h"

#include <ftw.h>
#include <inttypes.h>
#include <stdio.h>

enum {
    OPEN_DIRECTORIES_MAX = 8
};

void test_fail(const char *message, const char *file, int line)
{
    print_error("%s\n", message);
    _fail(file, line);
    abort();
}

uint64_t test_seed(uint64_t fallback)
{
    const char *text = getenv("LIMPET_SEED");
    uint64_t seed = text != NULL ? strtoull(text, NULL, 0) : fallback;
    print_message("LIMPET_SEED=%" PRIu64 "\n", seed);
    return seed;
}

uint64_t test_random(uint64_t *state)
{
    *state += UINT64_C(0x9e3779b97f4a7c15);
    uint64_t mixed = *state;
    mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
    return mixed ^ (mixed >> 31);
}

uint64_t test_random_below(uint64_t *state, uint64_t bound)
{
    return bound == 0 ? 0 : test_random(state) % bound;
}

void test_directory_create(char path[TEST_PATH_BYTES])
{
    const char *parent = getenv("TMPDIR");
    int size = snprintf(path, TEST_PATH_BYTES, "%s/limpet-XXXXXX", parent ? parent : "/tmp");
    require(size > 0 && size < TEST_PATH_BYTES);
    require(mkdtemp(path) != NULL);
}

static int remove_entry(const char *path, const struct stat *properties, int kind, struct FTW *walk)
{
    (void)properties;
    (void)kind;
    (void)walk;
    return remove(path);
}

void test_directory_remove(const char *path)
{
    require(nftw(path, remove_entry, OPEN_DIRECTORIES_MAX, FTW_DEPTH | FTW_PHYS) == 0);
}

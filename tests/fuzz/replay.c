/*
 * Runs a fuzz target without libFuzzer, over its seeds and seeded mutations of them. Given a
 * directory, it writes the seeds there instead, as a corpus.
 */
#include <limits.h>
#include <stdio.h>

#include "base/file.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/test.h"

enum {
    SEEDS_MAX = 128,
    EDITS_MAX = 3,
    RUN_BYTES_MAX = 12,
};

enum edit {
    EDIT_SET,
    EDIT_FLIP,
    EDIT_EXTREME,
    EDIT_REMOVE,
    EDIT_SPLICE,
    EDIT_COUNT,
};

static struct buffer seeds[SEEDS_MAX];
static size_t seed_count;

static void keep_seed(struct slice seed)
{
    require(seed_count < SEEDS_MAX && seed.size > 0);
    seeds[seed_count] = buffer_make(env_default());
    buffer_append_slice(&seeds[seed_count], seed);
    require(!seeds[seed_count++].failed);
}

/* The copy has no spare bytes, so that the address sanitizer sees a read past its end. */
static bool run_copy(const struct buffer *input)
{
    require(input->size > 0);
    uint8_t *copy = malloc(input->size);
    require(copy != NULL);
    memcpy(copy, input->data, input->size);
    bool accepted = fuzz_run(slice_make(copy, input->size));
    free(copy);
    return accepted;
}

static void splice(struct buffer *input, size_t at, size_t size, uint64_t *random)
{
    const struct buffer *donor = &seeds[test_random_below(random, seed_count)];
    size_t from = test_random_below(random, donor->size);
    size = MIN(size, donor->size - from);
    require(buffer_extend(input, size) != NULL);
    memmove(input->data + at + size, input->data + at, input->size - size - at);
    memcpy(input->data + at, donor->data + from, size);
}

static void mutate(struct buffer *input, uint64_t *random)
{
    static const uint8_t extremes[] = {0, 1, INT8_MAX, INT8_MAX + 1, UINT8_MAX};
    size_t at = test_random_below(random, input->size);
    size_t size = 1 + test_random_below(random, RUN_BYTES_MAX);
    switch (test_random_below(random, EDIT_COUNT)) {
    case EDIT_SET:
        input->data[at] = (uint8_t)test_random(random);
        break;
    case EDIT_FLIP:
        input->data[at] ^= 1U << test_random_below(random, CHAR_BIT);
        break;
    case EDIT_EXTREME:
        input->data[at] = extremes[test_random_below(random, COUNT_OF(extremes))];
        break;
    case EDIT_REMOVE:
        size = MIN(size, input->size - at - 1);
        input->size -= size;
        memmove(input->data + at, input->data + at + size, input->size - at);
        break;
    default:
        splice(input, at, size, random);
    }
}

static void seeds_are_accepted(void **state)
{
    (void)state;
    for (size_t at = 0; at < seed_count; at++) {
        if (!run_copy(&seeds[at])) {
            fail_msg("seed %zu is refused", at);
        }
    }
}

static void mutations_are_survived(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    struct buffer input = buffer_make(env_default());
    unsigned refused_count = 0;
    for (unsigned turn = 0; turn < fuzz_mutation_count; turn++) {
        buffer_clear(&input);
        buffer_append_slice(&input, buffer_slice(&seeds[test_random_below(&random, seed_count)]));
        require(!input.failed);
        for (uint64_t edits = 1 + test_random_below(&random, EDITS_MAX); edits > 0; edits--) {
            mutate(&input, &random);
        }
        refused_count += !run_copy(&input);
    }
    buffer_release(&input);
    assert_true(refused_count > 0);
}

static int write_seeds(const char *directory)
{
    for (size_t at = 0; at < seed_count; at++) {
        char path[PATH_MAX];
        struct error error;
        (void)snprintf(path, sizeof path, "%s/seed-%zu", directory, at);
        if (file_write_all(env_default(), path, buffer_slice(&seeds[at]), &error) != STATUS_OK) {
            fprintf(stderr, "%s\n", error.message);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}

int main(int count, char **arguments)
{
    fuzz_seeds(keep_seed);
    if (count == 2) {
        return write_seeds(arguments[1]);
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(seeds_are_accepted),
        cmocka_unit_test(mutations_are_survived),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

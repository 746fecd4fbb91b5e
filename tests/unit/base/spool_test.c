#include <errno.h>

#include "base/spool.h"
#include "tests/unit/base/file_fixture.h"

enum {
    SAMPLE_BYTES = 600000,
    PIECE_BYTES_MAX = 90000,
};

static const uint8_t *sample;

static size_t random_size(uint64_t *random, size_t limit)
{
    size_t size = test_random_below(random, PIECE_BYTES_MAX) >> test_random_below(random, 8);
    return MIN(size, limit);
}

/* Appends the sample in random pieces, reading a random range back after each. */
static enum status fill(struct spool *spool, struct error *error)
{
    static uint8_t copy[PIECE_BYTES_MAX];
    uint64_t random = load_le64(sample);
    for (size_t total = 0; total < SAMPLE_BYTES;) {
        size_t size = random_size(&random, SAMPLE_BYTES - total);
        TRY(spool_append(spool, slice_make(sample + total, size), error));
        total += size;
        assert_int_equal(spool_size(spool), total);
        size_t offset = test_random_below(&random, total + 1);
        size = random_size(&random, total - offset);
        TRY(spool_read(spool, offset, copy, size, error));
        assert_true(memcmp(copy, sample + offset, size) == 0);
    }
    return STATUS_OK;
}

static enum status exercise(const struct place *place, size_t budget_bytes, struct error *error)
{
    struct spool *spool;
    TRY(spool_create(place->env, place->directory, budget_bytes, &spool, error));
    enum status status = fill(spool, error);
    spool_destroy(spool);
    return status;
}

static void memory_stays_near_the_budget(void **state)
{
    struct place *place = *state;
    struct error error;
    const size_t budgets[] = {0, 10000, 200000, SIZE_MAX};
    for (size_t i = 0; i < COUNT_OF(budgets); i++) {
        assert_ok(exercise(place, budgets[i], &error));
        assert_true(place->test->allocator.peak_bytes - 80 * KIB < budgets[i] ||
                    place->test->allocator.peak_bytes < 80 * KIB);
    }
}

static void drains_into_a_block_file(void **state)
{
    struct place *place = *state;
    struct error error;
    struct spool *spool;
    struct block_writer *writer;
    struct block_file_label label = {1, 1, 1};
    struct io_options io = {0};
    uint64_t size = 0;
    assert_ok(spool_create(place->env, place->directory, 100000, &spool, &error));
    assert_ok(fill(spool, &error));
    assert_ok(block_writer_create(place->env, place->path, label, io, &writer, &error));
    assert_ok(spool_drain(spool, writer, &error));
    assert_ok(block_writer_finish(writer, SLICE_EMPTY, &size, &error));
    block_writer_destroy(writer);
    spool_destroy(spool);
    struct block_file file;
    assert_ok(block_file_open(place->env, place->path, label, size, &file, &error));
    assert_true(slice_equal(slice_make(file.payload, file.payload_bytes),
                            slice_make(sample, SAMPLE_BYTES)));
    block_file_close(&file);
}

static void failures_are_reported(void **state)
{
    struct place *place = *state;
    struct test_env *test = place->test;
    struct error error;
    for (uint64_t nth = 1, fired = true; fired; nth++) {
        simulated_disk_fail(test->disk, DISK_ANY, nth, EIO, false);
        enum status status = exercise(place, 100000, &error);
        fired = simulated_disk_heal(test->disk);
        assert_int_equal(status, fired ? STATUS_IO : STATUS_OK);
    }
    for (uint64_t nth = 1, fired = true; fired; nth++) {
        fault_allocator_fail(&test->allocator, nth, false);
        enum status status = exercise(place, 100000, &error);
        fired = fault_allocator_heal(&test->allocator);
        assert_int_equal(status, fired ? STATUS_NO_MEMORY : STATUS_OK);
    }
}

static int read_wrongly(const struct file_system *self, int descriptor, uint64_t offset, void *to,
                        size_t size, size_t *done)
{
    int code = posix_file_system.read(self, descriptor, offset, to, size, done);
    ((uint8_t *)to)[size / 2] ^= 1;
    return code;
}

static void damage_to_the_scratch_file_is_caught(void **state)
{
    struct place *place = *state;
    struct error error;
    struct file_system faulty = posix_file_system;
    faulty.read = read_wrongly;
    place->test->env.file_system = &faulty;
    enum status status = exercise(place, 0, &error);
    place->test->env.file_system = &posix_file_system;
    assert_int_equal(status, STATUS_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        REAL_TEST(memory_stays_near_the_budget),
        SIMULATED_TEST(drains_into_a_block_file),
        SIMULATED_TEST(failures_are_reported),
        REAL_TEST(damage_to_the_scratch_file_is_caught),
    };
    uint8_t *bytes = random_bytes(SAMPLE_BYTES, test_seed(1));
    sample = bytes;
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    free(bytes);
    return failures;
}

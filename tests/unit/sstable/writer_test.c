/* The observer's protocol, and what a writer leaves behind when something fails. */
#include <errno.h>

#include "tests/unit/sstable/sample.h"

/* Logs each call as a letter, and fails the one with the number `fail_at`. */
struct witness {
    struct sstable_observer observer;
    const struct sample *sample;
    char calls[1024];
    size_t call_count;
    size_t fail_at;
    uint32_t row_count;
};

static enum status note(struct sstable_observer *self, char call, struct error *error)
{
    struct witness *witness = CONTAINER_OF(self, struct witness, observer);
    require(witness->call_count + 1 < sizeof witness->calls);
    witness->calls[witness->call_count++] = call;
    return witness->call_count == witness->fail_at ? FAIL(error, STATUS_IO, "refused") : STATUS_OK;
}

static enum status on_begin(struct sstable_observer *self, uint64_t row_estimate,
                            struct error *error)
{
    assert_int_equal(row_estimate, CONTAINER_OF(self, struct witness, observer)->sample->count);
    return note(self, 'b', error);
}

static enum status on_partition(struct sstable_observer *self, const struct key *key,
                                struct error *error)
{
    struct witness *witness = CONTAINER_OF(self, struct witness, observer);
    assert_int_equal(key_compare(key, &witness->sample->records[witness->row_count].key), 0);
    return note(self, 'p', error);
}

static enum status on_row(struct sstable_observer *self, uint32_t row_number,
                          const struct record *record, const struct row_origin *origin,
                          struct error *error)
{
    struct witness *witness = CONTAINER_OF(self, struct witness, observer);
    assert_null(origin);
    assert_int_equal(row_number, witness->row_count++);
    assert_true(slice_equal(record->body, witness->sample->records[row_number].body));
    return note(self, 'r', error);
}

static enum status on_finish(struct sstable_observer *self, struct error *error)
{
    return note(self, 'f', error);
}

static void on_abort(struct sstable_observer *self)
{
    struct error error;
    assert_ok(note(self, 'a', &error));
}

static struct witness witness_make(const struct sample *sample, size_t fail_at)
{
    return (struct witness){
        .observer = {on_begin, on_partition, on_row, on_finish, on_abort},
        .sample = sample,
        .fail_at = fail_at,
    };
}

static void the_observer_is_called_in_order(void **state)
{
    (void)state;
    static const char *const CALLS[] = {
        "bprrprrf", "b", "bpa", "bpra", "bprra", "bprrpa", "bprrpra", "bprrprra", "bprrprrf",
    };
    struct sample sample;
    sample_create(&sample, (struct shape){2, 2, .cleared_bits = UINT64_MAX}, COMPRESSION_SYMBOLS,
                  1);
    for (size_t fail_at = 0; fail_at < COUNT_OF(CALLS); fail_at++) {
        struct error error;
        struct witness witness = witness_make(&sample, fail_at);
        enum status status = sample_write(&sample, &witness.observer, &error);
        assert_int_equal(status, fail_at == 0 ? STATUS_OK : STATUS_IO);
        assert_string_equal(witness.calls, CALLS[fail_at]);
        assert_int_equal(simulated_disk_exists(sample.test->disk, SAMPLE_PATH), fail_at == 0);
    }
    sample_destroy(&sample);
}

/* A failed write leaves no file, and no observer that has begun and not been aborted. */
static enum status write_watched(const struct sample *sample, struct error *error)
{
    struct witness witness = witness_make(sample, 0);
    enum status status = sample_write(sample, &witness.observer, error);
    assert_int_equal(simulated_disk_exists(sample->test->disk, SAMPLE_PATH), status == STATUS_OK);
    if (witness.call_count != 0) {
        assert_int_equal(witness.calls[witness.call_count - 1], status == STATUS_OK ? 'f' : 'a');
    }
    return status;
}

static enum status write_and_read(const struct sample *sample, struct error *error)
{
    TRY(write_watched(sample, error));
    struct sstable *sstable;
    enum status status = sample_open(sample, &sstable, error);
    if (status == STATUS_OK) {
        status = sample_scan(sample, sstable, error);
    }
    if (status == STATUS_OK) {
        status = sstable_verify(sstable, error);
    }
    sstable_close(sstable);
    return status;
}

static void fail_every_allocation(struct shape shape, enum compression codec)
{
    struct sample sample;
    sample_create(&sample, shape, codec, test_seed(1));
    bool failed = true;
    for (uint64_t nth = 1; failed; nth++) {
        struct error error;
        fault_allocator_fail(&sample.test->allocator, nth, false);
        enum status status = write_and_read(&sample, &error);
        failed = fault_allocator_heal(&sample.test->allocator);
        assert_true(status == STATUS_OK || (failed && status == STATUS_NO_MEMORY));
        assert_int_equal(sample.test->allocator.live_bytes, 0);
        file_discard(&sample.test->env, SAMPLE_PATH);
    }
    sample_destroy(&sample);
}

static void any_allocation_may_fail(void **state)
{
    (void)state;
    struct shape shape = {4, 10, .key_bytes = 30, .value_bytes = 120, .irregular = true};
    for (enum compression codec = 0; codec < (enum compression)SAMPLE_CODECS; codec++) {
        fail_every_allocation(shape, codec);
    }
}

static void any_allocation_may_fail_with_a_dictionary(void **state)
{
    (void)state;
    fail_every_allocation((struct shape){9, .value_bytes = 8200}, COMPRESSION_ZSTD);
}

static void any_write_or_sync_may_fail(void **state)
{
    (void)state;
    struct sample sample;
    sample_create(&sample, (struct shape){60, .value_bytes = 20000, .random_values = true},
                  COMPRESSION_NONE, 1);
    bool failed = true;
    for (uint64_t nth = 1; failed; nth++) {
        struct error error;
        simulated_disk_fail(sample.test->disk, DISK_CREATE | DISK_WRITE | DISK_SYNC, nth, ENOSPC,
                            false);
        enum status status = write_watched(&sample, &error);
        failed = simulated_disk_heal(sample.test->disk);
        assert_int_equal(status, failed ? STATUS_FULL : STATUS_OK);
    }
    sample_destroy(&sample);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_observer_is_called_in_order),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(any_allocation_may_fail_with_a_dictionary),
        cmocka_unit_test(any_write_or_sync_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <errno.h>
#include <pthread.h>

#include "base/block_file.h"
#include "tests/unit/base/file_fixture.h"

enum {
    HUGE_BYTES = 13000000, /* Every buffer of 2 MiB is used, and some twice. */
    LARGE_BYTES = 2500000,
    MEDIUM_BYTES = 900000,
    PIECE_BYTES = 7001,
};

static const struct block_file_label label = {.kind = 7, .format_version = 2, .identity = 99};
static const struct io_options queued = {.backend = IO_BACKEND_AUTO};
static const uint8_t *sample;

/* The payload is the first `size` bytes of the sample, of which the root is the last few. */
static enum status write_sample(const struct place *place, struct io_options io, size_t size,
                                struct error *error)
{
    struct block_writer *writer;
    TRY(block_writer_create(place->env, place->path, label, io, &writer, error));
    size_t body = size - MIN(size, 10);
    enum status status = STATUS_OK;
    for (size_t at = 0; at < body && status == STATUS_OK; at += PIECE_BYTES) {
        struct slice piece = slice_make(sample + at, MIN(body - at, PIECE_BYTES));
        status = block_writer_append(writer, piece, error);
    }
    uint64_t file_bytes = 0;
    if (status == STATUS_OK) {
        status =
            block_writer_finish(writer, slice_make(sample + body, size - body), &file_bytes, error);
    }
    block_writer_destroy(writer);
    assert_int_equal(file_bytes % BLOCK_BYTES, 0);
    return status;
}

static enum status read_sample(const struct place *place, size_t size, struct error *error)
{
    struct block_file file;
    TRY(block_file_open(place->env, place->path, label, 0, &file, error));
    assert_int_equal(file.payload_bytes, size);
    assert_true(slice_equal(file.root, slice_make(sample + size - MIN(size, 10), MIN(size, 10))));
    assert_true(file.file_bytes >= size + BLOCK_FILE_SLACK_BYTES);
    const uint8_t *bytes = NULL;
    enum status status = block_file_read(&file, 0, size, &bytes, error);
    assert_true(status != STATUS_OK || memcmp(bytes, sample, size) == 0);
    block_file_close(&file);
    return status;
}

static void every_back_end_round_trips(void **state)
{
    struct place *place = *state;
    struct error error;
    const size_t sizes[] = {0, 1, 4024, 4025, 4096, 32760, 32768, 32769, 294912, LARGE_BYTES};
    for (unsigned mode = 0; mode < 4; mode++) {
        struct io_options io = {.backend = mode & 1 ? IO_BACKEND_URING : IO_BACKEND_PWRITE,
                                .direct = mode & 2};
        for (size_t i = 0; i < COUNT_OF(sizes); i++) {
            assert_ok(write_sample(place, io, sizes[i], &error));
            assert_ok(read_sample(place, sizes[i], &error));
        }
        io.huge_writes = true;
        assert_ok(write_sample(place, io, HUGE_BYTES, &error));
        assert_ok(read_sample(place, HUGE_BYTES, &error));
    }
    print_message("io_uring is %s\n",
                  io_backend_in_effect(place->env, IO_BACKEND_AUTO) == IO_BACKEND_URING
                      ? "in use"
                      : "refused");
}

static void short_and_refused_writes_are_completed(void **state)
{
    struct place *place = *state;
    struct error error;
    struct io_options direct = {.direct = true};
    const int codes[] = {EINVAL, ECANCELED, EAGAIN};
    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        simulated_disk_fail(place->test->disk, DISK_WRITE, i + 1, codes[i], false);
        assert_ok(write_sample(place, direct, MEDIUM_BYTES, &error));
        assert_true(simulated_disk_heal(place->test->disk));
        assert_ok(read_sample(place, MEDIUM_BYTES, &error));
    }
    simulated_disk_limit_transfers(place->test->disk, 1000);
    assert_ok(write_sample(place, direct, MEDIUM_BYTES, &error));
    assert_ok(read_sample(place, MEDIUM_BYTES, &error));
}

/* A file system that accepts O_DIRECT, and then refuses each write that is queued with it. */
static struct {
    struct write_queue queue;
    bool direct;
    unsigned tags[8];
    unsigned count;
    unsigned most_refused;
} picky;

static int picky_set_direct(const struct file_system *self, int descriptor, bool direct)
{
    (void)self;
    (void)descriptor;
    picky.direct = direct;
    return 0;
}

static int picky_submit(struct write_queue *self, int descriptor, uint64_t offset,
                        struct slice bytes, unsigned tag)
{
    (void)self;
    (void)descriptor;
    (void)offset;
    (void)bytes;
    if (!picky.direct) {
        return EAGAIN;
    }
    picky.tags[picky.count++] = tag;
    picky.most_refused = MAX(picky.most_refused, picky.count);
    return 0;
}

static int picky_wait(struct write_queue *self, unsigned *tag, size_t *written, int *write_code)
{
    (void)self;
    *tag = picky.tags[--picky.count];
    *written = 0;
    *write_code = EINVAL;
    return 0;
}

static void picky_destroy(struct write_queue *self)
{
    (void)self;
}

static int picky_create_queue(const struct file_system *self, const struct env *env, unsigned depth,
                              struct write_queue **queue)
{
    (void)self;
    (void)env;
    (void)depth;
    picky.queue = (struct write_queue){picky_submit, picky_wait, picky_destroy};
    *queue = &picky.queue;
    return 0;
}

static void several_refused_direct_writes_all_fall_back(void **state)
{
    struct place *place = *state;
    struct error error;
    struct file_system system = posix_file_system;
    system.set_direct = picky_set_direct;
    system.create_queue = picky_create_queue;
    place->test->env.file_system = &system;
    assert_ok(write_sample(place, (struct io_options){.direct = true}, MEDIUM_BYTES, &error));
    assert_true(picky.most_refused >= 2);
    place->test->env.file_system = &posix_file_system;
    assert_ok(read_sample(place, MEDIUM_BYTES, &error));
}

static void a_file_in_memory_touches_no_disk(void **state)
{
    struct place *place = *state;
    struct error error;
    uint64_t operations = simulated_disk_count(place->test->disk, DISK_ANY);
    struct block_file file;
    struct block_writer *writer;
    uint64_t size = 0;
    assert_ok(block_writer_create_in_memory(place->env, label, &file, &writer, &error));
    assert_ok(block_writer_append(writer, slice_make(sample, MEDIUM_BYTES), &error));
    assert_ok(block_writer_finish(writer, slice_make(sample + MEDIUM_BYTES, 10), &size, &error));
    block_writer_destroy(writer);

    const uint8_t *bytes;
    block_file_forget_checks(&file);
    assert_ok(block_file_verify(&file, &error));
    assert_ok(block_file_read(&file, 0, size, &bytes, &error));
    assert_memory_equal(bytes, sample, MEDIUM_BYTES + 10);
    assert_true(slice_equal(file.root, slice_make(sample + MEDIUM_BYTES, 10)));
    assert_int_equal(block_file_read(&file, size, 1, &bytes, &error), STATUS_CORRUPT);
    block_file_close(&file);
    assert_int_equal(simulated_disk_count(place->test->disk, DISK_ANY), operations);
}

static void a_small_file_costs_no_map_and_is_still_verified_on_disk(void **state)
{
    struct place *place = *state;
    struct error error;
    struct block_file file;
    assert_ok(write_sample(place, queued, 9000, &error));
    assert_ok(block_file_open(place->env, place->path, label, 0, &file, &error));
    assert_int_equal(simulated_disk_handle_count(place->test->disk), 0);
    assert_ok(block_file_verify(&file, &error));
    simulated_disk_flip(place->test->disk, place->path, 5, 1);
    assert_int_equal(block_file_verify(&file, &error), STATUS_CORRUPT);
    block_file_close(&file);
}

static int refuse_queue(const struct file_system *self, const struct env *env, unsigned depth,
                        struct write_queue **queue)
{
    (void)self;
    (void)env;
    (void)depth;
    (void)queue;
    return EPERM;
}

static void a_refused_queue_falls_back(void **state)
{
    struct place *place = *state;
    struct error error;
    struct file_system sandbox = posix_file_system;
    sandbox.create_queue = refuse_queue;
    place->test->env.file_system = &sandbox;
    assert_int_equal(io_backend_in_effect(place->env, IO_BACKEND_URING), IO_BACKEND_PWRITE);
    assert_ok(write_sample(place, queued, MEDIUM_BYTES, &error));
    place->test->env.file_system = &posix_file_system;
    assert_ok(read_sample(place, MEDIUM_BYTES, &error));
}

static void *append_medium(void *writer)
{
    struct error error;
    enum status status = block_writer_append(writer, slice_make(sample, MEDIUM_BYTES), &error);
    return status == STATUS_OK ? writer : NULL;
}

static void a_writer_outlives_the_thread_that_queued_its_writes(void **state)
{
    struct place *place = *state;
    struct error error;
    struct block_writer *writer;
    assert_ok(block_writer_create(place->env, place->path, label, queued, &writer, &error));
    pthread_t thread;
    void *result = NULL;
    assert_int_equal(pthread_create(&thread, NULL, append_medium, writer), 0);
    pthread_join(thread, &result);
    assert_non_null(result);
    assert_ok(block_writer_align(writer, 16, &error));
    assert_int_equal(block_writer_offset(writer), MEDIUM_BYTES);
    uint64_t size = 0;
    assert_ok(block_writer_finish(writer, slice_make(sample + MEDIUM_BYTES, 10), &size, &error));
    block_writer_destroy(writer);
    assert_ok(read_sample(place, MEDIUM_BYTES + 10, &error));
}

static void every_flipped_byte_and_every_cut_is_corrupt(void **state)
{
    struct place *place = *state;
    struct simulated_disk *disk = place->test->disk;
    struct error error;
    assert_ok(write_sample(place, queued, 5000, &error));
    for (size_t offset = 0; offset < 2 * BLOCK_BYTES; offset++) {
        simulated_disk_flip(disk, place->path, offset, 1 << offset % 8);
        assert_int_equal(read_sample(place, 5000, &error), STATUS_CORRUPT);
        assert_non_null(strstr(error.message, place->path));
        simulated_disk_flip(disk, place->path, offset, 1 << offset % 8);
    }
    for (size_t size = 2 * BLOCK_BYTES; size-- > 0;) {
        simulated_disk_truncate(disk, place->path, size);
        assert_int_equal(read_sample(place, 5000, &error), STATUS_CORRUPT);
    }
    assert_ok(file_remove(place->env, place->path, &error));
    assert_int_equal(read_sample(place, 5000, &error), STATUS_CORRUPT);
}

static void blocks_are_verified_when_read(void **state)
{
    struct place *place = *state;
    struct error error;
    struct block_file file;
    const uint8_t *bytes;
    const uint64_t bad = 130 * BLOCK_BYTES;
    assert_ok(write_sample(place, queued, MEDIUM_BYTES, &error));
    assert_ok(block_file_open(place->env, place->path, label, 0, &file, &error));
    assert_ok(block_file_verify(&file, &error));
    simulated_disk_flip(place->test->disk, place->path, bad + 5, 1);
    assert_int_equal(block_file_verify(&file, &error), STATUS_CORRUPT);
    assert_ok(block_file_read(&file, 0, bad, &bytes, &error));
    assert_ok(block_file_read(&file, bad + BLOCK_BYTES, 20000, &bytes, &error));
    assert_int_equal(block_file_read(&file, 3, bad - 2, &bytes, &error), STATUS_CORRUPT);
    assert_int_equal(block_file_read(&file, MEDIUM_BYTES, 1, &bytes, &error), STATUS_CORRUPT);
    assert_int_equal(block_file_read(&file, 1, UINT64_MAX, &bytes, &error), STATUS_CORRUPT);
    block_file_close(&file);
}

static void the_label_and_size_must_match(void **state)
{
    struct place *place = *state;
    struct error error;
    assert_ok(write_sample(place, queued, 100, &error));
    const struct {
        struct block_file_label label;
        uint64_t file_bytes;
        enum status status;
    } cases[] = {
        {{7, 2, 99}, BLOCK_BYTES, STATUS_OK}, {{7, 3, 0}, 0, STATUS_OK},
        {{8, 2, 99}, 0, STATUS_CORRUPT},      {{7, 2, 98}, 0, STATUS_CORRUPT},
        {{7, 1, 99}, 0, STATUS_NEWER_FORMAT}, {{7, 2, 99}, 1, STATUS_CORRUPT},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct block_file file;
        assert_int_equal(block_file_open(place->env, place->path, cases[i].label,
                                         cases[i].file_bytes, &file, &error),
                         cases[i].status);
        block_file_close(&file);
    }
    struct block_file_label found;
    assert_ok(block_file_read_label(place->env, place->path, &found, &error));
    assert_memory_equal(&found, &label, sizeof label);
}

static void a_failed_operation_is_reported_and_leaves_no_file(void **state)
{
    struct place *place = *state;
    struct simulated_disk *disk = place->test->disk;
    struct error error;
    for (uint64_t nth = 1;; nth++) {
        simulated_disk_fail(disk, DISK_MUTATION, nth, ENOSPC, false);
        enum status status = write_sample(place, queued, MEDIUM_BYTES, &error);
        if (!simulated_disk_heal(disk)) {
            assert_ok(status);
            break;
        }
        assert_int_equal(status, STATUS_FULL);
        assert_false(simulated_disk_exists(disk, place->path));
    }
    assert_ok(directory_sync(place->env, place->directory, &error));
    simulated_disk_reboot(disk, 0);
    assert_ok(read_sample(place, MEDIUM_BYTES, &error));
}

static void any_allocation_may_fail(void **state)
{
    struct place *place = *state;
    struct error error;
    for (uint64_t nth = 1, fired = true; fired; nth++) {
        fault_allocator_fail(&place->test->allocator, nth, false);
        enum status status = write_sample(place, queued, MEDIUM_BYTES, &error);
        if (status == STATUS_OK) {
            status = read_sample(place, MEDIUM_BYTES, &error);
        }
        fired = fault_allocator_heal(&place->test->allocator);
        assert_true(status == STATUS_OK || (fired && status == STATUS_NO_MEMORY));
        assert_int_equal(place->test->allocator.live_bytes, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SIMULATED_TEST(every_back_end_round_trips),
        REAL_TEST(every_back_end_round_trips),
        SIMULATED_TEST(short_and_refused_writes_are_completed),
        REAL_TEST(several_refused_direct_writes_all_fall_back),
        SIMULATED_TEST(a_file_in_memory_touches_no_disk),
        SIMULATED_TEST(a_small_file_costs_no_map_and_is_still_verified_on_disk),
        REAL_TEST(a_refused_queue_falls_back),
        REAL_TEST(a_writer_outlives_the_thread_that_queued_its_writes),
        SIMULATED_TEST(every_flipped_byte_and_every_cut_is_corrupt),
        SIMULATED_TEST(blocks_are_verified_when_read),
        SIMULATED_TEST(the_label_and_size_must_match),
        SIMULATED_TEST(a_failed_operation_is_reported_and_leaves_no_file),
        REAL_TEST(any_allocation_may_fail),
    };
    uint8_t *bytes = random_bytes(HUGE_BYTES, test_seed(1));
    sample = bytes;
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    free(bytes);
    return failures;
}

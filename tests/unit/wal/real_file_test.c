/* Logs on real files, where bursts of small records go through a map. */
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/unit/wal/wal_fixture.h"

enum {
    RECORD_COUNT = 60000,
    LARGE_BYTES = 700000,
};

struct scene {
    struct file_system file_system;
    struct env env;
    char directory[TEST_PATH_BYTES];
    char path[2 * TEST_PATH_BYTES];
    struct wal_writer *writer;
    atomic_bool finished;
};

static int set_up(void **state)
{
    struct scene *scene = calloc(1, sizeof *scene);
    require(scene != NULL);
    *state = scene;
    scene->file_system = posix_file_system;
    scene->env = *env_default();
    scene->env.file_system = &scene->file_system;
    test_directory_create(scene->directory);
    (void)snprintf(scene->path, sizeof scene->path, "%s/log", scene->directory);
    struct error error;
    assert_ok(wal_writer_create(&scene->env, scene->path, LOG_NUMBER, &scene->writer, &error));
    return 0;
}

static int tear_down(void **state)
{
    struct scene *scene = *state;
    wal_writer_destroy(scene->writer);
    test_directory_remove(scene->directory);
    free(scene);
    return 0;
}

/* Small, but for a few that fit in a map and a few that do not. Valid until the next call. */
static struct slice payload_at(uint64_t index)
{
    static uint8_t bytes[LARGE_BYTES];
    size_t size = index % 11000 == 5000 ? LARGE_BYTES : index % 3000 == 0 ? 40000 : index % 300;
    return slice_make(memset(bytes, (int)(index % 255 + 1), size), size);
}

static enum status append_all(struct scene *scene, uint64_t *count, struct error *error)
{
    for (*count = 0; *count < RECORD_COUNT; ++*count) {
        uint64_t offset;
        TRY(wal_writer_append(scene->writer, payload_at(*count), &offset, error));
    }
    return STATUS_OK;
}

static void assert_holds(struct scene *scene, uint64_t count, bool sealed)
{
    struct error error;
    struct wal_reader *reader;
    struct wal_read_options options = {0};
    assert_ok(wal_reader_open(&scene->env, scene->path, LOG_NUMBER, options, &reader, &error));
    for (uint64_t i = 0; i <= count; i++) {
        struct slice payload;
        assert_ok(wal_reader_next(reader, &payload, &error));
        assert_true(i == count ? payload.data == NULL : slice_equal(payload, payload_at(i)));
    }
    assert_int_equal(wal_reader_summary(reader).payload_count, count);
    assert_int_equal(wal_reader_summary(reader).sealed, sealed);
    wal_reader_close(reader);
}

static void appends_survive_the_death_of_the_process(void **state)
{
    struct scene *scene = *state;
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        struct error error;
        uint64_t count;
        _exit(append_all(scene, &count, &error) == STATUS_OK ? raise(SIGKILL) : 1);
    }
    int outcome = 0;
    assert_int_equal(waitpid(child, &outcome, 0), child);
    assert_true(WIFSIGNALED(outcome) && WTERMSIG(outcome) == SIGKILL);
    assert_holds(scene, RECORD_COUNT, false);
}

static void *sync_until_finished(void *argument)
{
    struct scene *scene = argument;
    struct error error;
    while (!scene->finished) {
        if (wal_writer_sync_to(scene->writer, wal_writer_offset(scene->writer), &error) !=
            STATUS_OK) {
            return NULL;
        }
        usleep(3000);
    }
    return scene;
}

static void syncs_run_beside_appends_and_the_seal(void **state)
{
    struct scene *scene = *state;
    struct error error;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, sync_until_finished, scene), 0);
    uint64_t count;
    enum status status = append_all(scene, &count, &error);
    if (status == STATUS_OK) {
        status = wal_writer_seal(scene->writer, &error);
    }
    scene->finished = true;
    void *result = NULL;
    pthread_join(thread, &result);
    assert_ok(status);
    assert_non_null(result);
    assert_holds(scene, RECORD_COUNT, true);
}

static int refuse_map(const struct file_system *self, int descriptor, uint64_t offset, size_t size,
                      uint8_t **bytes)
{
    (void)self;
    (void)descriptor;
    (void)offset;
    (void)size;
    (void)bytes;
    return ENOTSUP;
}

static void a_refused_map_falls_back(void **state)
{
    struct scene *scene = *state;
    struct error error;
    uint64_t count;
    scene->file_system.map_writable = refuse_map;
    assert_ok(append_all(scene, &count, &error));
    assert_holds(scene, RECORD_COUNT, false);
}

static int write_up_to_one_mib(const struct file_system *self, int descriptor, uint64_t offset,
                               struct slice bytes, size_t *done)
{
    return offset + bytes.size > MIB
               ? ENOSPC
               : posix_file_system.write(self, descriptor, offset, bytes, done);
}

static int write_zeros_up_to_one_mib(const struct file_system *self, int descriptor,
                                     uint64_t offset, size_t size, size_t *done)
{
    return offset + size > MIB
               ? ENOSPC
               : posix_file_system.write_zeros(self, descriptor, offset, size, done);
}

static void a_full_disk_is_an_error_during_a_burst(void **state)
{
    struct scene *scene = *state;
    struct error error;
    uint64_t count;
    scene->file_system.write = write_up_to_one_mib;
    scene->file_system.write_zeros = write_zeros_up_to_one_mib;
    assert_int_equal(append_all(scene, &count, &error), STATUS_FULL);
    assert_holds(scene, count, false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(appends_survive_the_death_of_the_process, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(syncs_run_beside_appends_and_the_seal, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_refused_map_falls_back, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_full_disk_is_an_error_during_a_burst, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Tests that run on both file systems also keep the simulated one honest. */
#include <errno.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/unit/base/file_fixture.h"

static bool holds(const struct env *env, const char *path, const char *text)
{
    struct error error;
    struct buffer contents = buffer_make(env);
    bool same = file_read_all(env, path, &contents, &error) == STATUS_OK &&
                slice_equal(buffer_slice(&contents), slice_from_string(text));
    buffer_release(&contents);
    return same;
}

static void contents_are_written_read_and_mapped(void **state)
{
    struct place *place = *state;
    struct error error;
    struct file file;
    simulated_disk_limit_transfers(place->test->disk, 2);
    simulated_disk_fail(place->test->disk, DISK_WRITE, 2, EINTR, false);
    assert_ok(file_open(place->env, place->path, FILE_CREATE, &file, &error));
    assert_ok(file_write(&file, 2, slice_from_string("limpet"), &error));
    assert_ok(file_sync(&file, &error));
    char text[8];
    assert_ok(file_read(&file, 0, text, sizeof text, &error));
    assert_memory_equal(text, "\0\0limpet", sizeof text);
    assert_int_equal(file_read(&file, 1, text, sizeof text, &error), STATUS_CORRUPT);
    struct slice map;
    assert_ok(file_map(&file, sizeof text, &map, &error));
    file_close(&file);
    assert_ok(file_write_all(place->env, place->path, SLICE_EMPTY, &error));
    assert_memory_equal(map.data, "\0\0limpet", sizeof text);
    file_unmap(place->env, map);
}

static void names_are_linked_renamed_and_listed(void **state)
{
    struct place *place = *state;
    const struct env *env = place->env;
    struct error error;
    assert_ok(file_write_all(env, place->path, slice_from_string("first"), &error));
    assert_ok(file_link(env, place->path, place->other_path, &error));
    assert_int_equal(file_link(env, place->path, place->other_path, &error), STATUS_EXISTS);
    assert_int_equal(file_copy(env, place->path, env, place->other_path, &error), STATUS_EXISTS);
    assert_ok(file_write_all(env, place->path, slice_from_string("second"), &error));
    assert_true(holds(env, place->other_path, "first"));
    assert_ok(file_rename(env, place->path, place->other_path, &error));
    assert_ok(file_copy(env, place->other_path, env, place->path, &error));
    assert_true(holds(env, place->path, "second"));
    assert_ok(file_remove(env, place->path, &error));
    assert_int_equal(file_remove(env, place->path, &error), STATUS_NOT_FOUND);
    assert_non_null(strstr(error.message, place->path));
    assert_non_null(strstr(error.message, strerror(ENOENT)));

    struct file scratch;
    struct buffer names = buffer_make(env);
    assert_ok(file_open_scratch(env, place->directory, &scratch, &error));
    assert_ok(directory_list(env, place->directory, &names, &error));
    const char *name = directory_next(&names, NULL);
    assert_string_equal(name, "other");
    assert_null(directory_next(&names, name));
    buffer_release(&names);
    file_close(&scratch);
}

static void directories_are_made_with_their_parents(void **state)
{
    struct place *place = *state;
    struct error error;
    char *deep = path_join(place->env, place->path, "a/b/");
    require(deep != NULL);
    assert_ok(directory_create(place->env, deep, &error));
    simulated_disk_reboot(place->test->disk, 0);
    assert_ok(directory_sync(place->env, deep, &error));
    assert_ok(directory_create(place->env, deep, &error));
    env_release(place->env, deep);
    assert_ok(file_write_all(place->env, place->other_path, SLICE_EMPTY, &error));
    assert_int_equal(directory_create(place->env, place->other_path, &error), STATUS_IO);
}

static void a_lock_refuses_a_second_handle(void **state)
{
    struct place *place = *state;
    struct error error;
    struct file_lock first;
    struct file_lock second;
    assert_ok(file_lock(place->env, place->path, &first, &error));
    assert_int_equal(file_lock(place->env, place->path, &second, &error), STATUS_LOCKED);
    assert_int_equal(file_lock(place->env, place->path, &second, &error), STATUS_LOCKED);
    file_unlock(&first);
    assert_ok(file_lock(place->env, place->path, &second, &error));
    file_unlock(&second);
}

static void a_lock_ends_although_a_child_was_forked(void **state)
{
    struct place *place = *state;
    struct error error;
    struct file_lock lock;
    int alive[2];
    assert_ok(file_lock(place->env, place->path, &lock, &error));
    require(pipe(alive) == 0);
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        char byte;
        close(alive[1]);
        _exit((int)read(alive[0], &byte, 1));
    }
    file_unlock(&lock);
    assert_ok(file_lock(place->env, place->path, &lock, &error));
    file_unlock(&lock);
    close(alive[0]);
    close(alive[1]);
    assert_int_equal(waitpid(child, NULL, 0), child);
}

static void a_writer_is_seen_until_it_closes_the_file(void **state)
{
    struct place *place = *state;
    struct error error;
    struct file writer;
    struct file reader;
    assert_ok(file_open(place->env, place->path, FILE_CREATE, &writer, &error));
    assert_ok(file_open(place->env, place->path, FILE_READ, &reader, &error));
    assert_false(file_has_writer(&reader));
    file_announce_writer(&writer);
    assert_true(file_has_writer(&reader));
    file_close(&writer);
    assert_false(file_has_writer(&reader));
    file_close(&reader);
}

static void a_full_disk_is_told_apart(void **state)
{
    struct place *place = *state;
    struct error error;
    struct slice text = slice_from_string("limpet");
    simulated_disk_set_capacity(place->test->disk, 10);
    assert_ok(file_write_all(place->env, place->path, text, &error));
    assert_int_equal(file_copy(place->env, place->path, place->env, place->other_path, &error),
                     STATUS_FULL);
    assert_false(simulated_disk_exists(place->test->disk, place->other_path));
    assert_ok(file_remove(place->env, place->path, &error));
    assert_ok(file_write_all(place->env, place->other_path, text, &error));
}

static void a_rename_is_atomic_but_durable_only_after_a_sync(void **state)
{
    struct place *place = *state;
    const struct env *env = place->env;
    struct error error;
    unsigned kept = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        assert_ok(file_write_all(env, place->path, slice_from_string("old"), &error));
        assert_ok(directory_sync(env, place->directory, &error));
        assert_ok(file_write_all(env, place->other_path, slice_from_string("new"), &error));
        assert_ok(file_rename(env, place->other_path, place->path, &error));
        simulated_disk_reboot(place->test->disk, seed);
        kept += holds(env, place->path, "new");
        assert_true(holds(env, place->path, "new") || holds(env, place->path, "old"));
    }
    assert_in_range(kept, 1, 38);
}

static void a_retried_sync_saves_nothing(void **state)
{
    struct place *place = *state;
    struct error error;
    struct file file;
    assert_ok(file_write_all(place->env, place->path, slice_from_string("old"), &error));
    assert_ok(directory_sync(place->env, place->directory, &error));
    assert_ok(file_open(place->env, place->path, FILE_UPDATE, &file, &error));
    assert_ok(file_write(&file, 0, slice_from_string("new"), &error));
    simulated_disk_fail(place->test->disk, DISK_SYNC, 1, EIO, false);
    assert_int_equal(file_sync(&file, &error), STATUS_IO);
    assert_ok(file_sync(&file, &error));
    file_close(&file);
    assert_true(holds(place->env, place->path, "new"));

    struct simulated_disk *clone = simulated_disk_clone(place->test->disk);
    struct env cloned = *place->env;
    cloned.file_system = simulated_disk_file_system(clone);
    simulated_disk_reboot(clone, 1);
    assert_true(holds(&cloned, place->path, "old"));
    simulated_disk_destroy(clone);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SIMULATED_TEST(contents_are_written_read_and_mapped),
        REAL_TEST(contents_are_written_read_and_mapped),
        SIMULATED_TEST(names_are_linked_renamed_and_listed),
        REAL_TEST(names_are_linked_renamed_and_listed),
        SIMULATED_TEST(directories_are_made_with_their_parents),
        REAL_TEST(directories_are_made_with_their_parents),
        SIMULATED_TEST(a_lock_refuses_a_second_handle),
        SIMULATED_TEST(a_writer_is_seen_until_it_closes_the_file),
        REAL_TEST(a_lock_refuses_a_second_handle),
        REAL_TEST(a_writer_is_seen_until_it_closes_the_file),
        REAL_TEST(a_lock_ends_although_a_child_was_forked),
        SIMULATED_TEST(a_full_disk_is_told_apart),
        SIMULATED_TEST(a_rename_is_atomic_but_durable_only_after_a_sync),
        SIMULATED_TEST(a_retried_sync_saves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * A file from a later release is refused by name, and no file is harmed. The offsets here are
 * those that docs/formats promises to keep, so they are spelled out and not taken from the library.
 */
#include "base/checksum.h"
#include "tests/compatibility/sample.h"

enum {
    FUTURE_VERSION = 1000,
    CHECKSUM_BYTES = 8,
    VERSION_AFTER_MAGIC = 8,
    LOG_LABEL_BYTES = 512,
    FOOTER_BYTES = 64,
    FOOTER_FORMAT_VERSION = 36,
    FOOTER_CONTAINER_VERSION = 44,
};

/* Raises a version inside a part that ends with its own checksum. */
static void raise_version(uint8_t *part, size_t size, size_t version_offset)
{
    size_t covered = size - CHECKSUM_BYTES;
    store_le32(part + version_offset, FUTURE_VERSION);
    store_le64(part + covered, checksum(slice_make(part, covered), 0));
}

static void raise_manifest(struct buffer *file)
{
    size_t half = file->size / 2;
    raise_version(file->data, half, VERSION_AFTER_MAGIC);
    raise_version(file->data + half, half, VERSION_AFTER_MAGIC);
}

static void raise_log(struct buffer *file)
{
    raise_version(file->data, LOG_LABEL_BYTES, VERSION_AFTER_MAGIC);
}

static void raise_payload(struct buffer *file)
{
    raise_version(file->data + file->size - FOOTER_BYTES, FOOTER_BYTES, FOOTER_FORMAT_VERSION);
}

static void raise_container(struct buffer *file)
{
    raise_version(file->data + file->size - FOOTER_BYTES, FOOTER_BYTES, FOOTER_CONTAINER_VERSION);
}

/* A sum over the names and contents of the files. */
static uint64_t hash_directory(const char *directory)
{
    struct error error;
    struct buffer names = buffer_make(env_default());
    struct buffer contents = buffer_make(env_default());
    uint64_t sum = 0;
    assert_ok(directory_list(env_default(), directory, &names, &error));
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        char path[PATH_MAX];
        join_path(path, directory, name);
        assert_ok(file_read_all(env_default(), path, &contents, &error));
        sum += checksum(buffer_slice(&contents), checksum(slice_from_string(name), 0));
    }
    buffer_release(&names);
    buffer_release(&contents);
    return sum;
}

/* Takes the last such file, so that opening has seen the others by then. */
static void find_file(const char *directory, const char *ending, char path[PATH_MAX])
{
    struct error error;
    struct buffer names = buffer_make(env_default());
    const char *last = "";
    assert_ok(directory_list(env_default(), directory, &names, &error));
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        const char *found = strstr(name, ending);
        if (found != NULL && strcmp(found, ending) == 0 && strcmp(name, last) > 0) {
            last = name;
        }
    }
    require(*last != 0);
    join_path(path, directory, last);
    buffer_release(&names);
}

static void check_refusal(const char *ending, void (*make_newer)(struct buffer *file))
{
    struct error error;
    struct sample sample;
    char path[PATH_MAX];
    struct buffer file = buffer_make(env_default());
    sample_copy(&sample, LATEST_VERSION);
    find_file(sample.directory, ending, path);
    assert_ok(file_read_all(env_default(), path, &file, &error));
    make_newer(&file);
    assert_ok(file_write_all(env_default(), path, buffer_slice(&file), &error));
    uint64_t before = hash_directory(sample.directory);

    /* A newer file is not a damaged one, so a salvage must not give it up either. */
    for (int salvage = 0; salvage <= 1; salvage++) {
        limpet_error failure;
        assert_int_equal(sample_open(&sample, salvage, &failure), LIMPET_NEWER_FORMAT);
        assert_non_null(strstr(failure.message, path));
        assert_non_null(strstr(failure.message, "version"));
        assert_int_equal(hash_directory(sample.directory), before);
    }
    buffer_release(&file);
    sample_destroy(&sample);
}

static void a_newer_manifest_is_refused(void **state)
{
    (void)state;
    check_refusal("MANIFEST", raise_manifest);
}

static void a_newer_log_is_refused(void **state)
{
    (void)state;
    check_refusal(".log", raise_log);
}

static void a_newer_sstable_is_refused(void **state)
{
    (void)state;
    check_refusal(".sst", raise_payload);
    check_refusal(".sst", raise_container);
}

static void a_newer_index_file_is_refused(void **state)
{
    (void)state;
    check_refusal(".idx", raise_payload);
    check_refusal(".idx", raise_container);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_newer_manifest_is_refused),
        cmocka_unit_test(a_newer_log_is_refused),
        cmocka_unit_test(a_newer_sstable_is_refused),
        cmocka_unit_test(a_newer_index_file_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The manifest and the schemas in it. An input is what lies between its header and its checksum. */
#include "base/checksum.h"
#include "engine/store/manifest_format.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample.h"
#include "tests/support/test.h"

const unsigned fuzz_mutation_count = 1500;

void fuzz_seeds(seed_visitor *visit)
{
    struct test_env *test = sample_copy(SAMPLE_LOGGED);
    struct path path = file_path(TEST_DIRECTORY, FILE_MANIFEST, 0);
    struct error error;
    struct buffer contents = buffer_make(&test->env);
    assert_ok(file_read_all(&test->env, path.text, &contents, &error));
    visit(slice_make(contents.data + MANIFEST_HEADER_BYTES,
                     contents.size / 2 - MANIFEST_HEADER_BYTES - MANIFEST_CHECKSUM_BYTES));
    buffer_release(&contents);
    test_env_destroy(test);
}

bool fuzz_run(struct slice input)
{
    struct test_env *test = sample_copy(SAMPLE_LOGGED);
    struct buffer contents = buffer_make(&test->env);
    for (int copy = 0; copy < 2; copy++) {
        size_t start = contents.size;
        buffer_append(&contents, MANIFEST_MAGIC, MANIFEST_MAGIC_BYTES);
        buffer_append_le32(&contents, MANIFEST_FORMAT_VERSION);
        buffer_append_slice(&contents, input);
        require(!contents.failed);
        struct slice covered = slice_make(contents.data + start, contents.size - start);
        buffer_append_le64(&contents, checksum(covered, MANIFEST_CHECKSUM_SEED));
    }
    struct error error;
    struct path path = file_path(TEST_DIRECTORY, FILE_MANIFEST, 0);
    assert_ok(file_write_all(&test->env, path.text, buffer_slice(&contents), &error));
    buffer_release(&contents);
    return sample_exercise(test, path.text);
}

/*
 * The manifest and the schemas in it. An input is a byte whose lowest bit is the format version's,
 * and then what lies between a checkpoint's header and its checksum. An edit is a list of items as
 * a checkpoint is, so the seed is a checkpoint with its journal's edits appended.
 */
#include "base/checksum.h"
#include "engine/store/manifest.h"
#include "engine/store/manifest_format.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample.h"
#include "tests/support/test.h"

const unsigned fuzz_mutation_count = 1500;

static void append_edits(const struct env *env, const struct manifest *manifest, struct buffer *out)
{
    struct error error;
    struct file file;
    struct journal_reader reader;
    struct slice edit;
    assert_ok(
        file_open(env, file_path(TEST_DIRECTORY, FILE_JOURNAL, 0).text, FILE_READ, &file, &error));
    assert_ok(journal_reader_init(&reader, &file, manifest->journal, &error));
    do {
        assert_ok(journal_reader_next(&reader, &edit, &error));
        buffer_append_slice(out, edit);
    } while (edit.data != NULL);
    journal_reader_release(&reader);
    file_close(&file);
}

static void visit_version_2(const struct env *env, const char *path, seed_visitor *visit)
{
    struct error error;
    struct manifest checkpoint;
    struct buffer contents = buffer_make(env);
    struct buffer seed = buffer_make(env);
    assert_ok(file_read_all(env, path, &contents, &error));
    assert_ok(manifest_read_checkpoint(env, path, false, &checkpoint, &error));
    buffer_append_byte(&seed, 2);
    buffer_append(&seed, contents.data + MANIFEST_HEADER_BYTES,
                  contents.size / 2 - MANIFEST_HEADER_BYTES - MANIFEST_CHECKSUM_BYTES);
    append_edits(env, &checkpoint, &seed);
    assert_ok(buffer_check(&seed, &error));
    visit(buffer_slice(&seed));
    manifest_release(&checkpoint);
    buffer_release(&contents);
    buffer_release(&seed);
}

static void append_files(const struct manifest_file *files, size_t count, struct buffer *out)
{
    buffer_append_varint(out, count);
    for (const struct manifest_file *file = files; file < files + count; file++) {
        buffer_append_varint(out, file->number);
        buffer_append_varint(out, file->file_bytes);
        if (file->index_id != 0) {
            buffer_append_varint(out, file->data_number);
            buffer_append_varint(out, file->index_id);
        }
    }
}

static void visit_version_1(const struct env *env, const char *path, seed_visitor *visit)
{
    struct error error;
    struct manifest manifest;
    struct buffer seed = buffer_make(env);
    assert_ok(manifest_read(env, path, false, &manifest, &error));
    buffer_append_byte(&seed, 1);
    buffer_append_varint(&seed, manifest.counters.next_number);
    buffer_append_varint(&seed, (uint64_t)manifest.counters.last_sequence);
    buffer_append_varint(&seed, manifest.keyspace_count);
    for (size_t at = 0; at < manifest.keyspace_count; at++) {
        buffer_append_sized(&seed, slice_from_string(manifest.keyspaces[at].name));
    }
    buffer_append_varint(&seed, manifest.log_count);
    for (size_t at = 0; at < manifest.log_count; at++) {
        buffer_append_varint(&seed, manifest.logs[at]);
    }
    buffer_append_varint(&seed, manifest.table_count);
    for (size_t at = 0; at < manifest.table_count; at++) {
        const struct manifest_table *table = &manifest.tables[at];
        schema_encode(table->schema, &seed);
        buffer_append_varint(&seed, (uint64_t)table->truncated_sequence);
        append_files(table->data_files, table->data_file_count, &seed);
        append_files(table->index_files, table->index_file_count, &seed);
    }
    assert_ok(buffer_check(&seed, &error));
    visit(buffer_slice(&seed));
    manifest_release(&manifest);
    buffer_release(&seed);
}

void fuzz_seeds(seed_visitor *visit)
{
    struct test_env *test = sample_copy(SAMPLE_LOGGED);
    struct path path = file_path(TEST_DIRECTORY, FILE_MANIFEST, 0);
    visit_version_2(&test->env, path.text, visit);
    visit_version_1(&test->env, path.text, visit);
    test_env_destroy(test);
}

bool fuzz_run(struct slice input)
{
    if (input.size == 0) {
        return false;
    }
    uint32_t version = input.data[0] % 2 != 0 ? 1 : MANIFEST_FORMAT_VERSION;
    struct test_env *test = sample_copy(SAMPLE_LOGGED);
    struct buffer contents = buffer_make(&test->env);
    for (int copy = 0; copy < 2; copy++) {
        size_t start = contents.size;
        buffer_append(&contents, MANIFEST_MAGIC, MANIFEST_MAGIC_BYTES);
        buffer_append_le32(&contents, version);
        buffer_append(&contents, input.data + 1, input.size - 1);
        require(!contents.failed);
        struct slice covered = slice_make(contents.data + start, contents.size - start);
        buffer_append_le64(&contents, checksum(covered, MANIFEST_CHECKSUM_SEED));
    }
    struct error error;
    struct path path = file_path(TEST_DIRECTORY, FILE_MANIFEST, 0);
    assert_ok(file_write_all(&test->env, path.text, buffer_slice(&contents), &error));
    buffer_release(&contents);
    if (version == 1) {
        file_discard(&test->env, file_path_of_journal(path.text).text);
    }
    return sample_exercise(test, path.text);
}

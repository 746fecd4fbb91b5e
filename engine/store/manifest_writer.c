#include "engine/store/manifest.h"

#include "base/checksum.h"
#include "base/file.h"
#include "engine/store/manifest_format.h"
#include "sstable/sstable.h"

static void encode_table(const struct table *table, struct buffer *out)
{
    schema_encode(table_schema(table), out);
    buffer_append_varint(out, (uint64_t)table->truncated_sequence);
    buffer_append_varint(out, shared_list_count(&table->data_files));
    FOR_EACH (struct data_file, data, &table->data_files) {
        buffer_append_varint(out, data->file.number);
        buffer_append_varint(out, data->sstable->facts.file_bytes);
    }
    buffer_append_varint(out, shared_list_count(&table->index_files));
    FOR_EACH (struct index_file, index, &table->index_files) {
        buffer_append_varint(out, index->file.number);
        buffer_append_varint(out, index->file_bytes);
        buffer_append_varint(out, index->data_number);
        buffer_append_varint(out, index->index_id);
    }
}

static void encode_copy(const struct version *version, struct manifest_counters counters,
                        struct buffer *out)
{
    size_t start = out->size;
    buffer_append(out, MANIFEST_MAGIC, MANIFEST_MAGIC_BYTES);
    buffer_append_le32(out, MANIFEST_FORMAT_VERSION);
    buffer_append_varint(out, counters.next_number);
    buffer_append_varint(out, (uint64_t)counters.last_sequence);
    buffer_append_varint(out, shared_list_count(&version->keyspaces));
    FOR_EACH (struct keyspace, keyspace, &version->keyspaces) {
        buffer_append_sized(out, slice_from_string(keyspace->name));
    }
    buffer_append_varint(out, shared_list_count(&version->logs));
    FOR_EACH (struct log_file, log, &version->logs) {
        buffer_append_varint(out, log->file.number);
    }
    buffer_append_varint(out, shared_list_count(&version->tables));
    FOR_EACH (struct table, table, &version->tables) {
        encode_table(table, out);
    }
    if (!out->failed) {
        struct slice copy = slice_make(out->data + start, out->size - start);
        buffer_append_le64(out, checksum(copy, MANIFEST_CHECKSUM_SEED));
    }
}

static enum status replace_file(const struct env *env, const char *directory, struct slice contents,
                                struct error *error)
{
    struct path draft = file_path(directory, FILE_MANIFEST_DRAFT, 0);
    struct path final = file_path(directory, FILE_MANIFEST, 0);
    TRY(file_write_all(env, draft.text, contents, error));
    /* The names of the files that the manifest lists must be durable before it is. */
    TRY(directory_sync(env, directory, error));
    TRY(file_rename(env, draft.text, final.text, error));
    return directory_sync(env, directory, error);
}

enum status manifest_write(const struct directory *directory, const struct version *version,
                           struct manifest_counters counters, struct error *error)
{
    struct buffer contents = buffer_make(version->shared.env);
    encode_copy(version, counters, &contents);
    encode_copy(version, counters, &contents);
    enum status status = buffer_check(&contents, error);
    if (status == STATUS_OK) {
        status = replace_file(&directory->env, directory->path, buffer_slice(&contents), error);
    }
    buffer_release(&contents);
    return status;
}

#include "engine/store/manifest_encoder.h"

#include "engine/store/manifest_format.h"
#include "sstable/sstable.h"

/* Puts the size of what has been appended since `start` before it. */
static void end_sized(struct buffer *out, size_t start)
{
    uint8_t prefix[VARINT_BYTES_MAX];
    size_t size = out->size - start;
    size_t prefix_bytes = (size_t)(store_varint(prefix, size) - prefix);
    if (buffer_extend(out, prefix_bytes) != NULL) {
        memmove(out->data + start + prefix_bytes, out->data + start, size);
        memcpy(out->data + start, prefix, prefix_bytes);
    }
}

/* Returns the start for end_sized. */
static size_t begin_item(struct buffer *out, enum manifest_tag tag)
{
    buffer_append_varint(out, tag);
    return out->size;
}

static bool is_unsettled(struct manifest_counters counters, uint64_t number)
{
    return number >= counters.unsettled_number && number < counters.next_number;
}

void manifest_encode_counters(struct manifest_counters counters,
                              const struct buffer *foreign_numbers, struct buffer *out)
{
    size_t start = begin_item(out, MANIFEST_TAG_COUNTERS);
    buffer_append_varint(out, counters.next_number);
    buffer_append_varint(out, (uint64_t)counters.last_sequence);
    buffer_append_varint(out, counters.unsettled_number);
    const uint64_t *numbers = BUFFER_ITEMS(foreign_numbers, uint64_t);
    size_t count = BUFFER_COUNT(foreign_numbers, uint64_t);
    size_t unsettled_count = 0;
    for (size_t at = 0; at < count; at++) {
        unsettled_count += is_unsettled(counters, numbers[at]);
    }
    buffer_append_varint(out, unsettled_count);
    for (size_t at = 0; at < count; at++) {
        if (is_unsettled(counters, numbers[at])) {
            buffer_append_varint(out, numbers[at]);
        }
    }
    end_sized(out, start);
}

static void encode_logs(const struct version *version, struct buffer *out)
{
    size_t start = begin_item(out, MANIFEST_TAG_LOGS);
    buffer_append_varint(out, shared_list_count(&version->logs));
    FOR_EACH (struct log_file, log, &version->logs) {
        buffer_append_varint(out, log->file.number);
    }
    end_sized(out, start);
}

static void encode_keyspace(const struct keyspace *keyspace, struct buffer *out)
{
    size_t start = begin_item(out, MANIFEST_TAG_KEYSPACE);
    buffer_append_sized(out, slice_from_string(keyspace->name));
    buffer_append_sized(out, keyspace->types);
    end_sized(out, start);
}

static void encode_table(const struct table *table, struct buffer *out)
{
    size_t start = begin_item(out, MANIFEST_TAG_TABLE);
    schema_encode(table_schema(table), out);
    end_sized(out, start);
    buffer_append_varint(out, (uint64_t)table->truncated_sequence);
    buffer_append_varint(out, shared_list_count(&table->data_files));
    FOR_EACH (struct data_file, data, &table->data_files) {
        buffer_append_varint(out, data->file.number);
        buffer_append_varint(out, data->sstable->properties.file_bytes);
        buffer_append_varint(out, (uint64_t)data->next_purge_try_s);
    }
    buffer_append_varint(out, shared_list_count(&table->index_files));
    FOR_EACH (struct index_file, index, &table->index_files) {
        buffer_append_varint(out, index->file.number);
        buffer_append_varint(out, index->file_bytes);
        buffer_append_varint(out, index->data_number);
        buffer_append_varint(out, index->index_id);
    }
    end_sized(out, start);
}

void manifest_encode_version(const struct version *version, struct buffer *out)
{
    encode_logs(version, out);
    FOR_EACH (struct keyspace, keyspace, &version->keyspaces) {
        encode_keyspace(keyspace, out);
    }
    FOR_EACH (struct table, table, &version->tables) {
        encode_table(table, out);
    }
}

static bool lists_equal(const struct shared_list *left, const struct shared_list *right)
{
    return slice_equal(buffer_slice(&left->items), buffer_slice(&right->items));
}

static bool has_new_file(const struct shared_list *files)
{
    FOR_EACH (struct stored_file, file, files) {
        if (!file->keep) {
            return true;
        }
    }
    return false;
}

/* Keyspaces keep their order, and new ones come last. */
static void encode_keyspace_changes(const struct version *stored, const struct version *draft,
                                    struct buffer *out)
{
    size_t at = 0;
    size_t count = shared_list_count(&draft->keyspaces);
    FOR_EACH (struct keyspace, old, &stored->keyspaces) {
        const struct keyspace *present = at < count ? shared_list_at(&draft->keyspaces, at) : NULL;
        if (present == old) {
            at++;
        } else if (present != NULL && strcmp(present->name, old->name) == 0) {
            encode_keyspace(present, out);
            at++;
        } else {
            size_t start = begin_item(out, MANIFEST_TAG_DROPPED_KEYSPACE);
            buffer_append_sized(out, slice_from_string(old->name));
            end_sized(out, start);
        }
    }
    for (; at < count; at++) {
        encode_keyspace(shared_list_at(&draft->keyspaces, at), out);
    }
}

static bool has_same_entry(const struct table *old, const struct table *table)
{
    return old != NULL && old->definition == table->definition &&
           old->truncated_sequence == table->truncated_sequence &&
           lists_equal(&old->data_files, &table->data_files) &&
           lists_equal(&old->index_files, &table->index_files);
}

bool manifest_encode_changes(const struct version *stored, const struct version *draft,
                             struct buffer *out)
{
    bool adds_files = has_new_file(&draft->logs);
    if (!lists_equal(&stored->logs, &draft->logs)) {
        encode_logs(draft, out);
    }
    encode_keyspace_changes(stored, draft, out);
    for (size_t at = 0; at < version_edited_count(draft); at++) {
        uint64_t id = version_edited_id(draft, at);
        const struct table *old = version_table(stored, id);
        const struct table *table = version_table(draft, id);
        if (table != NULL && !has_same_entry(old, table)) {
            encode_table(table, out);
            adds_files |= has_new_file(&table->data_files) || has_new_file(&table->index_files);
        } else if (table == NULL && old != NULL) {
            size_t start = begin_item(out, MANIFEST_TAG_DROPPED_TABLE);
            buffer_append_varint(out, id);
            end_sized(out, start);
        }
    }
    return adds_files;
}

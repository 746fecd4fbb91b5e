#include "engine/store/manifest.h"

#include "base/checksum.h"
#include "base/file.h"
#include "engine/store/manifest_format.h"
#include "engine/write_batch.h"

struct parser {
    struct decoder decoder;
    struct manifest *manifest;
    bool out_of_memory;
};

/* Reads a count and makes room for that many items. After any failure the count is 0. */
static void *parse_array(struct parser *parser, size_t item_bytes, size_t *count)
{
    uint64_t claimed = decode_varint(&parser->decoder);
    *count = 0;
    if (claimed > decoder_remaining(&parser->decoder)) {
        decoder_fail(&parser->decoder);
        return NULL;
    }
    void *items = arena_allocate_zeroed(&parser->manifest->arena, claimed, item_bytes);
    if (items == NULL) {
        parser->out_of_memory = true;
        decoder_fail(&parser->decoder);
        return NULL;
    }
    *count = claimed;
    return items;
}

static uint64_t parse_between(struct parser *parser, uint64_t low, uint64_t high)
{
    uint64_t value = decode_varint(&parser->decoder);
    if (value < low || value > high) {
        decoder_fail(&parser->decoder);
    }
    return value;
}

/* A number that the database has given out, above `floor`. */
static uint64_t parse_number(struct parser *parser, uint64_t floor)
{
    return parse_between(parser, floor + 1, parser->manifest->counters.next_number - 1);
}

static struct manifest_file *parse_files(struct parser *parser, enum file_kind kind, size_t *count)
{
    struct manifest_file *files = parse_array(parser, sizeof *files, count);
    for (size_t at = 0; at < *count; at++) {
        files[at].number = parse_number(parser, 0);
        files[at].file_bytes = parse_between(parser, 1, INT64_MAX);
        if (kind == FILE_INDEX) {
            files[at].data_number = parse_number(parser, 0);
            files[at].index_id = parse_number(parser, 0);
        }
    }
    return files;
}

static void parse_keyspaces_and_logs(struct parser *parser)
{
    struct manifest *manifest = parser->manifest;
    manifest->keyspaces = parse_array(parser, sizeof(struct slice), &manifest->keyspace_count);
    for (size_t at = 0; at < manifest->keyspace_count; at++) {
        struct slice name = decode_sized(&parser->decoder);
        manifest->keyspaces[at] = slice_make(arena_copy(&manifest->arena, name), name.size);
        parser->out_of_memory |= manifest->keyspaces[at].data == NULL;
    }
    manifest->logs = parse_array(parser, sizeof(uint64_t), &manifest->log_count);
    for (size_t at = 0; at < manifest->log_count; at++) {
        manifest->logs[at] = parse_number(parser, at > 0 ? manifest->logs[at - 1] : 0);
    }
}

static void parse_tables(struct parser *parser)
{
    struct manifest *manifest = parser->manifest;
    manifest->tables = parse_array(parser, sizeof *manifest->tables, &manifest->table_count);
    uint64_t last_id = 0;
    for (size_t at = 0; at < manifest->table_count && !parser->decoder.failed; at++) {
        struct manifest_table *table = &manifest->tables[at];
        struct error cause;
        struct schema *schema;
        enum status status = schema_decode(manifest->arena.env, &parser->decoder, &schema, &cause);
        if (status != STATUS_OK) {
            parser->out_of_memory |= status == STATUS_NO_MEMORY;
            decoder_fail(&parser->decoder);
            return;
        }
        table->schema = schema;
        if (schema->id <= last_id || schema->id >= manifest->counters.next_number) {
            decoder_fail(&parser->decoder);
        }
        last_id = schema->id;
        table->truncated_sequence = (int64_t)parse_between(parser, 0, SEQUENCE_MAX);
        table->data_files = parse_files(parser, FILE_SSTABLE, &table->data_file_count);
        table->index_files = parse_files(parser, FILE_INDEX, &table->index_file_count);
    }
}

enum status manifest_decode(const struct env *env, const char *path, struct slice payload,
                            struct manifest *manifest, struct error *error)
{
    *manifest = (struct manifest){.arena = arena_make(env)};
    struct parser parser = {.decoder = decoder_make(payload), .manifest = manifest};
    manifest->counters.next_number = parse_between(&parser, 1, INT64_MAX);
    manifest->counters.last_sequence = (int64_t)parse_between(&parser, 0, SEQUENCE_MAX);
    parse_keyspaces_and_logs(&parser);
    parse_tables(&parser);
    if (parser.out_of_memory) {
        return FAIL_NO_MEMORY(error);
    }
    if (parser.decoder.failed || decoder_remaining(&parser.decoder) != 0) {
        return FAIL_CORRUPT(error, path, "its contents are malformed");
    }
    return STATUS_OK;
}

static bool copy_is_sound(struct slice copy)
{
    if (copy.size < MANIFEST_HEADER_BYTES + MANIFEST_CHECKSUM_BYTES) {
        return false;
    }
    struct slice covered = slice_make(copy.data, copy.size - MANIFEST_CHECKSUM_BYTES);
    return slice_starts_with(copy, slice_make(MANIFEST_MAGIC, MANIFEST_MAGIC_BYTES)) &&
           checksum(covered, MANIFEST_CHECKSUM_SEED) == load_le64(copy.data + covered.size);
}

/* A file that was cut short may still begin with one whole copy. */
static struct slice find_leading_copy(struct slice contents)
{
    for (size_t size = contents.size; size > contents.size / 2; size--) {
        struct slice rest = slice_make(contents.data + size, contents.size - size);
        if (slice_starts_with(contents, rest) && copy_is_sound(slice_make(contents.data, size))) {
            return slice_make(contents.data, size);
        }
    }
    return SLICE_NULL;
}

static enum status decode_contents(const struct env *env, const char *path, struct slice contents,
                                   bool salvage, struct manifest *manifest, struct error *error)
{
    size_t half = contents.size / 2;
    struct slice first = slice_make(contents.data, half);
    struct slice second = slice_make(contents.data + half, contents.size - half);
    struct slice copy = copy_is_sound(first) ? first : copy_is_sound(second) ? second : SLICE_NULL;
    bool whole = copy.data != NULL && slice_equal(first, second);
    if (copy.data == NULL && salvage) {
        copy = find_leading_copy(contents);
    }
    if (copy.data == NULL || (!whole && !salvage)) {
        return FAIL_CORRUPT(error, path, "its checksum does not match");
    }
    uint32_t format_version = load_le32(copy.data + MANIFEST_MAGIC_BYTES);
    if (format_version > MANIFEST_FORMAT_VERSION) {
        return FAIL(error, STATUS_NEWER_FORMAT,
                    "%s has format version %u, and this release reads up to version %d", path,
                    format_version, MANIFEST_FORMAT_VERSION);
    }
    struct slice payload = slice_make(copy.data + MANIFEST_HEADER_BYTES,
                                      copy.size - MANIFEST_HEADER_BYTES - MANIFEST_CHECKSUM_BYTES);
    TRY(manifest_decode(env, path, payload, manifest, error));
    manifest->one_copy_damaged = !whole;
    return STATUS_OK;
}

enum status manifest_read(const struct env *env, const char *path, bool salvage,
                          struct manifest *manifest, struct error *error)
{
    *manifest = (struct manifest){0};
    struct buffer contents = buffer_make(env);
    enum status status = file_read_all(env, path, &contents, error);
    if (status == STATUS_NOT_FOUND) {
        status = FAIL_CORRUPT(error, path, "it is missing");
    } else if (status == STATUS_OK) {
        status = decode_contents(env, path, buffer_slice(&contents), salvage, manifest, error);
    }
    buffer_release(&contents);
    return status;
}

void manifest_release(struct manifest *manifest)
{
    for (size_t at = 0; at < manifest->table_count; at++) {
        schema_release(manifest->tables[at].schema);
    }
    arena_release(&manifest->arena);
    *manifest = (struct manifest){0};
}

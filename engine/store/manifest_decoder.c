#include "engine/store/manifest_decoder.h"

#include "base/checksum.h"
#include "engine/store/manifest_format.h"
#include "engine/write_batch.h"

#define JOURNAL_HALF_BYTES_MAX (UINT64_C(1) << 40)

struct parser {
    struct decoder decoder;
    struct manifest *manifest;
    bool out_of_memory;
};

static void run_out_of_memory(struct parser *parser)
{
    parser->out_of_memory = true;
    decoder_fail(&parser->decoder);
}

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
        run_out_of_memory(parser);
        return NULL;
    }
    *count = claimed;
    return items;
}

/* Sized bytes, copied, with a zero byte after them. */
static struct slice parse_bytes(struct parser *parser)
{
    struct slice bytes = decode_sized(&parser->decoder);
    const void *copy = arena_copy(&parser->manifest->arena, bytes);
    if (copy == NULL) {
        run_out_of_memory(parser);
        return slice_from_string("");
    }
    return slice_make(copy, bytes.size);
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

static void parse_counters(struct parser *parser)
{
    struct manifest *manifest = parser->manifest;
    struct manifest_counters *counters = &manifest->counters;
    counters->next_number = parse_between(parser, counters->next_number, INT64_MAX);
    counters->last_sequence = (int64_t)parse_between(parser, 0, SEQUENCE_MAX);
    counters->unsettled_number = counters->next_number;
    if (manifest->format_version == 1) {
        return;
    }
    counters->unsettled_number = parse_between(parser, 1, counters->next_number);
    manifest->foreign_numbers = parse_array(parser, sizeof(uint64_t), &manifest->foreign_count);
    for (size_t at = 0; at < manifest->foreign_count; at++) {
        manifest->foreign_numbers[at] = parse_number(parser, 0);
    }
}

static void parse_logs(struct parser *parser)
{
    struct manifest *manifest = parser->manifest;
    manifest->logs = parse_array(parser, sizeof(uint64_t), &manifest->log_count);
    for (size_t at = 0; at < manifest->log_count; at++) {
        manifest->logs[at] = parse_number(parser, at > 0 ? manifest->logs[at - 1] : 0);
    }
}

/* Opens a gap for one item in an array, and returns it. Returns NULL without memory. */
static void *insert_item(struct parser *parser, struct buffer *items, size_t at, size_t item_bytes)
{
    size_t later_bytes = items->size - at * item_bytes;
    if (buffer_extend(items, item_bytes) == NULL) {
        run_out_of_memory(parser);
        return NULL;
    }
    uint8_t *item = items->data + at * item_bytes;
    memmove(item + item_bytes, item, later_bytes);
    return memset(item, 0, item_bytes);
}

static void remove_item(struct buffer *items, size_t at, size_t item_bytes)
{
    uint8_t *item = items->data + at * item_bytes;
    items->size -= item_bytes;
    memmove(item, item + item_bytes, items->size - at * item_bytes);
}

/* Points the manifest's arrays at their memory again. */
static void show_arrays(struct manifest *manifest)
{
    manifest->keyspaces = BUFFER_ITEMS(&manifest->keyspace_memory, struct manifest_keyspace);
    manifest->keyspace_count = BUFFER_COUNT(&manifest->keyspace_memory, struct manifest_keyspace);
    manifest->tables = BUFFER_ITEMS(&manifest->table_memory, struct manifest_table);
    manifest->table_count = BUFFER_COUNT(&manifest->table_memory, struct manifest_table);
}

static size_t keyspace_place(const struct manifest *manifest, const char *name)
{
    size_t at = 0;
    while (at < manifest->keyspace_count && strcmp(manifest->keyspaces[at].name, name) != 0) {
        at++;
    }
    return at;
}

static void parse_keyspace(struct parser *parser)
{
    struct manifest *manifest = parser->manifest;
    struct manifest_keyspace parsed = {(const char *)parse_bytes(parser).data, SLICE_EMPTY};
    if (manifest->format_version > 1) {
        parsed.types = parse_bytes(parser);
    }
    size_t at = keyspace_place(manifest, parsed.name);
    struct manifest_keyspace *keyspace =
        at < manifest->keyspace_count
            ? &manifest->keyspaces[at]
            : insert_item(parser, &manifest->keyspace_memory, at, sizeof *keyspace);
    if (keyspace != NULL) {
        *keyspace = parsed;
    }
    show_arrays(manifest);
}

static void parse_dropped_keyspace(struct parser *parser)
{
    struct manifest *manifest = parser->manifest;
    size_t at = keyspace_place(manifest, (const char *)parse_bytes(parser).data);
    if (at == manifest->keyspace_count) {
        decoder_fail(&parser->decoder);
        return;
    }
    remove_item(&manifest->keyspace_memory, at, sizeof *manifest->keyspaces);
    show_arrays(manifest);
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
        } else if (parser->manifest->format_version > 1) {
            files[at].next_purge_try_s = (int64_t)parse_between(parser, 0, INT64_MAX);
        }
    }
    return files;
}

/* The checksum of what has been decoded since the decoder stood at `start`. */
static uint64_t checksum_since(struct decoder start, const struct decoder *decoder)
{
    return checksum(decode_bytes(&start, decoder_remaining(&start) - decoder_remaining(decoder)),
                    0);
}

/* Version 1 does not say how long a schema is. */
static void parse_schema(struct parser *parser, struct manifest_table *table)
{
    struct decoder sized;
    struct decoder *decoder = &parser->decoder;
    if (parser->manifest->format_version > 1) {
        sized = decoder_make(decode_sized(decoder));
        decoder = &sized;
    }
    struct decoder start = *decoder;
    struct error cause;
    enum status status =
        schema_decode(parser->manifest->arena.env, decoder, &table->schema, &cause);
    if (status != STATUS_OK) {
        table->schema = NULL;
        parser->out_of_memory |= status == STATUS_NO_MEMORY;
        decoder_fail(&parser->decoder);
        return;
    }
    table->schema_checksum = checksum_since(start, decoder);
    if (table->schema->id == 0 || table->schema->id >= parser->manifest->counters.next_number) {
        decoder_fail(&parser->decoder);
    }
}

/* Sets `at` to the place of the first table whose id is at least `id`. */
static bool find_table(const struct manifest *manifest, uint64_t id, size_t *at)
{
    size_t high = manifest->table_count;
    for (*at = 0; *at < high;) {
        size_t middle = *at + (high - *at) / 2;
        if (manifest->tables[middle].schema->id < id) {
            *at = middle + 1;
        } else {
            high = middle;
        }
    }
    return *at < manifest->table_count && manifest->tables[*at].schema->id == id;
}

static void parse_table(struct parser *parser)
{
    struct manifest *manifest = parser->manifest;
    struct decoder start = parser->decoder;
    struct manifest_table parsed = {0};
    parse_schema(parser, &parsed);
    if (parsed.schema == NULL) {
        return;
    }
    parsed.truncated_sequence = (int64_t)parse_between(parser, 0, SEQUENCE_MAX);
    parsed.data_files = parse_files(parser, FILE_SSTABLE, &parsed.data_file_count);
    parsed.index_files = parse_files(parser, FILE_INDEX, &parsed.index_file_count);
    parsed.entry_checksum = checksum_since(start, &parser->decoder);

    size_t at;
    bool exists = find_table(manifest, parsed.schema->id, &at);
    struct manifest_table *table =
        exists ? &manifest->tables[at]
               : insert_item(parser, &manifest->table_memory, at, sizeof *table);
    if (table == NULL) {
        schema_release(parsed.schema);
        return;
    }
    if (exists) {
        schema_release(table->schema);
    }
    *table = parsed;
    show_arrays(manifest);
}

static void parse_dropped_table(struct parser *parser)
{
    struct manifest *manifest = parser->manifest;
    size_t at;
    if (!find_table(manifest, decode_varint(&parser->decoder), &at)) {
        decoder_fail(&parser->decoder);
        return;
    }
    schema_release(manifest->tables[at].schema);
    remove_item(&manifest->table_memory, at, sizeof *manifest->tables);
    show_arrays(manifest);
}

/* Bytes at the end of an item are left for later releases to use. */
static void parse_items(struct parser *parser)
{
    static void (*const parsers[])(struct parser * parser) = {
        [MANIFEST_TAG_COUNTERS] = parse_counters,
        [MANIFEST_TAG_LOGS] = parse_logs,
        [MANIFEST_TAG_KEYSPACE] = parse_keyspace,
        [MANIFEST_TAG_DROPPED_KEYSPACE] = parse_dropped_keyspace,
        [MANIFEST_TAG_TABLE] = parse_table,
        [MANIFEST_TAG_DROPPED_TABLE] = parse_dropped_table,
    };
    while (!parser->decoder.failed && decoder_remaining(&parser->decoder) != 0) {
        uint64_t tag = parse_between(parser, 1, UINT64_MAX);
        struct parser item = {decoder_make(decode_sized(&parser->decoder)), parser->manifest,
                              false};
        if (parser->decoder.failed || tag >= MANIFEST_TAG_OPTIONAL) {
            continue;
        }
        bool is_known = tag < COUNT_OF(parsers) && parsers[tag] != NULL;
        if (is_known) {
            parsers[tag](&item);
        }
        parser->out_of_memory |= item.out_of_memory;
        if (!is_known || item.decoder.failed) {
            decoder_fail(&parser->decoder);
        }
    }
}

static void parse_counted(struct parser *parser, void (*parse_one)(struct parser *parser))
{
    for (uint64_t count = decode_varint(&parser->decoder); count > 0 && !parser->decoder.failed;
         count--) {
        parse_one(parser);
    }
}

/* Version 1 has the same parts in a fixed order, without tags. */
static void parse_version_1(struct parser *parser)
{
    parse_counters(parser);
    parse_counted(parser, parse_keyspace);
    parse_logs(parser);
    parse_counted(parser, parse_table);
}

static enum status conclude(const struct parser *parser, const char *path, struct error *error)
{
    if (parser->out_of_memory) {
        return FAIL_NO_MEMORY(error);
    }
    if (parser->decoder.failed || decoder_remaining(&parser->decoder) != 0) {
        return FAIL_CORRUPT(error, path, "its contents are malformed");
    }
    return STATUS_OK;
}

enum status manifest_decode_checkpoint(struct manifest *manifest, const char *path,
                                       struct slice payload, struct error *error)
{
    struct parser parser = {.decoder = decoder_make(payload), .manifest = manifest};
    manifest->counters = (struct manifest_counters){.unsettled_number = 1, .next_number = 1};
    if (manifest->format_version == 1) {
        parse_version_1(&parser);
        return conclude(&parser, path, error);
    }
    manifest->identity = decode_le64(&parser.decoder);
    manifest->checkpoint_count = decode_varint(&parser.decoder);
    manifest->journal.half_bytes =
        parse_between(&parser, 1, JOURNAL_HALF_BYTES_MAX / JOURNAL_SECTOR_BYTES) *
        JOURNAL_SECTOR_BYTES;
    parse_items(&parser);
    return conclude(&parser, path, error);
}

enum status manifest_apply_edit(struct manifest *manifest, const char *path, struct slice edit,
                                struct error *error)
{
    struct parser parser = {.decoder = decoder_make(edit), .manifest = manifest};
    parse_items(&parser);
    return conclude(&parser, path, error);
}

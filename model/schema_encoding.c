/* A schema as bytes. Decoding replays the ordinary changes, so it accepts only what they accept. */
#include "model/name_text.h"
#include "model/schema.h"

static void append_real(struct buffer *out, double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    buffer_append_le64(out, bits);
}

static double decode_real(struct decoder *decoder)
{
    uint64_t bits = decode_le64(decoder);
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

static uint32_t decode_at_most(struct decoder *decoder, uint64_t highest)
{
    uint64_t number = decode_varint(decoder);
    if (number > MIN(highest, UINT32_MAX)) {
        decoder_fail(decoder);
        return 0;
    }
    return (uint32_t)number;
}

static enum status check_decoder(const struct decoder *decoder, struct error *error)
{
    return decoder->failed ? FAIL(error, STATUS_CORRUPT, "a field is cut short or out of range")
                           : STATUS_OK;
}

static void append_options(struct buffer *out, const struct table_options *options)
{
    buffer_append_varint(out, options->compression);
    buffer_append_varint(out, options->frame_bytes);
    buffer_append_varint(out, zigzag_encode(options->zstd_level));
    buffer_append_varint(out, options->default_ttl_s);
    buffer_append_varint(out, options->gc_grace_s);
    buffer_append_varint(out, options->compaction_enabled);
    buffer_append_varint(out, options->min_threshold);
    buffer_append_varint(out, options->max_threshold);
    append_real(out, options->bucket_low);
    append_real(out, options->bucket_high);
    append_real(out, options->tombstone_threshold);
    buffer_append_varint(out, options->min_sstable_bytes);
}

static void decode_options(struct decoder *decoder, struct table_options *options)
{
    options->compression = (enum compression)decode_at_most(decoder, COMPRESSION_SYMBOLS);
    options->frame_bytes = decode_at_most(decoder, UINT32_MAX);
    options->zstd_level = (int32_t)zigzag_decode(decode_at_most(decoder, UINT32_MAX));
    options->default_ttl_s = decode_at_most(decoder, UINT32_MAX);
    options->gc_grace_s = decode_at_most(decoder, UINT32_MAX);
    options->compaction_enabled = decode_at_most(decoder, true);
    options->min_threshold = decode_at_most(decoder, UINT32_MAX);
    options->max_threshold = decode_at_most(decoder, UINT32_MAX);
    options->bucket_low = decode_real(decoder);
    options->bucket_high = decode_real(decoder);
    options->tombstone_threshold = decode_real(decoder);
    options->min_sstable_bytes = decode_varint(decoder);
}

static void append_column(struct buffer *out, const struct column *column)
{
    name_encode(column->name, out);
    buffer_append_varint(out, column->id);
    type_encode(column->type, out);
    buffer_append_varint(out, column->kind);
    buffer_append_varint(out, column->descending);
}

static enum status decode_column(struct decoder *decoder, struct schema *schema,
                                 struct error *error)
{
    struct column column;
    column.name = name_decode(decoder);
    column.id = decode_at_most(decoder, UINT32_MAX);
    TRY(type_decode(&schema->arena, decoder, &column.type, error));
    column.kind = (enum column_kind)decode_at_most(decoder, COLUMN_REGULAR);
    column.descending = decode_at_most(decoder, true);
    if (column.id < schema->next_column_id) {
        decoder_fail(decoder);
    }
    TRY(check_decoder(decoder, error));
    schema->next_column_id = column.id;
    return schema_add_column(schema, column, error);
}

static void append_index(struct buffer *out, const struct index_definition *index)
{
    name_encode(index->name, out);
    buffer_append_varint(out, index->id);
    buffer_append_varint(out, index->column_id);
    buffer_append_varint(out, (uint64_t)index->target << 1 | index->ready);
    buffer_append_varint(out, index->option_count);
    for (size_t i = 0; i < index->option_count; i++) {
        name_encode(index->options[i].name, out);
        name_encode(index->options[i].value, out);
    }
}

static enum status decode_index(struct decoder *decoder, struct schema *schema, struct error *error)
{
    struct index_definition index;
    index.name = name_decode(decoder);
    index.id = decode_varint(decoder);
    index.column_id = decode_at_most(decoder, UINT32_MAX);
    uint32_t flags = decode_at_most(decoder, INDEX_TARGET_ENTRIES << 1 | 1);
    index.target = (enum index_part)(flags >> 1);
    index.ready = (flags & 1) != 0;
    index.option_count = decode_at_most(decoder, decoder_remaining(decoder));
    struct option *options =
        arena_allocate_zeroed(&schema->arena, index.option_count, sizeof *options);
    if (options == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < index.option_count; i++) {
        options[i].name = name_decode(decoder);
        options[i].value = name_decode(decoder);
    }
    index.options = options;
    TRY(check_decoder(decoder, error));
    return schema_add_index(schema, &index, error);
}

void schema_encode(const struct schema *schema, struct buffer *out)
{
    name_encode(schema->keyspace, out);
    name_encode(schema->name, out);
    buffer_append_varint(out, schema->id);
    append_options(out, &schema->options);
    buffer_append_varint(out, schema->column_count);
    for (size_t i = 0; i < schema->column_count; i++) {
        append_column(out, &schema->columns[i]);
    }
    buffer_append_varint(out, schema->next_column_id);
    buffer_append_varint(out, schema->index_count);
    for (size_t i = 0; i < schema->index_count; i++) {
        append_index(out, &schema->indexes[i]);
    }
}

static enum status decode_contents(struct decoder *decoder, struct schema *schema,
                                   struct error *error)
{
    schema->id = decode_varint(decoder);
    decode_options(decoder, &schema->options);
    uint32_t column_count = decode_at_most(decoder, LIMIT_COLUMNS);
    for (uint32_t i = 0; i < column_count; i++) {
        TRY(decode_column(decoder, schema, error));
    }
    uint32_t next_column_id = decode_at_most(decoder, UINT32_MAX);
    if (column_count == 0 || next_column_id < schema->next_column_id) {
        decoder_fail(decoder);
    }
    schema->next_column_id = next_column_id;
    uint32_t index_count = decode_at_most(decoder, decoder_remaining(decoder));
    for (uint32_t i = 0; i < index_count; i++) {
        TRY(decode_index(decoder, schema, error));
    }
    TRY(check_decoder(decoder, error));
    return table_options_validate(&schema->options, error);
}

enum status schema_decode(const struct env *env, struct decoder *decoder, struct schema **schema,
                          struct error *error)
{
    const char *keyspace = name_decode(decoder);
    const char *name = name_decode(decoder);
    enum status status = schema_create(env, keyspace, name, schema, error);
    if (status == STATUS_OK) {
        status = decode_contents(decoder, *schema, error);
    }
    if (status == STATUS_OK) {
        return STATUS_OK;
    }
    schema_release(*schema);
    *schema = NULL;
    if (status != STATUS_NO_MEMORY) {
        error_prefix(error, "a table definition is malformed");
        error->status = STATUS_CORRUPT;
    }
    return error->status;
}

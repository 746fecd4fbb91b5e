#include "api/schema/table_settings.h"

#include <inttypes.h>

#include "api/cql/lexer.h"
#include "base/suggestion.h"
#include "model/value_text.h"

enum field_kind {
    FIELD_WITHOUT_EFFECT, /* Accepted, so that Cassandra's schemas load. */
    FIELD_SPECIAL,        /* Read by the code of its group. */
    FIELD_BOOLEAN,
    FIELD_INT32,
    FIELD_UINT32,
    FIELD_UINT64,
    FIELD_DOUBLE,
};

/* A list of fields ends with one that has no name. */
struct field {
    const char *name;
    enum field_kind kind;
    size_t offset;
};

#define AT(member) offsetof(struct table_options, member)

static const struct field table_fields[] = {
    {"default_time_to_live", FIELD_UINT32, AT(default_ttl_s)},
    {"gc_grace_seconds", FIELD_UINT32, AT(gc_grace_s)},
    {.name = "compaction", .kind = FIELD_SPECIAL},
    {.name = "compression", .kind = FIELD_SPECIAL},
    {.name = "additional_write_policy"},
    {.name = "allow_auto_snapshot"},
    {.name = "bloom_filter_fp_chance"},
    {.name = "caching"},
    {.name = "cdc"},
    {.name = "comment"},
    {.name = "crc_check_chance"},
    {.name = "dclocal_read_repair_chance"},
    {.name = "extensions"},
    {.name = "id"},
    {.name = "incremental_backups"},
    {.name = "max_index_interval"},
    {.name = "memtable"},
    {.name = "memtable_flush_period_in_ms"},
    {.name = "min_index_interval"},
    {.name = "read_repair"},
    {.name = "read_repair_chance"},
    {.name = "speculative_retry"},
    {0},
};

static const struct field compaction_fields[] = {
    {"enabled", FIELD_BOOLEAN, AT(compaction_enabled)},
    {"min_threshold", FIELD_UINT32, AT(min_threshold)},
    {"max_threshold", FIELD_UINT32, AT(max_threshold)},
    {"bucket_low", FIELD_DOUBLE, AT(bucket_low)},
    {"bucket_high", FIELD_DOUBLE, AT(bucket_high)},
    {"tombstone_threshold", FIELD_DOUBLE, AT(tombstone_threshold)},
    {"min_sstable_size", FIELD_UINT64, AT(min_sstable_bytes)},
    {.name = "class", .kind = FIELD_SPECIAL},
    {.name = "log_all"},
    {.name = "only_purge_repaired_tombstones"},
    {.name = "provide_overlapping_tombstones"},
    {.name = "tombstone_compaction_interval"},
    {.name = "unchecked_tombstone_compaction"},
    {0},
};

static const struct field compression_fields[] = {
    {"frame_bytes", FIELD_UINT32, AT(frame_bytes)},
    {"compression_level", FIELD_INT32, AT(zstd_level)},
    {.name = "class", .kind = FIELD_SPECIAL},
    {.name = "enabled", .kind = FIELD_SPECIAL},
    {.name = "chunk_length_in_kb", .kind = FIELD_SPECIAL},
    {.name = "crc_check_chance"},
    {.name = "lz4_compressor_type"},
    {.name = "lz4_high_compressor_level"},
    {.name = "min_compress_ratio"},
    {0},
};

static const char *const compression_names[] = {
    [COMPRESSION_NONE] = "none", [COMPRESSION_ZSTD] = "zstd", [COMPRESSION_SYMBOLS] = "symbols"};

#define SIZE_TIERED "SizeTieredCompactionStrategy"

/* Fields ------------------------------------------------------------------------------------- */

static size_t field_size(const struct field *field)
{
    static const size_t sizes[] = {
        [FIELD_BOOLEAN] = sizeof(bool),    [FIELD_INT32] = sizeof(int32_t),
        [FIELD_UINT32] = sizeof(uint32_t), [FIELD_UINT64] = sizeof(uint64_t),
        [FIELD_DOUBLE] = sizeof(double),
    };
    return sizes[field->kind];
}

static void reset_fields(const struct field *fields, struct table_options *options)
{
    struct table_options defaults = table_options_default();
    for (const struct field *field = fields; field->name != NULL; field++) {
        memcpy((char *)options + field->offset, (char *)&defaults + field->offset,
               field_size(field));
    }
}

static bool field_is_changed(const struct field *field, const struct table_options *options)
{
    struct table_options defaults = table_options_default();
    return memcmp((const char *)options + field->offset, (char *)&defaults + field->offset,
                  field_size(field)) != 0;
}

/* Reading ------------------------------------------------------------------------------------ */

struct reader {
    struct table_options *options;
    struct buffer value;
    struct fault *fault;
};

static enum status read_value(struct reader *reader, const struct ast_option *option,
                              const struct type *type, struct slice *value)
{
    struct fault *fault = reader->fault;
    if (option->value.text == NULL) {
        return FAIL_AT(fault, option->value.place, STATUS_INVALID, "%s takes a constant, not a map",
                       option->name.text);
    }
    buffer_clear(&reader->value);
    enum status status =
        value_parse(type, slice_from_string(option->value.text), &reader->value, &fault->error);
    if (status != STATUS_OK) {
        error_prefix(&fault->error, "%s", option->name.text);
        return fault_locate(fault, option->value.place, status);
    }
    *value = buffer_slice(&reader->value);
    return buffer_check(&reader->value, &fault->error);
}

static enum status read_integer(struct reader *reader, const struct ast_option *option,
                                int64_t minimum, int64_t maximum, int64_t *number)
{
    struct slice value = SLICE_NULL;
    TRY(read_value(reader, option, TYPE_BIGINT, &value));
    *number = value_to_integer(TYPE_BIGINT, value);
    if (*number < minimum || *number > maximum) {
        return FAIL_AT(reader->fault, option->value.place, STATUS_INVALID, "%s cannot be %" PRId64,
                       option->name.text, *number);
    }
    return STATUS_OK;
}

static enum status read_boolean(struct reader *reader, const struct ast_option *option, bool *flag)
{
    struct slice value = SLICE_NULL;
    TRY(read_value(reader, option, TYPE_BOOLEAN, &value));
    *flag = value_to_integer(TYPE_BOOLEAN, value) != 0;
    return STATUS_OK;
}

static enum status store_field(struct reader *reader, const struct field *field,
                               const struct ast_option *option)
{
    void *to = (char *)reader->options + field->offset;
    struct slice value = SLICE_NULL;
    int64_t number = 0;
    switch (field->kind) {
    case FIELD_BOOLEAN:
        return read_boolean(reader, option, to);
    case FIELD_INT32:
    case FIELD_UINT32:
        TRY(read_integer(reader, option, field->kind == FIELD_INT32 ? INT32_MIN : 0, INT32_MAX,
                         &number));
        *(int32_t *)to = (int32_t)number;
        return STATUS_OK;
    case FIELD_UINT64:
        return read_integer(reader, option, 0, INT64_MAX, to);
    case FIELD_DOUBLE:
        TRY(read_value(reader, option, TYPE_DOUBLE, &value));
        *(double *)to = value_to_real(TYPE_DOUBLE, value);
        return STATUS_OK;
    default:
        return STATUS_OK;
    }
}

static enum status read_field(struct reader *reader, const struct field *fields, const char *what,
                              const struct ast_option *option)
{
    struct suggestion suggestion = suggestion_make(slice_from_string(option->name.text));
    for (const struct field *field = fields; field->name != NULL; field++) {
        if (strcmp(field->name, option->name.text) == 0) {
            return store_field(reader, field, option);
        }
        suggestion_consider(&suggestion, field->name);
    }
    return FAIL_UNKNOWN(reader->fault, option->name.place, STATUS_INVALID, what, &suggestion);
}

static enum status read_map(struct reader *reader, const struct field *fields, const char *what,
                            struct ast_options entries)
{
    reset_fields(fields, reader->options);
    for (size_t i = 0; i < entries.count; i++) {
        TRY(read_field(reader, fields, what, &entries.items[i]));
    }
    return STATUS_OK;
}

/* Returns NULL if there is none. */
static const struct ast_option *entry_named(struct ast_options entries, const char *name)
{
    for (size_t i = 0; i < entries.count; i++) {
        if (strcmp(entries.items[i].name.text, name) == 0) {
            return &entries.items[i];
        }
    }
    return NULL;
}

/* Ignores the Java package and the letter case. */
static bool is_class(const struct ast_name *written, const char *name)
{
    const char *dot = strrchr(written->text, '.');
    return ascii_equal_ignoring_case(slice_from_string(dot != NULL ? dot + 1 : written->text),
                                     name);
}

static enum status read_compaction(struct reader *reader, const struct ast_option *option)
{
    if (option->value.text != NULL) {
        return FAIL_AT(reader->fault, option->value.place, STATUS_INVALID,
                       "compaction takes a map, such as {'min_threshold': 4}");
    }
    const struct ast_option *strategy = entry_named(option->entries, "class");
    if (strategy != NULL && !is_class(&strategy->value, SIZE_TIERED)) {
        return FAIL_AT(reader->fault, strategy->value.place, STATUS_UNSUPPORTED,
                       "the strategy '%.*s' is not supported; the only one is " SIZE_TIERED,
                       LIMIT_NAME_BYTES, strategy->value.text);
    }
    return read_map(reader, compaction_fields, "compaction option", option->entries);
}

/* Cassandra's fast compressors ask for no format in particular, and get the default. */
static bool is_fast_compressor(const struct ast_name *written)
{
    return is_class(written, "LZ4Compressor") || is_class(written, "SnappyCompressor");
}

static enum status read_compressor(struct reader *reader, const struct ast_name *written)
{
    enum compression *compression = &reader->options->compression;
    if (is_class(written, compression_names[COMPRESSION_NONE]) ||
        is_class(written, "NoopCompressor")) {
        *compression = COMPRESSION_NONE;
    } else if (is_class(written, compression_names[COMPRESSION_ZSTD]) ||
               is_class(written, "ZstdCompressor") || is_class(written, "DeflateCompressor")) {
        *compression = COMPRESSION_ZSTD;
    } else if (is_class(written, compression_names[COMPRESSION_SYMBOLS])) {
        *compression = COMPRESSION_SYMBOLS;
    } else if (!is_fast_compressor(written)) {
        return FAIL_AT(reader->fault, written->place, STATUS_INVALID,
                       "unknown compression '%.*s'; the choices are 'none', 'zstd' and 'symbols'",
                       LIMIT_NAME_BYTES, written->text);
    }
    return STATUS_OK;
}

static enum status read_compression(struct reader *reader, const struct ast_option *option)
{
    struct table_options *options = reader->options;
    options->compression = table_options_default().compression;
    TRY(read_map(reader, compression_fields, "compression option", option->entries));
    if (option->value.text != NULL) {
        return read_compressor(reader, &option->value);
    }
    const struct ast_option *compressor = entry_named(option->entries, "class");
    const struct ast_option *chunk = entry_named(option->entries, "chunk_length_in_kb");
    const struct ast_option *enabled = entry_named(option->entries, "enabled");
    if (compressor != NULL) {
        TRY(read_compressor(reader, &compressor->value));
    } else if (option->entries.count > (enabled != NULL)) {
        /* Only zstd has settings. */
        options->compression = COMPRESSION_ZSTD;
    }
    if (chunk != NULL && (compressor == NULL || !is_fast_compressor(&compressor->value))) {
        int64_t size_kib = 0;
        TRY(read_integer(reader, chunk, 1, INT32_MAX / KIB, &size_kib));
        options->frame_bytes = (uint32_t)(size_kib * KIB);
    }
    bool is_enabled = option->entries.count != 0;
    if (enabled != NULL) {
        TRY(read_boolean(reader, enabled, &is_enabled));
    }
    if (!is_enabled) {
        options->compression = COMPRESSION_NONE;
    }
    return STATUS_OK;
}

static enum status read_option(struct reader *reader, const struct ast_option *option)
{
    struct fault *fault = reader->fault;
    if (strcmp(option->name.text, "compaction") == 0) {
        TRY(read_compaction(reader, option));
    } else if (strcmp(option->name.text, "compression") == 0) {
        TRY(read_compression(reader, option));
    } else {
        TRY(read_field(reader, table_fields, "table option", option));
    }
    return fault_locate(fault, option->value.place,
                        table_options_validate(reader->options, &fault->error));
}

enum status table_settings_apply(const struct env *env, struct ast_options written,
                                 struct table_options *options, struct fault *fault)
{
    struct reader reader = {.options = options, .value = buffer_make(env), .fault = fault};
    enum status status = STATUS_OK;
    for (size_t i = 0; status == STATUS_OK && i < written.count; i++) {
        status = read_option(&reader, &written.items[i]);
    }
    buffer_release(&reader.value);
    return status;
}

/* Writing ------------------------------------------------------------------------------------ */

static void format_field(const struct field *field, const struct table_options *options,
                         struct buffer *out)
{
    const void *from = (const char *)options + field->offset;
    if (field->kind == FIELD_BOOLEAN) {
        buffer_printf(out, "%s", *(const bool *)from ? "true" : "false");
    } else if (field->kind == FIELD_UINT64) {
        buffer_printf(out, "%" PRIu64, *(const uint64_t *)from);
    } else if (field->kind == FIELD_DOUBLE) {
        uint64_t bits = 0;
        memcpy(&bits, from, sizeof bits);
        bits = htobe64(bits);
        value_format(TYPE_DOUBLE, slice_make(&bits, sizeof bits), out);
    } else {
        buffer_printf(out, "%" PRId32, *(const int32_t *)from);
    }
}

static void begin_option(const char *name, bool *first, struct buffer *out)
{
    buffer_printf(out, "%s%s = ", *first ? " WITH " : "\n    AND ", name);
    *first = false;
}

/* Appends nothing, and returns false, if every field has its default. */
static bool format_map(const char *name, const char *class_name, const struct field *fields,
                       const struct table_options *options, bool *first, struct buffer *out)
{
    bool begun = false;
    for (const struct field *field = fields; field->name != NULL; field++) {
        if (!field_is_changed(field, options)) {
            continue;
        }
        if (!begun) {
            begin_option(name, first, out);
            buffer_printf(out, "{'class': '%s'", class_name);
            begun = true;
        }
        buffer_printf(out, ", '%s': '", field->name);
        format_field(field, options, out);
        buffer_append_byte(out, '\'');
    }
    if (begun) {
        buffer_append_byte(out, '}');
    }
    return begun;
}

static void format_compression(const struct table_options *options, bool *first, struct buffer *out)
{
    const char *compression = compression_names[options->compression];
    if (!format_map("compression", compression, compression_fields, options, first, out) &&
        options->compression != table_options_default().compression) {
        begin_option("compression", first, out);
        buffer_printf(out, "'%s'", compression);
    }
}

/* Symbols become Cassandra's default, and the size of its chunks is left to it. */
static void format_cassandra_compression(const struct table_options *options, bool *first,
                                         struct buffer *out)
{
    if (options->compression == COMPRESSION_NONE) {
        begin_option("compression", first, out);
        buffer_printf(out, "{'enabled': 'false'}");
    } else if (options->compression == COMPRESSION_ZSTD) {
        begin_option("compression", first, out);
        buffer_printf(out, "{'class': 'ZstdCompressor', 'compression_level': '%" PRId32 "'}",
                      options->zstd_level);
    }
}

void table_settings_format(const struct table_options *options, bool first, bool for_cassandra,
                           struct buffer *out)
{
    format_map("compaction", SIZE_TIERED, compaction_fields, options, &first, out);
    if (for_cassandra) {
        format_cassandra_compression(options, &first, out);
    } else {
        format_compression(options, &first, out);
    }
    for (const struct field *field = table_fields; field->name != NULL; field++) {
        if (field_is_changed(field, options)) {
            begin_option(field->name, &first, out);
            format_field(field, options, out);
        }
    }
}

/*
 * Limpet has one kind of index, and Cassandra three. SAI is always enabled, so it is chosen unless
 * the options ask for what only SASI does: LIKE and words. SASI takes only scalar columns outside
 * the partition key. Blobs, which SAI refuses, are left to the original secondary index.
 */
#include "api/schema/describe_index.h"

#include "model/name_text.h"

#define SASI_CLASS "org.apache.cassandra.index.sasi.SASIIndex"
#define SAI_CLASS "StorageAttachedIndex"
#define ANALYZER_PACKAGE "org.apache.cassandra.index.sasi.analyzer."

static const char *const SAI_OPTIONS[] = {"case_sensitive", "normalize", "ascii"};
static const char *const NON_TOKENIZING_OPTIONS[] = {"normalize_lowercase", "normalize_uppercase"};
static const char *const STANDARD_OPTIONS[] = {
    "tokenization_locale",
    "tokenization_enable_stemming",
    "tokenization_skip_stop_words",
    "tokenization_normalize_uppercase",
    "tokenization_normalize_lowercase",
};

struct statement_writer {
    const struct index_definition *index;
    struct buffer *out;
    bool has_options;
};

/* `name` and `class_name` may be NULL. */
static void append_head(const struct schema *schema, const struct index_definition *index,
                        const char *name, const char *class_name, struct buffer *out)
{
    static const char *const functions[] = {
        [INDEX_TARGET_FULL] = "FULL",
        [INDEX_TARGET_VALUES] = "VALUES",
        [INDEX_TARGET_KEYS] = "KEYS",
        [INDEX_TARGET_ENTRIES] = "ENTRIES",
    };
    const struct column *column = schema_column_with_id(schema, index->column_id);
    bool has_function = type_is_collection(column->type);
    buffer_printf(out, "CREATE %sINDEX ", class_name != NULL ? "CUSTOM " : "");
    if (name != NULL) {
        name_format(name, out);
        buffer_append_byte(out, ' ');
    }
    buffer_printf(out, "ON ");
    path_format(schema->keyspace, schema->name, out);
    buffer_printf(out, " (%s%s", has_function ? functions[index->target] : "",
                  has_function ? "(" : "");
    name_format(column->name, out);
    buffer_printf(out, "%s)", has_function ? ")" : "");
    if (class_name != NULL) {
        buffer_printf(out, " USING '%s'", class_name);
    }
}

static void append_option(struct statement_writer *writer, const char *name, const char *value)
{
    buffer_printf(writer->out, "%s", writer->has_options ? ", " : "\n    WITH OPTIONS = {");
    quoted_format(slice_from_string(name), '\'', writer->out);
    buffer_printf(writer->out, ": ");
    quoted_format(slice_from_string(value), '\'', writer->out);
    writer->has_options = true;
}

void describe_index(const struct schema *schema, const struct index_definition *index,
                    struct buffer *out)
{
    bool nested = type_is_nested(schema_column_with_id(schema, index->column_id)->type);
    struct statement_writer writer = {index, out, false};
    append_head(schema, index, index->name, nested ? SAI_CLASS : SASI_CLASS, out);
    for (size_t i = 0; i < index->option_count; i++) {
        append_option(&writer, index->options[i].name, index->options[i].value);
    }
    buffer_append(out, "}", writer.has_options);
}

/* NULL if the option was not given. */
static const char *option_value(const struct index_definition *index, const char *name)
{
    for (size_t i = 0; i < index->option_count; i++) {
        if (ascii_equal_ignoring_case(slice_from_string(index->options[i].name), name)) {
            return index->options[i].value;
        }
    }
    return NULL;
}

/* Ignores the letter case and a Java package. */
static bool option_is(const struct index_definition *index, const char *name, const char *expected)
{
    const char *value = option_value(index, name);
    const char *dot = value != NULL ? strrchr(value, '.') : NULL;
    return value != NULL &&
           ascii_equal_ignoring_case(slice_from_string(dot != NULL ? dot + 1 : value), expected);
}

static void copy_options(struct statement_writer *writer, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const char *value = option_value(writer->index, names[i]);
        if (value != NULL) {
            append_option(writer, names[i], value);
        }
    }
}

static void append_language(struct statement_writer *writer)
{
    if (!option_is(writer->index, "language", "any")) {
        append_option(writer, "tokenization_locale", option_value(writer->index, "language"));
        append_option(writer, "tokenization_enable_stemming", "true");
    }
    append_option(writer, "tokenization_normalize_lowercase", "true");
}

static void append_sasi_analyzer(struct statement_writer *writer)
{
    const struct index_definition *index = writer->index;
    bool has_language = option_value(index, "language") != NULL;
    bool by_default = option_value(index, "analyzer_class") == NULL;
    if (has_language || option_is(index, "analyzer_class", "StandardAnalyzer") ||
        (by_default && option_is(index, "analyzed", "true"))) {
        append_option(writer, "analyzer_class", ANALYZER_PACKAGE "StandardAnalyzer");
        if (has_language) {
            append_language(writer);
        } else {
            copy_options(writer, STANDARD_OPTIONS, COUNT_OF(STANDARD_OPTIONS));
        }
    } else if (option_is(index, "analyzer_class", "DelimiterAnalyzer")) {
        const char *delimiter = option_value(index, "delimiter");
        append_option(writer, "analyzer_class", ANALYZER_PACKAGE "DelimiterAnalyzer");
        append_option(writer, "delimiter", delimiter != NULL ? delimiter : ",");
    } else if (option_is(index, "case_sensitive", "false")) {
        append_option(writer, "analyzer_class", ANALYZER_PACKAGE "NonTokenizingAnalyzer");
        append_option(writer, "case_sensitive", "false");
    } else if (option_is(index, "normalize_lowercase", "true") ||
               option_is(index, "normalize_uppercase", "true")) {
        append_option(writer, "analyzer_class", ANALYZER_PACKAGE "NonTokenizingAnalyzer");
        copy_options(writer, NON_TOKENIZING_OPTIONS, COUNT_OF(NON_TOKENIZING_OPTIONS));
    }
}

static bool needs_sasi(const struct index_definition *index, const struct column *column)
{
    size_t sai_count = 0;
    for (size_t i = 0; i < COUNT_OF(SAI_OPTIONS); i++) {
        sai_count += option_value(index, SAI_OPTIONS[i]) != NULL;
    }
    /* SAI analyses no key column. */
    sai_count = column->kind == COLUMN_CLUSTERING ? 0 : sai_count;
    return type_is_text(column->type) && column->kind != COLUMN_PARTITION &&
           index->option_count > sai_count;
}

static const struct type *term_type(const struct index_definition *index, const struct type *type)
{
    if (index->target == INDEX_TARGET_FULL || index->target == INDEX_TARGET_ENTRIES) {
        return type;
    }
    return type->parts[index->target == INDEX_TARGET_KEYS ? 0 : type->part_count - 1];
}

bool describe_index_for_cassandra(const struct schema *schema, const struct index_definition *index,
                                  struct buffer *out)
{
    const struct column *column = schema_column_with_id(schema, index->column_id);
    if (column->kind == COLUMN_PARTITION && schema->partition_count == 1) {
        return false;
    }
    static const char word[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    const char *name = index->name[strspn(index->name, word)] == '\0' ? index->name : NULL;
    const struct type *term = term_type(index, column->type);
    struct statement_writer writer = {index, out, false};
    if (needs_sasi(index, column)) {
        append_head(schema, index, name, SASI_CLASS, out);
        append_option(&writer, "mode",
                      option_is(index, "mode", "CONTAINS") ? "CONTAINS" : "PREFIX");
        if (!option_is(index, "analyzed", "false")) {
            append_sasi_analyzer(&writer);
        }
    } else {
        append_head(schema, index, name, term == TYPE_BLOB ? NULL : SAI_CLASS, out);
        if (type_is_text(term) && column->kind > COLUMN_CLUSTERING) {
            copy_options(&writer, SAI_OPTIONS, COUNT_OF(SAI_OPTIONS));
        }
    }
    buffer_append(out, "}", writer.has_options);
    return true;
}

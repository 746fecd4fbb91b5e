#include "api/schema/describe.h"

#include "api/cql/lexer.h"
#include "api/schema/table_settings.h"
#include "engine/engine.h"

static const struct result_column columns[DESCRIPTION_COLUMNS] = {
    {"keyspace_name", TYPE_TEXT},
    {"type", TYPE_TEXT},
    {"name", TYPE_TEXT},
    {"create_statement", TYPE_TEXT},
};

struct describer {
    const struct view *view;
    struct buffer statement;
    struct buffer *rows;
};

struct result_columns describe_columns(void)
{
    return (struct result_columns){columns, DESCRIPTION_COLUMNS};
}

static void append_quoted(struct buffer *out, const char *text, char quote)
{
    buffer_append_byte(out, quote);
    for (const char *at = text; *at != '\0'; at++) {
        if (*at == quote) {
            buffer_append_byte(out, quote);
        }
        buffer_append_byte(out, *at);
    }
    buffer_append_byte(out, quote);
}

static void append_name(struct buffer *out, const char *before, const char *name)
{
    buffer_printf(out, "%s", before);
    if (lexer_is_plain_name(name)) {
        buffer_printf(out, "%s", name);
    } else {
        append_quoted(out, name, '"');
    }
}

static void append_table_name(struct buffer *out, const char *before, const struct schema *schema)
{
    append_name(out, before, schema->keyspace);
    append_name(out, ".", schema->name);
}

/* Ends the statement, and moves it into a new row. */
static void add_row(struct describer *describer, const char *keyspace, const char *type,
                    const char *name)
{
    buffer_append_byte(&describer->statement, ';');
    buffer_append_sized(describer->rows, slice_from_string(keyspace));
    buffer_append_sized(describer->rows, slice_from_string(type));
    buffer_append_sized(describer->rows, slice_from_string(name));
    buffer_append_sized(describer->rows, buffer_slice(&describer->statement));
    describer->rows->failed |= describer->statement.failed;
    buffer_clear(&describer->statement);
}

static void describe_index(struct describer *describer, const struct schema *schema,
                           const struct index_definition *index)
{
    struct buffer *out = &describer->statement;
    append_name(out, "CREATE CUSTOM INDEX ", index->name);
    append_table_name(out, " ON ", schema);
    append_name(out, " (", schema_column_with_id(schema, index->column_id)->name);
    buffer_printf(out, ") USING 'org.apache.cassandra.index.sasi.SASIIndex'");
    for (size_t i = 0; i < index->option_count; i++) {
        buffer_printf(out, "%s", i == 0 ? "\n    WITH OPTIONS = {" : ", ");
        append_quoted(out, index->options[i].name, '\'');
        buffer_printf(out, ": ");
        append_quoted(out, index->options[i].value, '\'');
    }
    if (index->option_count != 0) {
        buffer_append_byte(out, '}');
    }
    add_row(describer, schema->keyspace, "index", index->name);
}

static void append_primary_key(struct buffer *out, const struct schema *schema)
{
    bool composite = schema->partition_count > 1;
    buffer_printf(out, "    PRIMARY KEY (%s", composite ? "(" : "");
    for (size_t i = 0; i < schema_key_count(schema); i++) {
        append_name(out, i == 0 ? "" : ", ", schema->columns[i].name);
        if (composite && i + 1 == schema->partition_count) {
            buffer_append_byte(out, ')');
        }
    }
    buffer_printf(out, ")\n");
}

static void append_clustering_order(struct buffer *out, const struct schema *schema)
{
    for (size_t i = 0; i < schema->clustering_count; i++) {
        const struct column *column = &schema->columns[schema->partition_count + i];
        append_name(out, i == 0 ? " WITH CLUSTERING ORDER BY (" : ", ", column->name);
        buffer_printf(out, " %s%s", column->descending ? "DESC" : "ASC",
                      i + 1 == schema->clustering_count ? ")" : "");
    }
}

static void describe_table(struct describer *describer, const struct schema *schema,
                           bool with_indexes)
{
    struct buffer *out = &describer->statement;
    append_table_name(out, "CREATE TABLE ", schema);
    buffer_printf(out, " (\n");
    for (size_t i = 0; i < schema->column_count; i++) {
        const struct column *column = &schema->columns[i];
        append_name(out, "    ", column->name);
        buffer_printf(out, " %s%s,\n", type_name(column->type),
                      column->kind == COLUMN_STATIC ? " STATIC" : "");
    }
    append_primary_key(out, schema);
    buffer_append_byte(out, ')');
    append_clustering_order(out, schema);
    table_settings_format(&schema->options, schema->clustering_count == 0, out);
    add_row(describer, schema->keyspace, "table", schema->name);

    for (size_t i = 0; with_indexes && i < schema->index_count; i++) {
        if (schema->indexes[i].ready) {
            describe_index(describer, schema, &schema->indexes[i]);
        }
    }
}

static void describe_tables(struct describer *describer, const char *keyspace, bool with_indexes)
{
    for (size_t at = 0; at < view_table_count(describer->view); at++) {
        const struct schema *schema = lookup_schema_at(describer->view, at);
        if (strcmp(schema->keyspace, keyspace) == 0) {
            describe_table(describer, schema, with_indexes);
        }
    }
}

static void describe_keyspace(struct describer *describer, const char *keyspace)
{
    struct buffer *out = &describer->statement;
    bool is_default = strcmp(keyspace, DEFAULT_KEYSPACE) == 0;
    append_name(out, is_default ? "CREATE KEYSPACE IF NOT EXISTS " : "CREATE KEYSPACE ", keyspace);
    /* Cassandra needs the clause. */
    buffer_printf(out, " WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}");
    add_row(describer, keyspace, "keyspace", keyspace);
}

static void describe_all(struct describer *describer, enum ast_describe what)
{
    for (size_t at = 0; at < view_keyspace_count(describer->view); at++) {
        const char *keyspace = view_keyspace_at(describer->view, at);
        if (what != AST_DESCRIBE_TABLES) {
            describe_keyspace(describer, keyspace);
        }
        if (what != AST_DESCRIBE_KEYSPACES) {
            describe_tables(describer, keyspace, what == AST_DESCRIBE_SCHEMA);
        }
    }
}

static enum status describe(struct describer *describer, const struct ast *ast, struct fault *fault)
{
    const struct view *view = describer->view;
    size_t table_at = 0;
    if (ast->describe == AST_DESCRIBE_KEYSPACE) {
        TRY(lookup_keyspace(view, &ast->target.keyspace, fault));
        describe_keyspace(describer, ast->target.keyspace.text);
        describe_tables(describer, ast->target.keyspace.text, true);
    } else if (ast->describe == AST_DESCRIBE_TABLE) {
        TRY(lookup_table(view, &ast->target, &table_at, fault));
        describe_table(describer, lookup_schema_at(view, table_at), true);
    } else if (ast->describe == AST_DESCRIBE_INDEX) {
        TRY(lookup_index(view, &ast->target, &table_at, fault));
        const struct schema *schema = lookup_schema_at(view, table_at);
        describe_index(describer, schema, schema_index_named(schema, ast->target.name.text));
    } else {
        describe_all(describer, ast->describe);
    }
    return buffer_check(describer->rows, &fault->error);
}

enum status describe_start(struct description *description, const struct ast *ast,
                           const struct view *view, struct fault *fault)
{
    struct describer describer = {view, buffer_make(description->rows.env), &description->rows};
    buffer_clear(&description->rows);
    enum status status = describe(&describer, ast, fault);
    buffer_release(&describer.statement);
    description->unread = decoder_make(buffer_slice(&description->rows));
    return status;
}

const struct slice *describe_next(struct description *description)
{
    if (decoder_remaining(&description->unread) == 0) {
        return NULL;
    }
    for (size_t i = 0; i < DESCRIPTION_COLUMNS; i++) {
        description->row[i] = decode_sized(&description->unread);
    }
    return description->row;
}

#include "api/schema/describe.h"

#include "api/schema/describe_index.h"
#include "api/schema/table_settings.h"
#include "api/schema/type_lookup.h"
#include "engine/engine.h"
#include "model/name_text.h"
#include "model/user_types.h"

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
    bool for_cassandra;
    struct arena arena; /* For user-defined types. */
    struct fault *fault;
};

struct result_columns describe_columns(void)
{
    return (struct result_columns){columns, DESCRIPTION_COLUMNS};
}

static void append_name(struct buffer *out, const char *before, const char *name)
{
    buffer_printf(out, "%s", before);
    name_format(name, out);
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

static void add_index(struct describer *describer, const struct schema *schema,
                      const struct index_definition *index)
{
    if (!describer->for_cassandra) {
        describe_index(schema, index, &describer->statement);
    } else if (!describe_index_for_cassandra(schema, index, &describer->statement)) {
        return;
    }
    add_row(describer, schema->keyspace, "index", index->name);
}

static void describe_type(struct describer *describer, const char *keyspace,
                          const struct type *type)
{
    struct buffer *out = &describer->statement;
    append_name(out, "CREATE TYPE ", keyspace);
    buffer_printf(out, ".%s (", type_name(type));
    for (size_t i = 0; i < type->part_count; i++) {
        append_name(out, i == 0 ? "\n    " : ",\n    ", type->field_names[i]);
        buffer_printf(out, " %s", type_name(type->parts[i]));
    }
    buffer_printf(out, "\n)");
    add_row(describer, keyspace, "type", type->user_name);
}

/* A type is deeper than those that it uses, so by rising depth each comes after them. */
static enum status describe_types(struct describer *describer, const char *keyspace)
{
    struct slice stored = view_keyspace_types(describer->view, keyspace);
    for (unsigned depth = 1, deepest = 1; depth <= deepest; depth++) {
        struct user_type_reader reader = user_type_reader_make(stored);
        while (user_type_reader_next(&reader)) {
            const struct type *type;
            arena_reset(&describer->arena);
            TRY(user_type_reader_decode(&reader, &describer->arena, &type,
                                        &describer->fault->error));
            deepest = MAX(deepest, type->depth);
            if (type->depth == depth) {
                describe_type(describer, keyspace, type);
            }
        }
    }
    return STATUS_OK;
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
    buffer_printf(out, "CREATE TABLE ");
    path_format(schema->keyspace, schema->name, out);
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
    table_settings_format(&schema->options, schema->clustering_count == 0, describer->for_cassandra,
                          out);
    add_row(describer, schema->keyspace, "table", schema->name);

    for (size_t i = 0; with_indexes && i < schema->index_count; i++) {
        if (schema->indexes[i].ready) {
            add_index(describer, schema, &schema->indexes[i]);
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

/* `what` tells how much of the keyspace is wanted. */
static enum status describe_contents(struct describer *describer, const char *keyspace,
                                     enum ast_describe what)
{
    bool all = what == AST_DESCRIBE_SCHEMA || what == AST_DESCRIBE_KEYSPACE;
    if (all || what == AST_DESCRIBE_KEYSPACES) {
        describe_keyspace(describer, keyspace);
    }
    if (all || what == AST_DESCRIBE_TYPES) {
        TRY(describe_types(describer, keyspace));
    }
    if (all || what == AST_DESCRIBE_TABLES) {
        describe_tables(describer, keyspace, all);
    }
    return STATUS_OK;
}

static enum status describe(struct describer *describer, const struct ast *ast, struct fault *fault)
{
    const struct view *view = describer->view;
    const char *keyspace = ast->target.keyspace.text;
    size_t table_at = 0;
    if (ast->describe == AST_DESCRIBE_KEYSPACE) {
        TRY(lookup_keyspace(view, &ast->target.keyspace, fault));
        TRY(describe_contents(describer, keyspace, ast->describe));
    } else if (ast->describe == AST_DESCRIBE_TABLE) {
        TRY(lookup_table(view, &ast->target, &table_at, fault));
        describe_table(describer, lookup_schema_at(view, table_at), true);
    } else if (ast->describe == AST_DESCRIBE_TYPE) {
        TRY(lookup_keyspace(view, &ast->target.keyspace, fault));
        struct type_scope scope = {keyspace, view_keyspace_types(view, keyspace),
                                   &describer->arena};
        const struct type *type;
        TRY(lookup_user_type(&scope, &ast->target.name, &type, fault));
        describe_type(describer, keyspace, type);
    } else if (ast->describe == AST_DESCRIBE_INDEX) {
        TRY(lookup_index(view, &ast->target, &table_at, fault));
        const struct schema *schema = lookup_schema_at(view, table_at);
        add_index(describer, schema, schema_index_named(schema, ast->target.name.text));
    } else {
        for (size_t at = 0; at < view_keyspace_count(view); at++) {
            TRY(describe_contents(describer, view_keyspace_at(view, at), ast->describe));
        }
    }
    return buffer_check(describer->rows, &fault->error);
}

enum status describe_start(struct description *description, const struct ast *ast,
                           const struct view *view, struct fault *fault)
{
    struct describer describer = {
        .view = view,
        .statement = buffer_make(description->rows.env),
        .rows = &description->rows,
        .for_cassandra = ast->for_cassandra,
        .arena = arena_make(description->rows.env),
        .fault = fault,
    };
    buffer_clear(&description->rows);
    enum status status = describe(&describer, ast, fault);
    buffer_release(&describer.statement);
    arena_release(&describer.arena);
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

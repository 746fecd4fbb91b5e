#include "api/schema/table_definition.h"

#include "api/plan/lookup.h"
#include "api/schema/table_settings.h"
#include "base/suggestion.h"

/* The making or altering of one table. */
struct definition {
    struct schema *schema;
    const struct ast_table *table;
    const struct type_scope *scope;
    struct fault *fault;
};

/* `column` has its kind and direction. */
static enum status add_column(const struct definition *definition,
                              const struct ast_column *declared, struct text_place place,
                              struct column column)
{
    struct fault *fault = definition->fault;
    column.name = declared->name.text;
    TRY(lookup_type(definition->scope, &declared->type, &column.type, fault));
    for (size_t i = 0; i < column.type->part_count; i++) {
        if (type_is_multi_cell(column.type->parts[i])) {
            return FAIL_AT(fault, declared->type.place, STATUS_INVALID,
                           "type %s must be frozen here, because its field %s is not",
                           type_name(column.type), column.type->field_names[i]);
        }
    }
    return fault_locate(fault, place, schema_add_column(definition->schema, column, &fault->error));
}

static enum status add_cell_column(const struct definition *definition,
                                   const struct ast_column *declared)
{
    struct column column = {.kind = declared->is_static ? COLUMN_STATIC : COLUMN_REGULAR};
    return add_column(definition, declared, declared->name.place, column);
}

static enum status find_declaration(const struct ast_table *table, const struct ast_name *name,
                                    const struct ast_column **declared, struct fault *fault)
{
    struct suggestion suggestion = suggestion_make(slice_from_string(name->text));
    for (size_t i = 0; i < table->added.count; i++) {
        *declared = &table->added.items[i];
        if (strcmp((*declared)->name.text, name->text) == 0) {
            return STATUS_OK;
        }
        suggestion_consider(&suggestion, (*declared)->name.text);
    }
    return FAIL_UNKNOWN(fault, name->place, STATUS_NOT_FOUND, "column", &suggestion);
}

static enum status check_declarations(const struct ast_table *table, struct fault *fault)
{
    for (size_t i = 0; i < table->added.count; i++) {
        const struct ast_column *declared = &table->added.items[i];
        const struct ast_column *first = NULL;
        TRY(find_declaration(table, &declared->name, &first, fault));
        if (first != declared) {
            return FAIL_AT(fault, declared->name.place, STATUS_INVALID,
                           "column %s is declared twice", declared->name.text);
        }
    }
    for (size_t i = 0; i < table->clustering_order.count; i++) {
        const struct ast_clustering *order = &table->clustering_order.items[i];
        size_t position = table->partition_count + i;
        if (position >= table->key.count ||
            strcmp(order->name.text, table->key.items[position].text) != 0) {
            return FAIL_AT(fault, order->name.place, STATUS_INVALID,
                           "CLUSTERING ORDER BY takes the clustering columns, in their order");
        }
    }
    return STATUS_OK;
}

static enum status add_key_column(const struct definition *definition, size_t position)
{
    const struct ast_table *table = definition->table;
    struct fault *fault = definition->fault;
    const struct ast_name *name = &table->key.items[position];
    const struct ast_column *declared = NULL;
    TRY(find_declaration(table, name, &declared, fault));
    if (declared->is_static || schema_column_named(definition->schema, name->text) != NULL) {
        return FAIL_AT(fault, name->place, STATUS_INVALID, "key column %s %s", name->text,
                       declared->is_static ? "cannot be static" : "is given twice");
    }
    struct column column = {.kind = COLUMN_PARTITION};
    if (position >= table->partition_count) {
        size_t at = position - table->partition_count;
        column.kind = COLUMN_CLUSTERING;
        column.descending =
            at < table->clustering_order.count && table->clustering_order.items[at].descending;
    }
    return add_column(definition, declared, name->place, column);
}

static enum status apply_options(const struct definition *definition)
{
    struct schema *schema = definition->schema;
    TRY(table_settings_apply(schema->arena.env, definition->table->options, &schema->options,
                             definition->fault));
    if (schema_has_counters(schema) && schema->options.default_ttl_s != 0) {
        return FAIL(&definition->fault->error, STATUS_INVALID,
                    "counters cannot expire, so their table takes no default_time_to_live");
    }
    return STATUS_OK;
}

enum status table_definition_create(struct schema *schema, const struct ast_table *table,
                                    const struct type_scope *scope, struct fault *fault)
{
    struct definition definition = {schema, table, scope, fault};
    TRY(check_declarations(table, fault));
    for (size_t position = 0; position < table->key.count; position++) {
        TRY(add_key_column(&definition, position));
    }
    for (size_t i = 0; i < table->added.count; i++) {
        if (schema_column_named(schema, table->added.items[i].name.text) == NULL) {
            TRY(add_cell_column(&definition, &table->added.items[i]));
        }
    }
    return apply_options(&definition);
}

static enum status add_later(const struct definition *definition, const struct ast_column *declared)
{
    const struct schema *schema = definition->schema;
    if (definition->table->column_optional &&
        schema_column_named(schema, declared->name.text) != NULL) {
        return STATUS_OK;
    }
    bool has_only_had_keys = schema->next_column_id == schema_key_count(schema);
    if (declared->type.kind == KIND_COUNTER && (has_only_had_keys || schema->index_count != 0)) {
        return FAIL_AT(definition->fault, declared->name.place, STATUS_INVALID,
                       "table %s was made without counters, so it cannot get one", schema->name);
    }
    return add_cell_column(definition, declared);
}

/* Drops the column if `new_name` is NULL. */
static enum status rename_or_drop(const struct definition *definition, const struct ast_name *name,
                                  const char *new_name)
{
    struct schema *schema = definition->schema;
    struct fault *fault = definition->fault;
    if (definition->table->column_optional && schema_column_named(schema, name->text) == NULL) {
        return STATUS_OK;
    }
    size_t position = 0;
    TRY(lookup_column(schema, name, &position, fault));
    return fault_locate(fault, name->place,
                        new_name != NULL
                            ? schema_rename_column(schema, position, new_name, &fault->error)
                            : schema_drop_column(schema, name->text, &fault->error));
}

enum status table_definition_alter(struct schema *schema, const struct ast_table *table,
                                   const struct type_scope *scope, struct fault *fault)
{
    struct definition definition = {schema, table, scope, fault};
    for (size_t i = 0; i < table->added.count; i++) {
        TRY(add_later(&definition, &table->added.items[i]));
    }
    for (size_t i = 0; i < table->dropped.count; i++) {
        TRY(rename_or_drop(&definition, &table->dropped.items[i], NULL));
    }
    for (size_t i = 0; i < table->renamed.count; i++) {
        const struct ast_renaming *renaming = &table->renamed.items[i];
        TRY(rename_or_drop(&definition, &renaming->from, renaming->to.text));
    }
    return apply_options(&definition);
}

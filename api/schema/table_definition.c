#include "api/schema/table_definition.h"

#include "api/plan/lookup.h"
#include "api/schema/table_settings.h"
#include "base/suggestion.h"

static enum status add_column(struct schema *schema, const struct ast_column *declared,
                              struct fault *fault)
{
    struct column column = {.name = declared->name.text,
                            .type = declared->type,
                            .kind = declared->is_static ? COLUMN_STATIC : COLUMN_REGULAR};
    return fault_locate(fault, declared->name.place,
                        schema_add_column(schema, column, &fault->error));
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
        const struct ast_selector *order = &table->clustering_order.items[i];
        size_t position = table->partition_count + i;
        if (order->function != AST_COLUMN || position >= table->key.count ||
            strcmp(order->name.text, table->key.items[position].text) != 0) {
            return FAIL_AT(fault, order->name.place, STATUS_INVALID,
                           "CLUSTERING ORDER BY takes the clustering columns, in their order");
        }
    }
    return STATUS_OK;
}

static enum status add_key_column(struct schema *schema, const struct ast_table *table,
                                  size_t position, struct fault *fault)
{
    const struct ast_name *name = &table->key.items[position];
    const struct ast_column *declared = NULL;
    TRY(find_declaration(table, name, &declared, fault));
    if (declared->is_static || schema_column_named(schema, name->text) != NULL) {
        return FAIL_AT(fault, name->place, STATUS_INVALID, "key column %s %s", name->text,
                       declared->is_static ? "cannot be static" : "is given twice");
    }
    struct column column = {.name = name->text, .type = declared->type, .kind = COLUMN_PARTITION};
    if (position >= table->partition_count) {
        size_t at = position - table->partition_count;
        column.kind = COLUMN_CLUSTERING;
        column.descending =
            at < table->clustering_order.count && table->clustering_order.items[at].descending;
    }
    return fault_locate(fault, name->place, schema_add_column(schema, column, &fault->error));
}

enum status table_definition_create(struct schema *schema, const struct ast_table *table,
                                    struct fault *fault)
{
    TRY(check_declarations(table, fault));
    for (size_t position = 0; position < table->key.count; position++) {
        TRY(add_key_column(schema, table, position, fault));
    }
    for (size_t i = 0; i < table->added.count; i++) {
        if (schema_column_named(schema, table->added.items[i].name.text) == NULL) {
            TRY(add_column(schema, &table->added.items[i], fault));
        }
    }
    return table_settings_apply(schema->arena.env, table->options, &schema->options, fault);
}

enum status table_definition_alter(struct schema *schema, const struct ast_table *table,
                                   struct fault *fault)
{
    for (size_t i = 0; i < table->added.count; i++) {
        const struct ast_column *declared = &table->added.items[i];
        if (!table->column_optional || schema_column_named(schema, declared->name.text) == NULL) {
            TRY(add_column(schema, declared, fault));
        }
    }
    for (size_t i = 0; i < table->dropped.count; i++) {
        const struct ast_name *name = &table->dropped.items[i];
        if (!table->column_optional || schema_column_named(schema, name->text) != NULL) {
            size_t position = 0;
            TRY(lookup_column(schema, name, &position, fault));
            TRY(fault_locate(fault, name->place,
                             schema_drop_column(schema, name->text, &fault->error)));
        }
    }
    return table_settings_apply(schema->arena.env, table->options, &schema->options, fault);
}

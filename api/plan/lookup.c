#include "api/plan/lookup.h"

#include "base/suggestion.h"

enum status lookup_keyspace(const struct view *view, const struct ast_name *name,
                            struct fault *fault)
{
    if (view_has_keyspace(view, name->text)) {
        return STATUS_OK;
    }
    struct suggestion suggestion = suggestion_make(slice_from_string(name->text));
    for (size_t at = 0; at < view_keyspace_count(view); at++) {
        suggestion_consider(&suggestion, view_keyspace_at(view, at));
    }
    return FAIL_UNKNOWN(fault, name->place, STATUS_NOT_FOUND, "keyspace", &suggestion);
}

enum status lookup_table(const struct view *view, const struct ast_path *path, size_t *table_at,
                         struct fault *fault)
{
    *table_at = view_find_table(view, path->keyspace.text, path->name.text);
    if (*table_at < view_table_count(view)) {
        return STATUS_OK;
    }
    TRY(lookup_keyspace(view, &path->keyspace, fault));
    struct suggestion suggestion = suggestion_make(slice_from_string(path->name.text));
    for (size_t at = 0; at < view_table_count(view); at++) {
        const struct schema *schema = lookup_schema_at(view, at);
        if (strcmp(schema->keyspace, path->keyspace.text) == 0) {
            suggestion_consider(&suggestion, schema->name);
        } else if (strcmp(schema->name, path->name.text) == 0) {
            return FAIL_AT(fault, path->name.place, STATUS_NOT_FOUND,
                           "unknown table '%s' in keyspace %s; did you mean '%s.%s'?", schema->name,
                           path->keyspace.text, schema->keyspace, schema->name);
        }
    }
    return FAIL_UNKNOWN(fault, path->name.place, STATUS_NOT_FOUND, "table", &suggestion);
}

enum status lookup_index(const struct view *view, const struct ast_path *path, size_t *table_at,
                         struct fault *fault)
{
    *table_at = view_find_index(view, path->keyspace.text, path->name.text);
    if (*table_at < view_table_count(view)) {
        return STATUS_OK;
    }
    TRY(lookup_keyspace(view, &path->keyspace, fault));
    struct suggestion suggestion = suggestion_make(slice_from_string(path->name.text));
    for (size_t at = 0; at < view_table_count(view); at++) {
        const struct schema *schema = lookup_schema_at(view, at);
        if (strcmp(schema->keyspace, path->keyspace.text) != 0) {
            continue;
        }
        for (size_t i = 0; i < schema->index_count; i++) {
            suggestion_consider(&suggestion, schema->indexes[i].name);
        }
    }
    return FAIL_UNKNOWN(fault, path->name.place, STATUS_NOT_FOUND, "index", &suggestion);
}

enum status lookup_column(const struct schema *schema, const struct ast_name *name,
                          size_t *position, struct fault *fault)
{
    const struct column *column = schema_column_named(schema, name->text);
    if (column != NULL) {
        *position = (size_t)(column - schema->columns);
        return STATUS_OK;
    }
    struct suggestion suggestion = suggestion_make(slice_from_string(name->text));
    for (size_t i = 0; i < schema->column_count; i++) {
        suggestion_consider(&suggestion, schema->columns[i].name);
    }
    return FAIL_UNKNOWN(fault, name->place, STATUS_NOT_FOUND, "column", &suggestion);
}

enum status lookup_field(const struct type *type, const struct ast_name *name, size_t *index,
                         struct fault *fault)
{
    if (type->kind != KIND_USER) {
        return FAIL_AT(
            fault, name->place, STATUS_INVALID,
            "only a user-defined type has fields such as %s, and this value is of type %s",
            name->text, type_name(type));
    }
    struct suggestion suggestion = suggestion_make(slice_from_string(name->text));
    for (*index = 0; *index < type->part_count; ++*index) {
        if (strcmp(type->field_names[*index], name->text) == 0) {
            return STATUS_OK;
        }
        suggestion_consider(&suggestion, type->field_names[*index]);
    }
    return FAIL_UNKNOWN(fault, name->place, STATUS_NOT_FOUND, "field", &suggestion);
}

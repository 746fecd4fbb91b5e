#include "api/schema/type_lookup.h"

#include "model/user_types.h"

static void suggest_built_in_type(struct slice name, struct suggestion *suggestion)
{
    static const struct {
        const char *elsewhere;
        enum type_kind kind;
    } synonyms[] = {
        {"integer", KIND_INT},  {"long", KIND_BIGINT},        {"real", KIND_DOUBLE},
        {"bool", KIND_BOOLEAN}, {"string", KIND_TEXT},        {"char", KIND_TEXT},
        {"bytea", KIND_BLOB},   {"datetime", KIND_TIMESTAMP}, {"numeric", KIND_DECIMAL},
    };
    suggestion_consider(suggestion, "varchar");
    for (enum type_kind kind = KIND_TEXT; kind <= KIND_LAST_SCALAR; kind++) {
        suggestion_consider(suggestion, type_kind_name(kind));
    }
    for (size_t i = 0; i < COUNT_OF(synonyms); i++) {
        if (ascii_equal_ignoring_case(name, synonyms[i].elsewhere)) {
            suggestion->nearest = type_kind_name(synonyms[i].kind);
        }
    }
}

enum status lookup_user_type(const struct type_scope *scope, const struct ast_name *name,
                             const struct type **type, struct fault *fault)
{
    struct suggestion suggestion = suggestion_make(slice_from_string(name->text));
    struct user_type_reader reader = user_type_reader_make(scope->user_types);
    while (user_type_reader_next(&reader)) {
        if (strcmp(reader.name, name->text) == 0) {
            return user_type_reader_decode(&reader, scope->arena, type, &fault->error);
        }
        suggestion_consider(&suggestion, reader.name);
    }
    suggest_built_in_type(slice_from_string(name->text), &suggestion);
    return FAIL_UNKNOWN(fault, name->place, STATUS_NOT_FOUND, "type", &suggestion);
}

static enum status lookup_named(const struct type_scope *scope, const struct ast_type *written,
                                const struct type **type, struct fault *fault)
{
    const char *keyspace = written->name.keyspace.text;
    if (keyspace != NULL && strcmp(keyspace, scope->keyspace) != 0) {
        return FAIL_AT(fault, written->place, STATUS_INVALID,
                       "a type of keyspace %s cannot be used in keyspace %s", keyspace,
                       scope->keyspace);
    }
    enum status status = lookup_user_type(scope, &written->name.name, type, fault);
    if (status == STATUS_NOT_FOUND) {
        /* Programs know a misspelt type as an error of syntax. */
        status = fault->error.status = STATUS_SYNTAX;
    }
    TRY(status);
    return written->frozen ? type_freeze(scope->arena, *type, type, &fault->error) : STATUS_OK;
}

enum status lookup_type(const struct type_scope *scope, const struct ast_type *written,
                        const struct type **type, struct fault *fault)
{
    if (written->kind <= KIND_LAST_SCALAR) {
        *type = &SCALAR_TYPES[written->kind];
        return STATUS_OK;
    }
    if (written->kind == KIND_USER) {
        return lookup_named(scope, written, type, fault);
    }
    size_t count = written->parts.count;
    const struct type **parts =
        arena_allocate_zeroed(scope->arena, count, sizeof(const struct type *));
    if (parts == NULL) {
        return FAIL_NO_MEMORY(&fault->error);
    }
    for (size_t i = 0; i < count; i++) {
        const struct ast_type *part = &written->parts.items[i];
        TRY(lookup_type(scope, part, &parts[i], fault));
        if (type_is_multi_cell(parts[i])) {
            return FAIL_AT(fault, part->place, STATUS_INVALID,
                           "a type inside a collection must be frozen: frozen<%s>",
                           type_name(parts[i]));
        }
    }
    struct type shape = {
        .kind = written->kind,
        .frozen = written->frozen,
        .parts = parts,
        .part_count = count,
    };
    return fault_locate(fault, written->place,
                        type_make(scope->arena, &shape, type, &fault->error));
}

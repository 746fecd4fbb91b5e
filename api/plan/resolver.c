#include "api/plan/resolver.h"

#include "model/value_text.h"

#define TYPES(name) (UINT32_C(1) << KIND_##name)
#define TEMPORAL_TYPES (TYPES(TIMESTAMP) | TYPES(DATE) | TYPES(TIME))
#define INTEGER_TYPES (TYPES(TINYINT) | TYPES(SMALLINT) | TYPES(INT) | TYPES(BIGINT))
#define REAL_TYPES (TYPES(FLOAT) | TYPES(DOUBLE))
#define UUID_TYPES (TYPES(UUID) | TYPES(TIMEUUID))

/* The types that each kind of value can become, as in Cassandra. */
static const struct {
    const char *description;
    uint32_t types;
} kinds[] = {
    [AST_NULL] = {"null", UINT32_MAX},
    [AST_MARKER] = {"a marker", UINT32_MAX},
    [AST_STRING] = {"a quoted string", TYPES(TEXT) | TYPES(ASCII) | TYPES(INET) | TEMPORAL_TYPES},
    [AST_INTEGER] = {"an integer", INTEGER_TYPES | REAL_TYPES | TEMPORAL_TYPES},
    [AST_REAL] = {"a real number", REAL_TYPES},
    [AST_BOOLEAN] = {"a boolean", TYPES(BOOLEAN)},
    [AST_UUID] = {"a UUID", UUID_TYPES},
    [AST_BLOB] = {"a blob", TYPES(BLOB)},
    [AST_TOKEN_OF] = {"a token", TYPES(BIGINT)},
    [AST_RANDOM_UUID] = {"a random UUID", TYPES(UUID)},
    [AST_TIME_UUID] = {"the timeuuid of now(); toTimestamp(now()) is a timestamp", UUID_TYPES},
    [AST_CURRENT_TIMESTAMP] = {"a timestamp", TYPES(TIMESTAMP)},
};

void *resolver_allocate(struct resolver *resolver, size_t count, size_t size_bytes)
{
    void *memory = arena_allocate_zeroed(resolver->arena, count, size_bytes);
    if (memory == NULL) {
        error_format(&resolver->fault->error, STATUS_NO_MEMORY, "out of memory");
    }
    return memory;
}

static enum status resolve_literal(struct resolver *resolver, struct slice text,
                                   const struct type *type, struct slice *target)
{
    struct error *error = &resolver->fault->error;
    if (type_is_text(type)) {
        *target = text;
        return type_validate(type, text, error);
    }
    buffer_clear(resolver->scratch);
    TRY(value_parse(type, text, resolver->scratch, error));
    TRY(buffer_check(resolver->scratch, error));
    struct slice bytes = buffer_slice(resolver->scratch);
    *target = slice_make(arena_copy(resolver->arena, bytes), bytes.size);
    return target->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status resolve_token_arguments(struct resolver *resolver, const struct ast_value *call,
                                           struct slice **arguments)
{
    const struct schema *schema = resolver->schema;
    if (schema == NULL || call->arguments.count != schema->partition_count) {
        return FAIL_AT(resolver->fault, call->place, STATUS_INVALID,
                       "token() takes one value for each column of the partition key");
    }
    *arguments = resolver_allocate(resolver, schema->partition_count, sizeof **arguments);
    if (*arguments == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < schema->partition_count; i++) {
        const struct column *column = &schema->columns[i];
        TRY(resolve_value(resolver, &call->arguments.items[i], column->type, column->name,
                          &(*arguments)[i]));
    }
    return STATUS_OK;
}

static enum status resolve_call(struct resolver *resolver, const struct ast_value *call,
                                struct slice *target)
{
    struct computation *computation = resolver_allocate(resolver, 1, sizeof *computation);
    if (computation == NULL) {
        return STATUS_NO_MEMORY;
    }
    *computation = (struct computation){
        .kind = call->kind, .place = call->place, .schema = resolver->schema, .target = target};
    if (call->kind == AST_TOKEN_OF) {
        TRY(resolve_token_arguments(resolver, call, &computation->arguments));
    }
    *resolver->computations_end = computation;
    resolver->computations_end = &computation->next;
    return STATUS_OK;
}

enum status resolve_value(struct resolver *resolver, const struct ast_value *value,
                          const struct type *type, const char *receiver, struct slice *target)
{
    if (((kinds[value->kind].types >> type->kind) & 1) == 0) {
        return FAIL_AT(resolver->fault, value->place, STATUS_INVALID,
                       "%s is of type %s and cannot take %s", receiver, type_name(type),
                       kinds[value->kind].description);
    }
    switch (value->kind) {
    case AST_NULL:
        *target = SLICE_NULL;
        return STATUS_OK;
    case AST_MARKER:
        parameters_attach(resolver->parameters, value->parameter, type, value->place, target);
        return STATUS_OK;
    case AST_TOKEN_OF:
    case AST_RANDOM_UUID:
    case AST_TIME_UUID:
    case AST_CURRENT_TIMESTAMP:
        return resolve_call(resolver, value, target);
    default:
        break;
    }
    enum status status = resolve_literal(resolver, value->text, type, target);
    if (status != STATUS_OK) {
        error_prefix(&resolver->fault->error, "%s", receiver);
    }
    return fault_locate(resolver->fault, value->place, status);
}

enum status resolve_values(struct resolver *resolver, struct ast_values values,
                           const struct type *type, const char *receiver, struct slice **targets)
{
    *targets = resolver_allocate(resolver, values.count, sizeof **targets);
    if (*targets == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < values.count; i++) {
        TRY(resolve_value(resolver, &values.items[i], type, receiver, &(*targets)[i]));
    }
    return STATUS_OK;
}

enum status resolve_setting(struct resolver *resolver, const struct ast_value *value,
                            const struct type *type, const char *receiver, struct setting *setting)
{
    *setting = (struct setting){.given = value->kind != AST_ABSENT, .place = value->place};
    return setting->given ? resolve_value(resolver, value, type, receiver, &setting->value)
                          : STATUS_OK;
}

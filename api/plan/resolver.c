#include "api/plan/resolver.h"

#include "api/plan/compiler.h"

void *resolver_allocate(struct resolver *resolver, size_t count, size_t size_bytes)
{
    void *memory = arena_allocate_zeroed(resolver->arena, count, size_bytes);
    if (memory == NULL) {
        error_format(&resolver->fault->error, STATUS_NO_MEMORY, "out of memory");
    }
    return memory;
}

enum status resolver_keep_scratch(struct resolver *resolver, struct slice *copy)
{
    TRY(buffer_check(resolver->scratch, &resolver->fault->error));
    struct slice bytes = buffer_slice(resolver->scratch);
    *copy = slice_make(arena_copy(resolver->arena, bytes), bytes.size);
    return copy->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(&resolver->fault->error);
}

static enum status schedule(struct resolver *resolver, const struct computation *computation)
{
    struct computation *copy = resolver_allocate(resolver, 1, sizeof *copy);
    if (copy == NULL) {
        return STATUS_NO_MEMORY;
    }
    *copy = *computation;
    *resolver->computations_end = copy;
    resolver->computations_end = &copy->next;
    resolver->drifts |= (computation->expression.traits & CALL_DRIFTS) != 0;
    return STATUS_OK;
}

enum status resolve_expression(struct resolver *resolver, const struct expression *expression,
                               struct text_place place, struct slice *target)
{
    if (expression->kind == EXPRESSION_CONSTANT) {
        *target = expression->constant;
        return STATUS_OK;
    }
    return schedule(resolver, &(struct computation){.kind = COMPUTE_VALUE,
                                                    .place = place,
                                                    .expression = *expression,
                                                    .target = target});
}

enum status resolve_value(struct resolver *resolver, const struct ast_value *value,
                          const struct type *type, const char *receiver, struct slice *target)
{
    if (value->kind == AST_MARKER) {
        TRY(parameters_declare(resolver->parameters, value, type, resolver->allows_unset,
                               &resolver->fault->error));
        parameters_attach(resolver->parameters, value->parameter, target);
        return STATUS_OK;
    }
    struct expression expression;
    TRY(compile_term(resolver, value, (struct receiver){type, receiver}, &expression));
    return resolve_expression(resolver, &expression, value->place, target);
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

/* Computes all operands as one list, which `computation` takes apart. */
static enum status resolve_whole_list(struct resolver *resolver,
                                      const struct ast_condition *condition, struct receiver item,
                                      struct computation *computation)
{
    struct ast_value list = {
        .kind = AST_LIST, .place = condition->place, .arguments = condition->operands};
    const struct ast_value *value = condition->has_list_marker ? condition->operands.items : &list;
    struct receiver receiver = {.name = item.name};
    TRY(fault_locate(resolver->fault, condition->place,
                     type_make_collection(resolver->arena, KIND_LIST, item.type, NULL, false,
                                          &receiver.type, &resolver->fault->error)));
    TRY(compile_term(resolver, value, receiver, &computation->expression));
    computation->place = value->place;
    return schedule(resolver, computation);
}

enum status resolve_list(struct resolver *resolver, const struct ast_condition *condition,
                         const struct type *type, const char *receiver, struct slice **targets,
                         size_t *count)
{
    if (!condition->has_list_marker) {
        *count = condition->operands.count;
        return resolve_values(resolver, condition->operands, type, receiver, targets);
    }
    /* No list holds counters, whose values are bigints. */
    struct receiver item = {type == TYPE_COUNTER ? TYPE_BIGINT : type, receiver};
    struct computation computation = {.kind = COMPUTE_LIST, .list = {targets, count}};
    *count = 0;
    return resolve_whole_list(resolver, condition, item, &computation);
}

enum status resolve_tuples(struct resolver *resolver, const struct ast_condition *condition,
                           const struct type *type, const char *receiver, struct slice **targets,
                           size_t *count)
{
    struct computation computation = {.kind = COMPUTE_TUPLES, .list = {targets, count}};
    *count = 0;
    return resolve_whole_list(resolver, condition, (struct receiver){type, receiver}, &computation);
}

enum status resolve_setting(struct resolver *resolver, const struct ast_value *value,
                            const struct type *type, const char *receiver, struct setting *setting)
{
    *setting = (struct setting){.given = value->kind != AST_ABSENT, .place = value->place};
    bool outer = resolver->allows_unset;
    resolver->allows_unset = true;
    enum status status = setting->given
                             ? resolve_value(resolver, value, type, receiver, &setting->value)
                             : STATUS_OK;
    resolver->allows_unset = outer;
    return status;
}

enum status resolve_json_row(struct resolver *resolver, const struct ast_value *json,
                             bool omits_unset, struct ast_names *columns, struct ast_values *values)
{
    const struct schema *schema = resolver->schema;
    size_t count = schema->column_count;
    struct slice *members = resolver_allocate(resolver, count, sizeof *members);
    *columns =
        (struct ast_names){resolver_allocate(resolver, count, sizeof *columns->items), count};
    *values = (struct ast_values){resolver_allocate(resolver, count, sizeof *values->items), count};
    if (members == NULL || columns->items == NULL || values->items == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        columns->items[i] = (struct ast_name){schema->columns[i].name, json->place};
        values->items[i] = (struct ast_value){
            .kind = AST_JSON_MEMBER, .place = json->place, .member = &members[i]};
    }
    struct computation computation = {
        .kind = COMPUTE_JSON_ROW,
        .place = json->place,
        .row = {schema, members, omits_unset ? SLICE_UNSET : SLICE_NULL},
    };
    TRY(compile_term(resolver, json, (struct receiver){TYPE_TEXT, "JSON"},
                     &computation.expression));
    return schedule(resolver, &computation);
}

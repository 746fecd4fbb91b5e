#include "api/plan/compiler.h"

#include "api/plan/selectors.h"
#include "api/schema/type_lookup.h"
#include "engine/expression/functions.h"
#include "model/duration.h"

/* Calls -------------------------------------------------------------------------------------- */

enum status call_begin(struct compiler *compiler, function_body *body, size_t count,
                       struct expression *call)
{
    *call = (struct expression){
        .kind = EXPRESSION_CALL,
        .body = body,
        .arguments = resolver_allocate(compiler->resolver, count, sizeof(struct expression)),
        .argument_count = count,
    };
    return call->arguments != NULL ? STATUS_OK : STATUS_NO_MEMORY;
}

static enum status fold(struct resolver *resolver, struct expression *call)
{
    struct error *error = &resolver->fault->error;
    struct slice value;
    evaluation_reset(resolver->evaluation);
    TRY(expression_evaluate(call, resolver->evaluation, &value, error));
    if (value.data != NULL) {
        value.data = arena_copy(resolver->arena, value);
        if (value.data == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    *call = (struct expression){.kind = EXPRESSION_CONSTANT, .type = call->type, .constant = value};
    return STATUS_OK;
}

enum status call_end(struct compiler *compiler, struct text_place place, const struct type *type,
                     unsigned traits, struct expression *call)
{
    call->type = type;
    call->traits = traits;
    bool is_constant = traits == 0;
    for (size_t i = 0; i < call->argument_count; i++) {
        call->traits |= call->arguments[i].traits;
        is_constant &= call->arguments[i].kind == EXPRESSION_CONSTANT;
    }
    struct resolver *resolver = compiler->resolver;
    return is_constant ? fault_locate(resolver->fault, place, fold(resolver, call)) : STATUS_OK;
}

enum status call_wrap(struct compiler *compiler, struct text_place place, function_body *body,
                      const struct type *type, struct expression *expression)
{
    struct expression argument = *expression;
    TRY(call_begin(compiler, body, 1, expression));
    expression->arguments[0] = argument;
    return call_end(compiler, place, type, 0, expression);
}

enum status conform(struct compiler *compiler, struct text_place place, struct receiver receiver,
                    struct expression *expression)
{
    const struct type *from = expression->type;
    const struct type *to = receiver.type;
    if (to == NULL || type_equal(from, to)) {
        return STATUS_OK;
    }
    if ((typing_of_type(from).kinds & KIND_BIT(to->kind)) == 0) {
        bool wants_instant = from == TYPE_TIMEUUID && to == TYPE_TIMESTAMP;
        return FAIL_AT(compiler->resolver->fault, place, STATUS_INVALID,
                       "%s is of type %s and cannot take a value of type %s%s", receiver.name,
                       type_name(to), type_name(from),
                       wants_instant ? "; toTimestamp(now()) is a timestamp" : "");
    }
    return call_wrap(compiler, place,
                     to == TYPE_VARINT ? function_cast_number : function_reinterpret, to,
                     expression);
}

/* Leaves ------------------------------------------------------------------------------------- */

static enum status compile_marker(struct compiler *compiler, const struct ast_value *marker,
                                  struct receiver receiver, struct expression *expression)
{
    struct resolver *resolver = compiler->resolver;
    if (receiver.type == NULL) {
        return FAIL_AT(resolver->fault, marker->place, STATUS_INVALID,
                       "the type of this marker is unknown; give a hint such as (int) ?");
    }
    *expression = (struct expression){
        .kind = EXPRESSION_MARKER,
        .type = receiver.type,
        .marker = &resolver->parameters->items[marker->parameter].value,
    };
    return parameters_declare(resolver->parameters, marker, receiver.type, false,
                              &resolver->fault->error);
}

const struct ast_output *output_aliased(const struct ast_outputs *outputs, const char *name)
{
    for (size_t i = 0; outputs != NULL && i < outputs->count; i++) {
        const struct ast_output *output = &outputs->items[i];
        if (output->alias.text != NULL && strcmp(output->alias.text, name) == 0) {
            return output;
        }
    }
    return NULL;
}

/* A name that no column has may be an alias, or a duration such as P1D. */
static enum status compile_name(struct compiler *compiler, const struct ast_value *name,
                                struct receiver receiver, struct expression *expression)
{
    struct resolver *resolver = compiler->resolver;
    if (!compiler->has_row || schema_column_named(resolver->schema, name->name.text) == NULL) {
        const struct ast_output *output = output_aliased(compiler->aliases, name->name.text);
        if (output != NULL) {
            struct compiler of_output = *compiler;
            of_output.aliases = NULL;
            return compile(&of_output, &output->value, receiver, expression);
        }
        struct duration duration;
        if (name->text.data[0] == 'P' && duration_parse(name->text, &duration)) {
            struct ast_value literal = {.kind = AST_DURATION, .place = name->place};
            literal.text = name->text;
            return compile_constant(compiler, &literal, receiver, expression);
        }
    }
    if (!compiler->has_row) {
        return FAIL_AT(resolver->fault, name->place, STATUS_SYNTAX,
                       "expected a value (text takes single quotes), found '%s'", name->name.text);
    }
    if (compiler->hidden != NULL) {
        return compile_hidden(compiler, name, expression);
    }
    *expression = (struct expression){.kind = EXPRESSION_INPUT};
    TRY(lookup_column(resolver->schema, &name->name, &expression->position, resolver->fault));
    expression->type = resolver->schema->columns[expression->position].type;
    if (compiler->named_columns != NULL) {
        compiler->named_columns[expression->position] = true;
    }
    return STATUS_OK;
}

enum status compile_type(struct resolver *resolver, const struct ast_type *written,
                         const struct type **type)
{
    const char *keyspace = resolver->schema != NULL ? resolver->schema->keyspace : "";
    struct type_scope scope = {keyspace, view_keyspace_types(resolver->view, keyspace),
                               resolver->arena};
    return lookup_type(&scope, written, type, resolver->fault);
}

static enum status compile_hint(struct compiler *compiler, const struct ast_value *hint,
                                struct expression *expression)
{
    struct receiver hinted = {.name = "the hint"};
    TRY(compile_type(compiler->resolver, hint->type, &hinted.type));
    return compile(compiler, hint->arguments.items, hinted, expression);
}

/* Values ------------------------------------------------------------------------------------- */

static enum status compile_any_call(struct compiler *compiler, const struct ast_value *call,
                                    struct receiver receiver, struct expression *expression)
{
    bool aggregates = is_aggregate(call);
    if (compiler->hidden != NULL &&
        (aggregates || call_reads_row(compiler->resolver->schema, call))) {
        return compile_hidden(compiler, call, expression);
    }
    if (aggregates) {
        return FAIL_AT(compiler->resolver->fault, call->place, STATUS_INVALID, "%s",
                       compiler->aggregate_refusal);
    }
    return compile_call(compiler, call, receiver, expression);
}

static enum status compile_unchecked(struct compiler *compiler, const struct ast_value *value,
                                     struct receiver receiver, struct expression *expression)
{
    switch (value->kind) {
    case AST_MARKER:
        return compile_marker(compiler, value, receiver, expression);
    case AST_JSON_MEMBER:
        *expression = (struct expression){
            .kind = EXPRESSION_MARKER, .type = receiver.type, .marker = value->member};
        return STATUS_OK;
    case AST_COLUMN:
        return compile_name(compiler, value, receiver, expression);
    case AST_LIST:
    case AST_SET:
    case AST_MAP:
    case AST_TUPLE:
        return compile_nested(compiler, value, receiver, expression);
    case AST_HINT:
        return compile_hint(compiler, value, expression);
    case AST_CAST:
        return compile_cast(compiler, value, expression);
    case AST_CALL:
    case AST_COUNT_DISTINCT:
        return compile_any_call(compiler, value, receiver, expression);
    case AST_OPERATION:
        return compile_overloaded(compiler, value, receiver, expression);
    case AST_ELEMENT:
    case AST_SLICE:
    case AST_FIELD:
        return compile_part(compiler, value, expression);
    default:
        return compile_constant(compiler, value, receiver, expression);
    }
}

enum status compile(struct compiler *compiler, const struct ast_value *value,
                    struct receiver receiver, struct expression *expression)
{
    if (compiler->parts_left != NULL && (*compiler->parts_left)-- == 0) {
        return FAIL_AT(compiler->resolver->fault, value->place, STATUS_LIMIT,
                       "too many parts in the expressions of a query: the limit is %d",
                       EXPRESSION_PARTS_MAX);
    }
    TRY(compile_unchecked(compiler, value, receiver, expression));
    return conform(compiler, value->place, receiver, expression);
}

enum status compile_term(struct resolver *resolver, const struct ast_value *value,
                         struct receiver receiver, struct expression *expression)
{
    struct compiler compiler = term_compiler(resolver);
    return compile(&compiler, value, receiver, expression);
}

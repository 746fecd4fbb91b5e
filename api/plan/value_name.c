#include "api/plan/value_name.h"

#include "api/plan/selectors.h"
#include "model/name_text.h"

struct namer {
    struct resolver *resolver;
    enum naming naming;
    struct buffer *out;
};

static enum status append_value(const struct namer *namer, const struct ast_value *value);

static void append_text(const struct namer *namer, const char *text)
{
    buffer_append_slice(namer->out, slice_from_string(text));
}

static enum status append_arguments(const struct namer *namer, const struct ast_value *value,
                                    const char *opening, const char *closing)
{
    append_text(namer, opening);
    for (size_t i = 0; i < value->arguments.count; i++) {
        append_text(namer, i == 0 ? "" : value->kind == AST_MAP && i % 2 != 0 ? ": " : ", ");
        TRY(append_value(namer, &value->arguments.items[i]));
    }
    append_text(namer, closing);
    return STATUS_OK;
}

static enum status append_call(const struct namer *namer, const struct ast_value *call)
{
    static const char *const unqualified[] = {"writetime", "maxwritetime", "ttl", "bm25",
                                              "highlight"};
    if (ast_is_call(call, "count") && call->arguments.count == 0) {
        append_text(namer, namer->naming != NAME_AS_WRITTEN ? "count" : "count(*)");
        return STATUS_OK;
    }
    bool qualified = namer->naming != NAME_AS_WRITTEN && call->kind == AST_CALL;
    for (size_t i = 0; i < COUNT_OF(unqualified); i++) {
        qualified &= !ast_is_call(call, unqualified[i]);
    }
    append_text(namer, qualified ? "system." : "");
    append_text(namer, call->name.text);
    return append_arguments(namer, call, call->kind == AST_CALL ? "(" : "(DISTINCT ", ")");
}

/* Cassandra leaves out a cast that changes nothing. */
static enum status append_typed(const struct namer *namer, const struct ast_value *value)
{
    const struct ast_value *inner = value->arguments.items;
    const struct type *type;
    TRY(compile_type(namer->resolver, value->type, &type));
    if (value->kind == AST_HINT) {
        buffer_printf(namer->out, "(%s)", type_name(type));
        return append_value(namer, inner);
    }
    const struct column *column =
        inner->kind == AST_COLUMN ? schema_column_named(namer->resolver->schema, inner->name.text)
                                  : NULL;
    if (column != NULL && column->type == type) {
        return append_value(namer, inner);
    }
    TRY(append_arguments(namer, value, "cast(", " as "));
    buffer_printf(namer->out, "%s)", type_name(type));
    return STATUS_OK;
}

/* For operations and parts, which begin with their first argument. */
static enum status append_infix(const struct namer *namer, const struct ast_value *value)
{
    const struct ast_value *arguments = value->arguments.items;
    if (value->kind == AST_OPERATION && value->arguments.count == 1) {
        return append_arguments(namer, value, "-", "");
    }
    TRY(append_value(namer, &arguments[0]));
    if (value->kind == AST_FIELD) {
        buffer_printf(namer->out, ".%s", value->name.text);
        return STATUS_OK;
    }
    if (value->kind == AST_OPERATION) {
        buffer_printf(namer->out, " %s ", value->name.text);
        return append_value(namer, &arguments[1]);
    }
    for (size_t i = 1; i < value->arguments.count; i++) {
        append_text(namer, i == 1 ? "[" : "..");
        TRY(append_value(namer, &arguments[i]));
    }
    append_text(namer, "]");
    return STATUS_OK;
}

static void append_leaf(const struct namer *namer, const struct ast_value *value)
{
    if (value->kind == AST_STRING) {
        quoted_format(value->text, '\'', namer->out);
    } else if (value->kind == AST_NULL) {
        append_text(namer, "NULL");
    } else if (ast_is_constant(value)) {
        buffer_append_slice(namer->out, value->text);
    } else if (value->kind != AST_ABSENT) {
        append_text(namer, value->kind == AST_MARKER ? "?" : value->name.text);
    }
}

static enum status append_value(const struct namer *namer, const struct ast_value *value)
{
    switch (value->kind) {
    case AST_LIST:
        return append_arguments(namer, value, "[", "]");
    case AST_SET:
    case AST_MAP:
        return append_arguments(namer, value, "{", "}");
    case AST_TUPLE:
        return append_arguments(namer, value, "(", ")");
    case AST_HINT:
    case AST_CAST:
        return append_typed(namer, value);
    case AST_CALL:
    case AST_COUNT_DISTINCT:
        return append_call(namer, value);
    case AST_OPERATION:
    case AST_ELEMENT:
    case AST_SLICE:
    case AST_FIELD:
        return append_infix(namer, value);
    default:
        append_leaf(namer, value);
        return STATUS_OK;
    }
}

static bool keeps_plain_name(const struct ast_value *value)
{
    if ((!is_aggregate(value) && !ast_is_call(value, "token")) || value->arguments.count == 0) {
        return false;
    }
    for (size_t i = 0; i < value->arguments.count; i++) {
        if (value->arguments.items[i].kind != AST_COLUMN) {
            return false;
        }
    }
    return true;
}

enum status name_value(struct resolver *resolver, const struct ast_value *value, enum naming naming,
                       const char **name)
{
    if (value->kind == AST_COLUMN) {
        *name = value->name.text;
        return STATUS_OK;
    }
    struct namer namer = {
        resolver, naming == NAME_AS_COLUMN && keeps_plain_name(value) ? NAME_AS_WRITTEN : naming,
        resolver->scratch};
    struct slice text;
    buffer_clear(namer.out);
    TRY(append_value(&namer, value));
    TRY(resolver_keep_scratch(resolver, &text));
    *name = (const char *)text.data;
    return STATUS_OK;
}

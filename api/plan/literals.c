/* The types that literals can take, as in Cassandra, and their values. */
#include <math.h>
#include <stdio.h>

#include "api/plan/compiler.h"
#include "engine/expression/functions.h"
#include "model/utf8.h"
#include "model/value_text.h"
#include "model/value_text_internal.h"

#define KINDS(name) KIND_BIT(KIND_##name)
#define TEXT_KINDS (KINDS(TEXT) | KINDS(ASCII))
#define INSTANT_KINDS (KINDS(TIMESTAMP) | KINDS(DATE))
#define FRACTION_KINDS (KINDS(FLOAT) | KINDS(DOUBLE) | KINDS(DECIMAL))
#define NUMBER_KINDS                                                                               \
    (KINDS(TINYINT) | KINDS(SMALLINT) | KINDS(INT) | KINDS(BIGINT) | KINDS(VARINT) |               \
     KINDS(COUNTER) | FRACTION_KINDS)

enum {
    /* Any number with so many significant digits survives being a double. */
    DOUBLE_DIGITS = 15,
    DOUBLE_EXPONENT_MAX = 290,
};

static const struct {
    const char *description;
    uint32_t kinds;
    const struct type *preferred;
} literals[] = {
    [AST_NULL] = {"null", UINT32_MAX, NULL},
    [AST_STRING] = {"a quoted string", TEXT_KINDS | KINDS(INET) | INSTANT_KINDS | KINDS(TIME),
                    TYPE_TEXT},
    [AST_INTEGER] = {"an integer", NUMBER_KINDS | INSTANT_KINDS | KINDS(TIME), TYPE_INT},
    [AST_REAL] = {"a real number", FRACTION_KINDS, TYPE_DOUBLE},
    [AST_BOOLEAN] = {"a boolean", KINDS(BOOLEAN), TYPE_BOOLEAN},
    [AST_UUID] = {"a UUID", KINDS(UUID) | KINDS(TIMEUUID), TYPE_UUID},
    [AST_BLOB] = {"a blob", KINDS(BLOB), TYPE_BLOB},
    [AST_DURATION] = {"a duration", KINDS(DURATION), TYPE_DURATION},
    [AST_LIST] = {"a list", KINDS(LIST), NULL},
    [AST_SET] = {"a set", KINDS(SET), NULL},
    [AST_MAP] = {"a map or a user-defined value", KINDS(MAP) | KINDS(USER), NULL},
    [AST_TUPLE] = {"a tuple", KINDS(TUPLE), NULL},
};

/* Typing ------------------------------------------------------------------------------------- */

bool is_flexible(const struct ast_value *value)
{
    if (value->kind != AST_OPERATION && (value->kind < AST_LIST || value->kind > AST_TUPLE)) {
        return ast_is_constant(value) || value->kind == AST_MARKER ||
               ast_is_call(value, "from_json") || ast_is_call(value, "fromjson");
    }
    for (size_t i = 0; i < value->arguments.count; i++) {
        if (!is_flexible(&value->arguments.items[i])) {
            return false;
        }
    }
    return true;
}

const struct type *wider_number(const struct type *a, const struct type *b)
{
    bool has_fraction = ((KIND_BIT(a->kind) | KIND_BIT(b->kind)) & FRACTION_KINDS) != 0;
    if (type_fixed_size(a) == 0 || type_fixed_size(b) == 0) {
        return has_fraction ? TYPE_DECIMAL : TYPE_VARINT;
    }
    const struct type *larger = type_fixed_size(a) >= type_fixed_size(b) ? a : b;
    if (has_fraction) {
        return type_fixed_size(larger) == sizeof(float) ? TYPE_FLOAT : TYPE_DOUBLE;
    }
    return larger == TYPE_COUNTER ? TYPE_BIGINT : larger;
}

/* Whether a real literal is too long or too large to be sure that a double holds it. */
static bool needs_decimal(struct slice text)
{
    size_t digits = 0;
    size_t significant = 0;
    size_t at = 0;
    for (; at < text.size && ascii_lower(text.data[at]) != 'e'; at++) {
        bool counts = text.data[at] > '0' && text.data[at] <= '9';
        digits += counts || (text.data[at] == '0' && digits != 0);
        significant = counts ? digits : significant;
    }
    int64_t exponent = 0;
    bool fits = at == text.size ||
                integer_parse(slice_make(text.data + at + 1, text.size - at - 1), &exponent);
    return !fits || significant > DOUBLE_DIGITS + 2 ||
           fabs((double)exponent) + (double)at > DOUBLE_EXPONENT_MAX + DOUBLE_DIGITS;
}

static const struct type *preferred_by_constant(const struct ast_value *value)
{
    int64_t number;
    if (value->kind == AST_INTEGER) {
        if (!integer_parse(value->text, &number)) {
            return TYPE_VARINT;
        }
        return number >= INT32_MIN && number <= INT32_MAX ? TYPE_INT : TYPE_BIGINT;
    }
    if (value->kind == AST_STRING && utf8_ascii_prefix(value->text) == value->text.size) {
        return TYPE_ASCII;
    }
    return value->kind == AST_REAL && needs_decimal(value->text) ? TYPE_DECIMAL
                                                                 : literals[value->kind].preferred;
}

/* The type that holds values of both, or NULL. Accepts NULL. */
static const struct type *common_type(const struct type *a, const struct type *b)
{
    if (a == NULL || b == NULL || a == b) {
        return a == b ? a : NULL;
    }
    if (type_is_text(a) && type_is_text(b)) {
        return TYPE_TEXT;
    }
    return type_is_number(a) && type_is_number(b) ? wider_number(a, b) : NULL;
}

static struct typing typing_of_operation(const struct ast_value *operation)
{
    struct typing left = typing_of_flexible(&operation->arguments.items[0]);
    if (operation->arguments.count == 1) {
        return (struct typing){left.kinds & (NUMBER_KINDS | KINDS(DURATION)), left.preferred};
    }
    struct typing right = typing_of_flexible(&operation->arguments.items[1]);
    char symbol = operation->name.text[0];
    uint32_t kinds = left.kinds & right.kinds & (NUMBER_KINDS | (symbol == '+' ? TEXT_KINDS : 0));
    if ((symbol == '+' || symbol == '-') && (right.kinds & KINDS(DURATION)) != 0) {
        kinds |= left.kinds & INSTANT_KINDS;
    }
    return (struct typing){kinds, common_type(left.preferred, right.preferred)};
}

struct typing typing_of_flexible(const struct ast_value *value)
{
    if (ast_is_constant(value)) {
        return (struct typing){literals[value->kind].kinds, preferred_by_constant(value)};
    }
    if (value->kind == AST_OPERATION) {
        return typing_of_operation(value);
    }
    if (value->kind == AST_TUPLE && value->arguments.count == 1) {
        return typing_of_flexible(value->arguments.items);
    }
    bool is_nested = value->kind >= AST_LIST && value->kind <= AST_TUPLE;
    return (struct typing){is_nested ? 0 : UINT32_MAX, NULL};
}

struct typing typing_of_type(const struct type *type)
{
    static const uint32_t also[KIND_LAST + 1] = {
        [KIND_ASCII] = KINDS(TEXT),
        [KIND_TIMEUUID] = KINDS(UUID),
        [KIND_INT] = KINDS(VARINT) | KINDS(DATE),
        [KIND_BIGINT] = KINDS(VARINT) | KINDS(TIMESTAMP) | KINDS(TIME) | KINDS(COUNTER),
        [KIND_TIMESTAMP] = KINDS(BIGINT) | KINDS(VARINT),
        [KIND_COUNTER] = KINDS(BIGINT),
    };
    uint32_t own = type_is_nested(type) ? 0 : KIND_BIT(type->kind);
    return (struct typing){own | also[type->kind] | KINDS(BLOB), type};
}

/* Constants ---------------------------------------------------------------------------------- */

static enum status check_literal(struct compiler *compiler, const struct ast_value *value,
                                 struct receiver receiver)
{
    if ((literals[value->kind].kinds & KIND_BIT(receiver.type->kind)) == 0) {
        return FAIL_AT(compiler->resolver->fault, value->place, STATUS_INVALID,
                       "%s is of type %s and cannot take %s", receiver.name,
                       type_name(receiver.type), literals[value->kind].description);
    }
    return STATUS_OK;
}

static enum status fail_untyped(struct compiler *compiler, const struct ast_value *value)
{
    return FAIL_AT(compiler->resolver->fault, value->place, STATUS_INVALID,
                   "the type of this value is unknown; put a hint such as (int) before it");
}

static enum status parse_constant(struct resolver *resolver, struct slice text,
                                  const struct type *type, struct slice *value)
{
    struct error *error = &resolver->fault->error;
    if (type_is_text(type)) {
        *value = text;
        return type_validate(type, text, error);
    }
    buffer_clear(resolver->scratch);
    TRY(value_parse(type, text, resolver->scratch, error));
    return resolver_keep_scratch(resolver, value);
}

enum status compile_constant(struct compiler *compiler, const struct ast_value *value,
                             struct receiver receiver, struct expression *expression)
{
    struct resolver *resolver = compiler->resolver;
    receiver.type = receiver.type != NULL ? receiver.type : preferred_by_constant(value);
    if (receiver.type == NULL) {
        return fail_untyped(compiler, value);
    }
    TRY(check_literal(compiler, value, receiver));
    *expression = (struct expression){.kind = EXPRESSION_CONSTANT, .type = receiver.type};
    if (value->kind == AST_NULL) {
        return STATUS_OK;
    }
    enum status status =
        parse_constant(resolver, value->text, receiver.type, &expression->constant);
    if (status != STATUS_OK) {
        error_prefix(&resolver->fault->error, "%s", receiver.name);
    }
    return fault_locate(resolver->fault, value->place, status);
}

/* Nested literals ---------------------------------------------------------------------------- */

/* Names a part of a receiver in messages. */
struct part_name {
    char text[LIMIT_NAME_BYTES];
};

static struct receiver part_receiver(struct receiver whole, const struct type *type,
                                     struct part_name *name)
{
    static const char prefix[] = "an item of ";
    if (strncmp(whole.name, prefix, sizeof prefix - 1) == 0) {
        return (struct receiver){type, whole.name};
    }
    (void)snprintf(name->text, sizeof name->text, "%s%s", prefix, whole.name);
    return (struct receiver){type, name->text};
}

/*
 * Compiles every `step`th item from `first` on. Without a type to receive them, the first item
 * that has one gives it to the others.
 */
static enum status compile_items(struct compiler *compiler, struct ast_values items, size_t first,
                                 size_t step, struct receiver *receiver, struct expression *call)
{
    size_t leader = items.count;
    if (receiver->type == NULL) {
        const struct type *common = typing_of_flexible(&items.items[first]).preferred;
        for (leader = first; leader < items.count && is_flexible(&items.items[leader]);
             leader += step) {
            common = common_type(common, typing_of_flexible(&items.items[leader]).preferred);
        }
        receiver->type = leader < items.count ? NULL : common;
        leader = leader < items.count ? leader : first;
        TRY(compile(compiler, &items.items[leader], *receiver, &call->arguments[leader]));
        receiver->type = call->arguments[leader].type;
        receiver->type = receiver->type == TYPE_COUNTER ? TYPE_BIGINT : receiver->type;
    }
    for (size_t i = first; i < items.count; i += step) {
        if (i != leader) {
            TRY(compile(compiler, &items.items[i], *receiver, &call->arguments[i]));
        }
    }
    return STATUS_OK;
}

/* Compiles the items of a collection or a tuple. `shape` has all of the type but its parts. */
static enum status compile_parts(struct compiler *compiler, const struct ast_value *value,
                                 struct receiver receiver, struct type shape,
                                 struct expression *call)
{
    struct resolver *resolver = compiler->resolver;
    const struct type **parts = resolver_allocate(resolver, shape.part_count, sizeof(void *));
    if (parts == NULL) {
        return STATUS_NO_MEMORY;
    }
    TRY(call_begin(compiler, function_build, value->arguments.count, call));
    call->takes_nulls = true;
    for (size_t i = 0; i < MIN(shape.part_count, value->arguments.count); i++) {
        struct part_name name;
        struct receiver part =
            part_receiver(receiver, receiver.type != NULL ? receiver.type->parts[i] : NULL, &name);
        TRY(compile_items(compiler, value->arguments, i, shape.part_count, &part, call));
        parts[i] = part.type;
    }
    if (receiver.type == NULL) {
        shape.parts = parts;
        TRY(fault_locate(
            resolver->fault, value->place,
            type_make(resolver->arena, &shape, &receiver.type, &resolver->fault->error)));
    }
    return call_end(compiler, value->place, receiver.type, 0, call);
}

static enum status compile_user_value(struct compiler *compiler, const struct ast_value *value,
                                      struct receiver receiver, struct expression *call)
{
    const struct type *type = receiver.type;
    TRY(call_begin(compiler, function_build, type->part_count, call));
    call->takes_nulls = true;
    for (size_t i = 0; i < value->arguments.count; i += 2) {
        const struct ast_value *key = &value->arguments.items[i];
        if (key->kind != AST_COLUMN) {
            return FAIL_AT(compiler->resolver->fault, key->place, STATUS_INVALID,
                           "%s is of type %s, whose fields are named without single quotes",
                           receiver.name, type_name(type));
        }
        size_t index = 0;
        TRY(lookup_field(type, &key->name, &index, compiler->resolver->fault));
        if (call->arguments[index].type != NULL) {
            return FAIL_AT(compiler->resolver->fault, key->place, STATUS_INVALID,
                           "field %s is given twice", key->name.text);
        }
        TRY(compile(compiler, key + 1, (struct receiver){type->parts[index], key->name.text},
                    &call->arguments[index]));
    }
    return call_end(compiler, value->place, type, 0, call);
}

enum status compile_nested(struct compiler *compiler, const struct ast_value *value,
                           struct receiver receiver, struct expression *expression)
{
    const struct type *type = receiver.type;
    size_t count = value->arguments.count;
    if (value->kind == AST_TUPLE && count == 1 && (type == NULL || type->kind != KIND_TUPLE)) {
        return compile(compiler, value->arguments.items, receiver, expression);
    }
    if (type == NULL && count == 0) {
        return fail_untyped(compiler, value);
    }
    bool is_empty_map = value->kind == AST_SET && count == 0 && type->kind == KIND_MAP;
    if (type != NULL && !is_empty_map) {
        TRY(check_literal(compiler, value, receiver));
    }
    if (type != NULL && type->kind == KIND_USER) {
        return compile_user_value(compiler, value, receiver, expression);
    }
    if (type != NULL && type->kind == KIND_TUPLE && count > type->part_count) {
        return FAIL_AT(compiler->resolver->fault, value->place, STATUS_INVALID,
                       "%s is of type %s and cannot take %zu values", receiver.name,
                       type_name(type), count);
    }
    struct type shape = {.kind = KIND_TUPLE, .frozen = true, .part_count = count};
    if (value->kind != AST_TUPLE) {
        shape.kind = value->kind == AST_LIST  ? KIND_LIST
                     : value->kind == AST_SET ? KIND_SET
                                              : KIND_MAP;
        shape.frozen = false;
        shape.part_count = value->kind == AST_MAP ? 2 : 1;
    }
    return compile_parts(compiler, value, receiver, shape, expression);
}

/* The functions whose types follow from their arguments or from the table, and parts of values. */
#include "api/plan/compiler.h"
#include "engine/expression/functions.h"
#include "engine/select/text_calls.h"

struct generic;

typedef enum status generic_compiler(struct compiler *compiler, const struct generic *generic,
                                     const struct ast_value *call, struct receiver receiver,
                                     struct expression *expression);

struct generic {
    const char *name;
    generic_compiler *compile;
    function_body *body;
};

enum status check_argument_count(struct compiler *compiler, const struct ast_value *call,
                                 size_t least, size_t most)
{
    static const char *const words[] = {"no", "one", "two", "three"};
    if (call->arguments.count >= least && call->arguments.count <= most) {
        return STATUS_OK;
    }
    return FAIL_AT(compiler->resolver->fault, call->place, STATUS_SYNTAX,
                   "%s() takes %s%s%s argument%s", call->name.text, words[least],
                   least != most ? " or " : "", least != most ? words[most] : "",
                   most == 1 ? "" : "s");
}

static enum status refuse_type(struct compiler *compiler, const struct ast_value *call,
                               const char *needed, const struct type *type)
{
    return FAIL_AT(compiler->resolver->fault, call->place, STATUS_INVALID,
                   "%s() needs %s, not a value of type %s", call->name.text, needed,
                   type_name(type));
}

static enum status make_collection(struct compiler *compiler, enum type_kind kind,
                                   const struct type *element, const struct type **type)
{
    struct resolver *resolver = compiler->resolver;
    return type_make_collection(resolver->arena, kind, element, NULL, false, type,
                                &resolver->fault->error);
}

/* Parts -------------------------------------------------------------------------------------- */

enum status compile_key(struct compiler *compiler, const struct ast_value *value,
                        struct receiver receiver, const char *collection, struct expression *key)
{
    TRY(call_begin(compiler, function_require, 1, key));
    key->takes_nulls = true;
    key->context = (void *)collection;
    TRY(compile(compiler, value, receiver, key->arguments));
    return call_end(compiler, value->place, receiver.type, 0, key);
}

/* Compiles the arguments after the first, which name a part of a value of that type. */
static enum status compile_keys(struct compiler *compiler, const struct ast_value *part,
                                const struct type *type, struct expression *keys)
{
    bool is_slice = part->kind == AST_SLICE;
    if (!type_is_collection(type) || (is_slice && type->kind == KIND_LIST)) {
        return FAIL_AT(compiler->resolver->fault, part->place, STATUS_INVALID,
                       "only %s, and this value is of type %s",
                       is_slice ? "a set or a map has slices" : "a collection has elements",
                       type_name(type));
    }
    struct receiver key = {type->kind == KIND_LIST ? TYPE_INT : type->parts[0], "the key"};
    for (size_t i = 1; i < part->arguments.count; i++) {
        if (part->arguments.items[i].kind != AST_ABSENT) {
            TRY(compile_key(compiler, &part->arguments.items[i], key, "a collection",
                            &keys[i - 1]));
        }
    }
    return STATUS_OK;
}

/* Whether what looks like a field is SQL's table.column. */
static bool names_table(const struct schema *schema, const struct ast_value *part)
{
    const struct ast_value *whole = part->arguments.items;
    return part->kind == AST_FIELD && whole->kind == AST_COLUMN &&
           strcmp(whole->name.text, schema->name) == 0 &&
           schema_column_named(schema, schema->name) == NULL;
}

enum status compile_part(struct compiler *compiler, const struct ast_value *part,
                         struct expression *expression)
{
    if (compiler->has_row && names_table(compiler->resolver->schema, part)) {
        return FAIL_AT(compiler->resolver->fault, part->place, STATUS_UNSUPPORTED,
                       "a table before a column is not supported; use the column's name alone");
    }
    TRY(call_begin(compiler, function_element, part->arguments.count, expression));
    struct expression *arguments = expression->arguments;
    TRY(compile(compiler, &part->arguments.items[0], ANY_RECEIVER, &arguments[0]));
    const struct type *type = arguments[0].type;
    if (part->kind == AST_FIELD) {
        expression->body = function_field;
        TRY(lookup_field(type, &part->name, &expression->position, compiler->resolver->fault));
        return call_end(compiler, part->place, type->parts[expression->position], 0, expression);
    }
    TRY(compile_keys(compiler, part, type, arguments + 1));
    if (part->kind == AST_ELEMENT) {
        return call_end(compiler, part->place, type->parts[type->part_count - 1], 0, expression);
    }
    expression->body = function_slice;
    if (arguments[1].type == NULL || arguments[2].type == NULL) {
        expression->body = arguments[1].type == NULL ? function_slice_to : function_slice_from;
        arguments[1] = arguments[arguments[1].type == NULL ? 2 : 1];
        expression->argument_count = 2;
    }
    return call_end(compiler, part->place, type, 0, expression);
}

/* CAST --------------------------------------------------------------------------------------- */

/* NULL if Cassandra has no such cast. */
static function_body *cast_body(const struct type *from, const struct type *to)
{
    if (type_is_number(from) && type_is_number(to)) {
        return to != TYPE_COUNTER ? function_cast_number : NULL;
    }
    if (from == TYPE_TIMESTAMP && (to == TYPE_BIGINT || to == TYPE_VARINT)) {
        return function_cast_number;
    }
    if (from == TYPE_BIGINT && to == TYPE_DATE) {
        return function_convert_time;
    }
    if (type_is_text(to)) {
        bool prints = !type_is_nested(from) && from != TYPE_TEXT && from != TYPE_BLOB &&
                      from != TYPE_DURATION;
        return prints ? function_cast_to_text : NULL;
    }
    bool from_instant = from == TYPE_TIMEUUID || from == TYPE_TIMESTAMP || from == TYPE_DATE;
    return from_instant && (to == TYPE_TIMESTAMP || to == TYPE_DATE) ? function_convert_time : NULL;
}

enum status compile_cast(struct compiler *compiler, const struct ast_value *cast,
                         struct expression *expression)
{
    const struct type *to;
    TRY(compile_type(compiler->resolver, cast->type, &to));
    TRY(compile(compiler, cast->arguments.items, ANY_RECEIVER, expression));
    if (expression->type == to) {
        return STATUS_OK;
    }
    function_body *body = cast_body(expression->type, to);
    if (body == NULL) {
        return FAIL_AT(compiler->resolver->fault, cast->place, STATUS_INVALID,
                       "a value of type %s cannot be cast to %s", type_name(expression->type),
                       type_name(to));
    }
    return call_wrap(compiler, cast->place, body, to, expression);
}

/* Rows --------------------------------------------------------------------------------------- */

bool is_row_token(const struct schema *schema, const struct ast_value *value)
{
    bool matches = ast_is_call(value, "token") && value->arguments.count == schema->partition_count;
    for (size_t i = 0; matches && i < schema->partition_count; i++) {
        const struct ast_value *argument = &value->arguments.items[i];
        matches = argument->kind == AST_COLUMN &&
                  strcmp(argument->name.text, schema->columns[i].name) == 0;
    }
    return matches;
}

static enum status compile_token(struct compiler *compiler, const struct generic *generic,
                                 const struct ast_value *call, struct receiver receiver,
                                 struct expression *expression)
{
    (void)receiver;
    const struct schema *schema = compiler->resolver->schema;
    if (schema == NULL || call->arguments.count != schema->partition_count) {
        return FAIL_AT(compiler->resolver->fault, call->place, STATUS_INVALID,
                       "token() takes one value for each column of the partition key");
    }
    TRY(call_begin(compiler, generic->body, schema->partition_count, expression));
    expression->context = (void *)schema;
    for (size_t i = 0; i < schema->partition_count; i++) {
        struct receiver column = {schema->columns[i].type, schema->columns[i].name};
        TRY(compile(compiler, &call->arguments.items[i], column, &expression->arguments[i]));
    }
    if (!is_row_token(schema, call)) {
        return call_end(compiler, call->place, TYPE_BIGINT, 0, expression);
    }
    expression->body = function_row_token;
    expression->argument_count = 0;
    return call_end(compiler, call->place, TYPE_BIGINT, CALL_READS_ROW, expression);
}

/* Compiles the first argument of a call that is about a column itself, not just about its value. */
static enum status compile_column(struct compiler *compiler, const struct ast_value *call,
                                  const struct ast_value *column, struct expression *expression)
{
    if (column->kind == AST_COLUMN) {
        TRY(compile(compiler, column, ANY_RECEIVER, expression));
    }
    if (expression->kind != EXPRESSION_INPUT) {
        return FAIL_AT(compiler->resolver->fault, column->place, STATUS_INVALID,
                       "%s() applies to a column", call->name.text);
    }
    return STATUS_OK;
}

/* The index of a field is an argument here, just as the key of an element is. */
static enum status compile_field_index(struct compiler *compiler, const struct ast_value *field,
                                       const struct type *type, struct expression *index)
{
    struct resolver *resolver = compiler->resolver;
    size_t position = 0;
    TRY(lookup_field(type, &field->name, &position, resolver->fault));
    buffer_clear(resolver->scratch);
    value_wrap_integer(TYPE_INT, position, resolver->scratch);
    index->type = TYPE_INT;
    return resolver_keep_scratch(resolver, &index->constant);
}

/* For writetime(), maxwritetime() and ttl(), of a column or of a part of one. */
static enum status compile_times(struct compiler *compiler, const struct generic *generic,
                                 const struct ast_value *call, struct receiver receiver,
                                 struct expression *expression)
{
    (void)receiver;
    const struct schema *schema = compiler->resolver->schema;
    TRY(check_argument_count(compiler, call, 1, 1));
    const struct ast_value *cells = call->arguments.items;
    bool is_part = cells->kind >= AST_ELEMENT;
    size_t count = !is_part ? 1 : cells->kind == AST_SLICE ? 3 : 2;
    TRY(call_begin(compiler, generic->body, count, expression));
    expression->takes_nulls = true;
    struct expression *column = expression->arguments;
    TRY(compile_column(compiler, call, is_part ? cells->arguments.items : cells, column));
    if (column->position < schema_key_count(schema)) {
        return FAIL_AT(compiler->resolver->fault, call->place, STATUS_INVALID,
                       "%s() does not apply to the primary key column %s", call->name.text,
                       schema->columns[column->position].name);
    }
    if (is_part) {
        TRY(cells->kind == AST_FIELD
                ? compile_field_index(compiler, cells, column->type, column + 1)
                : compile_keys(compiler, cells, column->type, column + 1));
    }
    const struct type *type = generic->body == function_ttl ? TYPE_INT : TYPE_BIGINT;
    if (type_is_multi_cell(column->type) && count != 2 && !ast_is_call(call, "maxwritetime")) {
        TRY(make_collection(compiler, KIND_LIST, type, &type));
    }
    return call_end(compiler, call->place, type, CALL_READS_ROW | CALL_READS_TIMES, expression);
}

/* For bm25() and highlight(). */
static enum status compile_search(struct compiler *compiler, const struct generic *generic,
                                  const struct ast_value *call, struct receiver receiver,
                                  struct expression *expression)
{
    (void)receiver;
    struct resolver *resolver = compiler->resolver;
    bool scores = generic->body == function_bm25;
    TRY(check_argument_count(compiler, call, 2, scores ? 2 : 3));
    TRY(call_begin(compiler, generic->body, call->arguments.count, expression));
    expression->takes_nulls = true;
    TRY(compile_column(compiler, call, call->arguments.items, expression->arguments));
    TRY(fault_locate(resolver->fault, call->place,
                     text_index_require(resolver->schema, expression->arguments[0].position,
                                        scores ? "bm25()" : "highlight()",
                                        &resolver->fault->error)));
    const struct receiver parameters[] = {{TYPE_TEXT, "the search"}, {TYPE_INT, "the length"}};
    for (size_t i = 1; i < call->arguments.count; i++) {
        TRY(compile_term(resolver, &call->arguments.items[i], parameters[i - 1],
                         &expression->arguments[i]));
    }
    return call_end(compiler, call->place, scores ? TYPE_DOUBLE : TYPE_TEXT, CALL_SEARCHES_TEXT,
                    expression);
}

/* Collections and JSON ----------------------------------------------------------------------- */

static enum status compile_only_argument(struct compiler *compiler, const struct generic *generic,
                                         const struct ast_value *call, struct receiver parameter,
                                         struct expression *expression)
{
    TRY(check_argument_count(compiler, call, 1, 1));
    TRY(call_begin(compiler, generic->body, 1, expression));
    return compile(compiler, call->arguments.items, parameter, expression->arguments);
}

static enum status compile_map_side(struct compiler *compiler, const struct generic *generic,
                                    const struct ast_value *call, struct receiver receiver,
                                    struct expression *expression)
{
    (void)receiver;
    TRY(compile_only_argument(compiler, generic, call, ANY_RECEIVER, expression));
    const struct type *type = expression->arguments[0].type;
    if (type->kind != KIND_MAP) {
        return refuse_type(compiler, call, "a map", type);
    }
    bool of_keys = generic->body == function_map_keys;
    TRY(make_collection(compiler, of_keys ? KIND_SET : KIND_LIST, type->parts[of_keys ? 0 : 1],
                        &type));
    return call_end(compiler, call->place, type, 0, expression);
}

static enum status compile_summary(struct compiler *compiler, const struct generic *generic,
                                   const struct ast_value *call, struct receiver receiver,
                                   struct expression *expression)
{
    (void)receiver;
    TRY(compile_only_argument(compiler, generic, call, ANY_RECEIVER, expression));
    const struct type *type = expression->arguments[0].type;
    if (generic->body == function_collection_count) {
        return type_is_collection(type) ? call_end(compiler, call->place, TYPE_INT, 0, expression)
                                        : refuse_type(compiler, call, "a collection", type);
    }
    bool adds =
        generic->body == function_collection_sum || generic->body == function_collection_avg;
    if ((type->kind != KIND_LIST && type->kind != KIND_SET) ||
        (adds && !type_is_number(type->parts[0]))) {
        return refuse_type(compiler, call, adds ? "a list or a set of numbers" : "a list or a set",
                           type);
    }
    return call_end(compiler, call->place, type->parts[0], 0, expression);
}

static enum status compile_to_json(struct compiler *compiler, const struct generic *generic,
                                   const struct ast_value *call, struct receiver receiver,
                                   struct expression *expression)
{
    (void)receiver;
    TRY(compile_only_argument(compiler, generic, call, ANY_RECEIVER, expression));
    expression->takes_nulls = true;
    return call_end(compiler, call->place, TYPE_TEXT, 0, expression);
}

static enum status compile_from_json(struct compiler *compiler, const struct generic *generic,
                                     const struct ast_value *call, struct receiver receiver,
                                     struct expression *expression)
{
    if (receiver.type == NULL) {
        return FAIL_AT(compiler->resolver->fault, call->place, STATUS_INVALID,
                       "%s() needs a type to give; put a hint such as (int) before it",
                       call->name.text);
    }
    TRY(compile_only_argument(compiler, generic, call, (struct receiver){TYPE_TEXT, "JSON"},
                              expression));
    return call_end(compiler, call->place, receiver.type, 0, expression);
}

/* Names -------------------------------------------------------------------------------------- */

static const struct generic generics[] = {
    {"token", compile_token, function_token},
    {"writetime", compile_times, function_writetime},
    {"maxwritetime", compile_times, function_writetime},
    {"ttl", compile_times, function_ttl},
    {"bm25", compile_search, function_bm25},
    {"highlight", compile_search, function_highlight},
    {"map_keys", compile_map_side, function_map_keys},
    {"map_values", compile_map_side, function_map_values},
    {"collection_count", compile_summary, function_collection_count},
    {"collection_min", compile_summary, function_collection_min},
    {"collection_max", compile_summary, function_collection_max},
    {"collection_sum", compile_summary, function_collection_sum},
    {"collection_avg", compile_summary, function_collection_avg},
    {"to_json", compile_to_json, function_to_json},
    {"tojson", compile_to_json, function_to_json},
    {"from_json", compile_from_json, function_from_json},
    {"fromjson", compile_from_json, function_from_json},
};

static const struct generic *find_generic(const struct ast_value *call)
{
    for (size_t i = 0; i < COUNT_OF(generics); i++) {
        if (ast_is_call(call, generics[i].name)) {
            return &generics[i];
        }
    }
    return NULL;
}

bool call_reads_row(const struct schema *schema, const struct ast_value *value)
{
    const struct generic *generic = find_generic(value);
    return generic != NULL && (generic->compile == compile_times ||
                               generic->compile == compile_search || is_row_token(schema, value));
}

void suggest_calls(struct suggestion *suggestion)
{
    static const char *const aggregates[] = {"count", "min", "max", "sum", "avg"};
    for (size_t i = 0; i < COUNT_OF(aggregates); i++) {
        suggestion_consider(suggestion, aggregates[i]);
    }
    for (size_t i = 0; i < COUNT_OF(generics); i++) {
        suggestion_consider(suggestion, generics[i].name);
    }
}

enum status compile_call(struct compiler *compiler, const struct ast_value *call,
                         struct receiver receiver, struct expression *expression)
{
    const struct generic *generic = find_generic(call);
    return generic != NULL ? generic->compile(compiler, generic, call, receiver, expression)
                           : compile_overloaded(compiler, call, receiver, expression);
}

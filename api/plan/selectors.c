#include "api/plan/selectors.h"

#include "api/plan/value_name.h"
#include "engine/expression/functions.h"

enum {
    HIDDEN_SELECTORS_MAX = 4 * LIMIT_COLUMNS
};

/* SELECTOR_COLUMN if the value is no aggregate. */
static enum selector_kind aggregate_kind(const struct ast_value *value)
{
    static const char *const names[] = {[SELECTOR_MIN] = "min",
                                        [SELECTOR_MAX] = "max",
                                        [SELECTOR_SUM] = "sum",
                                        [SELECTOR_AVG] = "avg"};
    if (value->kind == AST_COUNT_DISTINCT) {
        return SELECTOR_COUNT_DISTINCT;
    }
    if (ast_is_call(value, "count")) {
        return value->arguments.count == 0 ? SELECTOR_COUNT_ROWS : SELECTOR_COUNT;
    }
    for (enum selector_kind kind = SELECTOR_MIN; kind <= SELECTOR_AVG; kind++) {
        if (ast_is_call(value, names[kind])) {
            return kind;
        }
    }
    return SELECTOR_COLUMN;
}

bool is_aggregate(const struct ast_value *value)
{
    return aggregate_kind(value) != SELECTOR_COLUMN;
}

bool has_aggregate(const struct ast_value *value)
{
    for (size_t i = 0; ast_has_arguments(value) && i < value->arguments.count; i++) {
        if (has_aggregate(&value->arguments.items[i])) {
            return true;
        }
    }
    return is_aggregate(value);
}

enum status compile_selected(struct compiler *compiler, const struct ast_value *value,
                             struct expression *expression)
{
    const struct ast_value *bare = value;
    while (bare->kind == AST_TUPLE && bare->arguments.count == 1) {
        bare = bare->arguments.items;
    }
    if (bare->kind != AST_OPERATION && bare->kind != AST_CALL && is_flexible(bare)) {
        return FAIL_AT(compiler->resolver->fault, value->place, STATUS_INVALID,
                       "the type of this value is unknown; put a hint such as (int) before it%s",
                       bare->kind == AST_STRING ? ", or double quotes round a column's name" : "");
    }
    return compile(compiler, value, ANY_RECEIVER, expression);
}

enum status selector_of_expression(struct compiler *compiler, struct expression expression,
                                   const char *text, struct selector *selector)
{
    if (compiler->hidden == NULL && expression.kind == EXPRESSION_INPUT) {
        *selector = (struct selector){.kind = SELECTOR_COLUMN, .position = expression.position};
        return STATUS_OK;
    }
    *selector = (struct selector){
        .kind = compiler->hidden != NULL ? SELECTOR_OF_GROUP : SELECTOR_EXPRESSION,
        .expression = resolver_allocate(compiler->resolver, 1, sizeof expression),
    };
    if (selector->expression == NULL) {
        return STATUS_NO_MEMORY;
    }
    *selector->expression = expression;
    selector->expression->text = text;
    return STATUS_OK;
}

static enum status finish_selector(struct compiler *compiler, const struct ast_value *value,
                                   struct expression expression, struct selector *selector)
{
    const char *text;
    TRY(name_value(compiler->resolver, value, NAME_AS_WRITTEN, &text));
    return selector_of_expression(compiler, expression, text, selector);
}

static enum status resolve_aggregate(struct compiler *compiler, const struct ast_value *call,
                                     struct selector *selector)
{
    enum selector_kind kind = aggregate_kind(call);
    *selector = (struct selector){.kind = kind};
    if (kind == SELECTOR_COUNT_ROWS) {
        return STATUS_OK;
    }
    struct compiler of_row = *compiler;
    of_row.hidden = NULL;
    of_row.aggregate_refusal = "an aggregate cannot stand inside another";
    struct expression input;
    TRY(check_argument_count(compiler, call, 1, 1));
    TRY(compile(&of_row, call->arguments.items, ANY_RECEIVER, &input));
    TRY(finish_selector(&of_row, call->arguments.items, input, selector));
    selector->kind = kind;
    if (kind >= SELECTOR_SUM && !type_is_number(input.type)) {
        bool is_column = selector->expression == NULL;
        return FAIL_AT(compiler->resolver->fault, call->place, STATUS_INVALID,
                       "%s() needs a number, but %s%s has type %s", call->name.text,
                       is_column ? "column " : "",
                       is_column ? compiler->resolver->schema->columns[selector->position].name
                                 : selector->expression->text,
                       type_name(input.type));
    }
    return STATUS_OK;
}

enum status resolve_selector(struct compiler *compiler, const struct ast_value *value,
                             struct selector *selector)
{
    const struct schema *schema = compiler->resolver->schema;
    if (compiler->hidden != NULL && is_aggregate(value)) {
        return resolve_aggregate(compiler, value, selector);
    }
    struct compiler scoped = *compiler;
    if (value->kind == AST_COLUMN && output_aliased(compiler->aliases, value->name.text) != NULL &&
        schema_column_named(schema, value->name.text) == NULL) {
        scoped.aliases = NULL;
        return resolve_selector(
            &scoped, &output_aliased(compiler->aliases, value->name.text)->value, selector);
    }
    if (value->kind == AST_COLUMN || call_reads_row(schema, value)) {
        scoped.hidden = NULL;
    }
    struct expression expression;
    TRY(compile_selected(&scoped, value, &expression));
    return finish_selector(&scoped, value, expression, selector);
}

/* Columns, and aggregates of columns, are gathered once however often they are used. */
static enum status add_hidden(struct compiler *compiler, struct text_place place,
                              struct selector selector, size_t *index)
{
    struct hidden_selectors *hidden = compiler->hidden;
    for (*index = 0; *index < hidden->count; ++*index) {
        struct selector other = hidden->items[*index];
        if (other.kind == selector.kind && other.position == selector.position &&
            other.expression == selector.expression) {
            return STATUS_OK;
        }
    }
    if (hidden->count == HIDDEN_SELECTORS_MAX) {
        return FAIL_AT(compiler->resolver->fault, place, STATUS_LIMIT,
                       "too many aggregates inside expressions: the limit is %d",
                       HIDDEN_SELECTORS_MAX);
    }
    if (hidden->count == hidden->capacity) {
        hidden->capacity = 2 * hidden->capacity + 1;
        struct selector *items =
            resolver_allocate(compiler->resolver, hidden->capacity, sizeof *items);
        if (items == NULL) {
            return STATUS_NO_MEMORY;
        }
        for (size_t i = 0; i < hidden->count; i++) {
            items[i] = hidden->items[i];
        }
        hidden->items = items;
    }
    hidden->items[hidden->count++] = selector;
    return STATUS_OK;
}

enum status compile_hidden(struct compiler *compiler, const struct ast_value *value,
                           struct expression *input)
{
    struct selector selector;
    TRY(resolve_selector(compiler, value, &selector));
    *input = (struct expression){.kind = EXPRESSION_INPUT,
                                 .type = selector_type(compiler->resolver->schema, selector)};
    return add_hidden(compiler, value->place, selector, &input->position);
}

#include "api/plan/select_plan.h"

#include <stdlib.h>

static const enum selector_kind selector_kinds[] = {
    [AST_COLUMN] = SELECTOR_COLUMN,
    [AST_TOKEN] = SELECTOR_TOKEN,
    [AST_WRITETIME] = SELECTOR_WRITETIME,
    [AST_TTL] = SELECTOR_TTL,
    [AST_COUNT] = SELECTOR_COUNT,
    [AST_MIN] = SELECTOR_MIN,
    [AST_MAX] = SELECTOR_MAX,
    [AST_SUM] = SELECTOR_SUM,
    [AST_AVG] = SELECTOR_AVG,
};

static const enum explain_mode explain_modes[] = {
    [AST_EXPLAIN_NONE] = EXPLAIN_NONE,
    [AST_EXPLAIN_PLAN] = EXPLAIN_PLAN,
    [AST_EXPLAIN_ANALYZE] = EXPLAIN_ANALYZE,
};

static const struct result_column explanation = {EXPLAIN_COLUMN_NAME, TYPE_TEXT};

/* Selectors ---------------------------------------------------------------------------------- */

static enum status check_token_columns(struct resolver *resolver, const struct ast_selector *token)
{
    const struct schema *schema = resolver->schema;
    bool matches = token->columns.count == schema->partition_count;
    for (size_t i = 0; i < token->columns.count; i++) {
        size_t position = 0;
        TRY(lookup_column(schema, &token->columns.items[i], &position, resolver->fault));
        matches = matches && position == i;
    }
    if (!matches) {
        return FAIL_AT(resolver->fault, token->name.place, STATUS_INVALID,
                       "token() takes the columns of the partition key, in their order");
    }
    return STATUS_OK;
}

static enum status resolve_selector(struct resolver *resolver, const struct ast_selector *written,
                                    struct selector *selector)
{
    struct fault *fault = resolver->fault;
    *selector = (struct selector){.kind = selector_kinds[written->function]};
    if (written->function == AST_TOKEN) {
        return check_token_columns(resolver, written);
    }
    if (written->columns.count == 0) {
        selector->kind = SELECTOR_COUNT_ROWS;
        return STATUS_OK;
    }
    TRY(lookup_column(resolver->schema, &written->columns.items[0], &selector->position, fault));
    return fault_locate(fault, written->name.place,
                        selector_validate(resolver->schema, *selector, &fault->error));
}

static enum status name_selector(struct resolver *resolver, const struct ast_selector *written,
                                 const char **name)
{
    *name = written->alias.text != NULL ? written->alias.text : written->name.text;
    if (written->alias.text != NULL || written->function == AST_COLUMN ||
        written->columns.count == 0) {
        return STATUS_OK;
    }
    struct buffer *text = resolver->scratch;
    buffer_clear(text);
    buffer_printf(text, "%s(", written->name.text);
    for (size_t i = 0; i < written->columns.count; i++) {
        buffer_printf(text, "%s%s", i == 0 ? "" : ", ", written->columns.items[i].text);
    }
    buffer_append_byte(text, ')');
    TRY(buffer_check(text, &resolver->fault->error));
    *name = arena_copy(resolver->arena, buffer_slice(text));
    return *name != NULL ? STATUS_OK : FAIL_NO_MEMORY(&resolver->fault->error);
}

static int compare_by_kind_and_name(const void *a, const void *b, void *columns)
{
    const struct column *first = (struct column *)columns + ((const struct selector *)a)->position;
    const struct column *second = (struct column *)columns + ((const struct selector *)b)->position;
    return first->kind != second->kind ? COMPARE(first->kind, second->kind)
                                       : strcmp(first->name, second->name);
}

/* Cassandra's order: the key, then static columns by name, then the others by name. */
static void select_all(const struct schema *schema, struct selector *selectors)
{
    for (size_t i = 0; i < schema->column_count; i++) {
        selectors[i] = (struct selector){SELECTOR_COLUMN, i};
    }
    size_t key_count = schema_key_count(schema);
    qsort_r(selectors + key_count, schema->column_count - key_count, sizeof *selectors,
            compare_by_kind_and_name, schema->columns);
}

static enum status resolve_selection(struct resolver *resolver, struct ast_selectors written,
                                     struct query_spec *spec, struct result_columns *result)
{
    const struct schema *schema = resolver->schema;
    size_t count = written.count != 0 ? written.count : schema->column_count;
    struct selector *selectors = resolver_allocate(resolver, count, sizeof *selectors);
    struct result_column *columns = resolver_allocate(resolver, count, sizeof *columns);
    if (selectors == NULL || columns == NULL) {
        return STATUS_NO_MEMORY;
    }
    if (written.count == 0) {
        select_all(schema, selectors);
    }
    for (size_t i = 0; i < count; i++) {
        if (written.count == 0) {
            columns[i].name = schema->columns[selectors[i].position].name;
        } else {
            TRY(resolve_selector(resolver, &written.items[i], &selectors[i]));
            TRY(name_selector(resolver, &written.items[i], &columns[i].name));
        }
        columns[i].type = selector_type(schema, selectors[i]);
    }
    spec->selectors = selectors;
    spec->selector_count = count;
    *result = (struct result_columns){columns, count};
    return STATUS_OK;
}

/* Clauses ------------------------------------------------------------------------------------ */

static bool values_drift(struct ast_values values)
{
    for (size_t i = 0; i < values.count; i++) {
        enum ast_value_kind kind = values.items[i].kind;
        if (kind == AST_RANDOM_UUID || kind == AST_TIME_UUID || kind == AST_CURRENT_TIMESTAMP ||
            (kind == AST_TOKEN_OF && values_drift(values.items[i].arguments))) {
            return true;
        }
    }
    return false;
}

static enum status resolve_comparison(struct resolver *resolver,
                                      const struct ast_condition *condition,
                                      struct predicate *predicate)
{
    struct selector subject;
    TRY(resolve_selector(resolver, &condition->subject, &subject));
    const char *name = condition->subject.name.text;
    predicate->position = subject.kind == SELECTOR_TOKEN ? PREDICATE_TOKEN : subject.position;
    predicate->type = selector_type(resolver->schema, subject);
    if (!type_is_text(predicate->type) && predicate->kind == PREDICATE_LIKE) {
        return FAIL_AT(resolver->fault, condition->place, STATUS_INVALID,
                       "LIKE needs a text column, but %s is of type %s", name,
                       type_name(predicate->type));
    }
    if (!type_is_text(predicate->type) && predicate->kind == PREDICATE_MATCH) {
        predicate->kind = PREDICATE_EQUAL;
    }
    predicate->drifts = values_drift(condition->operands);
    predicate->operand_count = condition->operands.count;
    return resolve_values(resolver, condition->operands, predicate->type, name,
                          &predicate->operands);
}

static enum status resolve_conditions(struct resolver *resolver,
                                      const struct ast_condition *conditions, size_t count,
                                      struct predicate **predicates)
{
    *predicates = resolver_allocate(resolver, count, sizeof **predicates);
    if (*predicates == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        struct predicate *predicate = &(*predicates)[i];
        predicate->kind = conditions[i].kind;
        predicate->child_count = conditions[i].children.count;
        TRY(predicate_is_condition(predicate)
                ? resolve_comparison(resolver, &conditions[i], predicate)
                : resolve_conditions(resolver, conditions[i].children.items, predicate->child_count,
                                     &predicate->children));
    }
    return STATUS_OK;
}

/* A bare name in GROUP BY or ORDER BY may be an alias. Returns NULL if it is not. */
static const struct ast_selector *aliased(const struct ast_select *select, const char *name)
{
    for (size_t i = 0; i < select->selectors.count; i++) {
        const struct ast_selector *selector = &select->selectors.items[i];
        if (selector->alias.text != NULL && strcmp(selector->alias.text, name) == 0) {
            return selector;
        }
    }
    return NULL;
}

/* Without an alias, count(*) has the name of its function. */
static const struct ast_selector *row_count_named(const struct ast_select *select, const char *name)
{
    for (size_t i = 0; i < select->selectors.count; i++) {
        const struct ast_selector *selector = &select->selectors.items[i];
        if (selector->columns.count == 0 && strcmp(selector->name.text, name) == 0) {
            return selector;
        }
    }
    return NULL;
}

static enum status resolve_groups(struct resolver *resolver, const struct ast_select *select,
                                  struct query_spec *spec)
{
    size_t *groups = resolver_allocate(resolver, select->group_by.count, sizeof *groups);
    if (groups == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < select->group_by.count; i++) {
        const struct ast_name *name = &select->group_by.items[i];
        const struct ast_selector *alias = aliased(select, name->text);
        if (alias != NULL && alias->function == AST_COLUMN &&
            schema_column_named(resolver->schema, name->text) == NULL) {
            name = &alias->name;
        }
        TRY(lookup_column(resolver->schema, name, &groups[i], resolver->fault));
    }
    spec->groups = groups;
    spec->group_count = select->group_by.count;
    return STATUS_OK;
}

static enum status resolve_orderings(struct resolver *resolver, const struct ast_select *select,
                                     struct query_spec *spec)
{
    size_t count = select->order_by.count;
    struct ordering *orderings = resolver_allocate(resolver, count, sizeof *orderings);
    if (orderings == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        const struct ast_selector *written = &select->order_by.items[i];
        const struct ast_selector *alias =
            written->function == AST_COLUMN ? aliased(select, written->name.text) : NULL;
        if (alias == NULL && written->function == AST_COLUMN &&
            schema_column_named(resolver->schema, written->name.text) == NULL) {
            alias = row_count_named(select, written->name.text);
        }
        orderings[i].descending = written->descending;
        TRY(resolve_selector(resolver, alias != NULL ? alias : written, &orderings[i].selector));
    }
    spec->orderings = orderings;
    spec->ordering_count = count;
    return STATUS_OK;
}

/* Plans -------------------------------------------------------------------------------------- */

enum status select_plan_resolve(struct select_plan *plan, const struct ast *ast,
                                struct engine *engine, struct resolver *resolver,
                                struct result_columns *columns)
{
    const struct ast_select *select = &ast->select;
    struct fault *fault = resolver->fault;
    TRY(lookup_table(resolver->view, &ast->target, &plan->table_at, fault));
    plan->schema = lookup_schema_at(resolver->view, plan->table_at);
    schema_retain(plan->schema);
    resolver->schema = plan->schema;

    struct query_spec spec = {.schema = plan->schema,
                              .allow_filtering = select->allow_filtering,
                              .explain = explain_modes[select->explain]};
    TRY(resolve_selection(resolver, select->selectors, &spec, columns));
    if (select->has_where) {
        TRY(resolve_conditions(resolver, &select->where, 1, &spec.predicate));
    }
    TRY(resolve_groups(resolver, select, &spec));
    TRY(resolve_orderings(resolver, select, &spec));
    TRY(resolve_setting(resolver, &select->limit, TYPE_BIGINT, "LIMIT", &plan->limit));
    if (spec.explain != EXPLAIN_NONE) {
        *columns = (struct result_columns){&explanation, 1};
    }
    return fault_locate(fault, select->has_where ? select->where.place : ast->place,
                        query_create(engine, &spec, &plan->query, &fault->error));
}

void select_plan_release(struct select_plan *plan)
{
    query_destroy(plan->query);
    schema_release(plan->schema);
    *plan = (struct select_plan){0};
}

enum status select_plan_start(struct select_plan *plan, const struct view *view,
                              struct query_run *run, struct fault *fault)
{
    if (plan->limit.given) {
        struct slice value = plan->limit.value;
        int64_t limit = value.data != NULL ? value_to_integer(TYPE_BIGINT, value) : 0;
        if (limit <= 0) {
            return FAIL_AT(fault, plan->limit.place, STATUS_INVALID, "LIMIT must be above 0");
        }
        run->limit = (uint64_t)limit;
    }
    return query_start(plan->query, view, view_table_at(view, plan->table_at), run, &fault->error);
}

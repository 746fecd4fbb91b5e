#include "api/plan/select_plan.h"

#include <stdlib.h>

#include "api/plan/conditions.h"
#include "api/plan/selectors.h"
#include "api/plan/value_name.h"
#include "engine/expression/functions.h"
#include "engine/read/restrictions.h"

static const enum explain_mode explain_modes[] = {
    [AST_EXPLAIN_NONE] = EXPLAIN_NONE,
    [AST_EXPLAIN_PLAN] = EXPLAIN_PLAN,
    [AST_EXPLAIN_ANALYZE] = EXPLAIN_ANALYZE,
};

static const struct result_column explanation = {EXPLAIN_COLUMN_NAME, TYPE_TEXT};
static const struct result_column json_column = {"[json]", TYPE_TEXT};

/* A SELECT on its way to a query. */
struct planner {
    const struct ast_select *select;
    struct resolver *resolver;
    struct compiler compiler; /* For results: about groups, if the query has any. */
    struct hidden_selectors hidden;
    size_t parts_left;
    struct query_spec spec;
};

/* Outputs ------------------------------------------------------------------------------------ */

static int compare_by_kind_and_name(const void *a, const void *b)
{
    const struct column *first = *(const struct column *const *)a;
    const struct column *second = *(const struct column *const *)b;
    return first->kind != second->kind ? COMPARE(first->kind, second->kind)
                                       : strcmp(first->name, second->name);
}

/* Cassandra's order: the key, then static columns by name, then the others by name. */
static enum status list_all_columns(struct resolver *resolver, struct ast_outputs *outputs)
{
    const struct schema *schema = resolver->schema;
    size_t count = schema->column_count;
    const struct column **columns = resolver_allocate(resolver, count, sizeof(void *));
    *outputs =
        (struct ast_outputs){resolver_allocate(resolver, count, sizeof *outputs->items), count};
    if (columns == NULL || outputs->items == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        columns[i] = &schema->columns[i];
    }
    size_t key_count = schema_key_count(schema);
    qsort((void *)(columns + key_count), count - key_count, sizeof(void *),
          compare_by_kind_and_name);
    for (size_t i = 0; i < count; i++) {
        outputs->items[i].value = (struct ast_value){
            .kind = AST_COLUMN, .name.text = columns[i]->name, .text = SLICE_EMPTY};
    }
    return STATUS_OK;
}

static enum status name_output(struct resolver *resolver, const struct ast_output *output,
                               enum naming naming, const char **name)
{
    *name = output->alias.text;
    return *name != NULL ? STATUS_OK : name_value(resolver, &output->value, naming, name);
}

/* SELECT JSON has one selector, a call whose arguments are the outputs. */
static enum status resolve_json(struct planner *planner, struct ast_outputs outputs,
                                struct selector *selector)
{
    struct compiler *compiler = &planner->compiler;
    const char **names = resolver_allocate(planner->resolver, outputs.count, sizeof(void *));
    if (names == NULL) {
        return STATUS_NO_MEMORY;
    }
    struct ast_value all = {.kind = AST_TUPLE, .arguments.count = outputs.count};
    all.arguments.items = resolver_allocate(planner->resolver, outputs.count, sizeof all);
    if (all.arguments.items == NULL) {
        return STATUS_NO_MEMORY;
    }
    struct expression call;
    TRY(call_begin(compiler, function_row_to_json, outputs.count, &call));
    call.takes_nulls = true;
    call.context = (void *)names;
    for (size_t i = 0; i < outputs.count; i++) {
        all.arguments.items[i] = outputs.items[i].value;
        TRY(compile_selected(compiler, &outputs.items[i].value, &call.arguments[i]));
        TRY(name_output(planner->resolver, &outputs.items[i], NAME_AS_CASSANDRA, &names[i]));
    }
    const char *text;
    TRY(name_value(planner->resolver, &all, NAME_AS_WRITTEN, &text));
    TRY(call_end(compiler, outputs.items[0].value.place, TYPE_TEXT, 0, &call));
    return selector_of_expression(compiler, call, text, selector);
}

static enum status resolve_outputs(struct planner *planner, struct result_columns *result)
{
    struct resolver *resolver = planner->resolver;
    struct ast_outputs outputs = planner->select->outputs;
    if (outputs.count == 0) {
        TRY(list_all_columns(resolver, &outputs));
    }
    size_t count = planner->select->json ? 1 : outputs.count;
    struct selector *selectors = resolver_allocate(resolver, count, sizeof *selectors);
    struct result_column *columns = resolver_allocate(resolver, count, sizeof *columns);
    if (selectors == NULL || columns == NULL) {
        return STATUS_NO_MEMORY;
    }
    planner->spec.selectors = selectors;
    planner->spec.selector_count = count;
    *result = (struct result_columns){columns, count};
    if (planner->select->json) {
        columns[0] = json_column;
        return resolve_json(planner, outputs, selectors);
    }
    for (size_t i = 0; i < count; i++) {
        TRY(resolve_selector(&planner->compiler, &outputs.items[i].value, &selectors[i]));
        TRY(name_output(resolver, &outputs.items[i], NAME_AS_COLUMN, &columns[i].name));
        columns[i].type = selector_type(resolver->schema, selectors[i]);
    }
    return STATUS_OK;
}

/* Clauses ------------------------------------------------------------------------------------ */

/* `ORDER BY c BM25 OF text` adds the condition that a row has one of the words. */
static enum status resolve_where(struct planner *planner)
{
    const struct ast_select *select = planner->select;
    struct ast_condition members[2];
    size_t count = 0;
    if (select->has_where) {
        members[count++] = select->where;
    }
    for (size_t i = 0; i < select->order_by.count; i++) {
        const struct ast_value *score = &select->order_by.items[i].value;
        if (select->order_by.items[i].ranks && i != 0) {
            return FAIL_AT(planner->resolver->fault, score->place, STATUS_INVALID,
                           "BM25 OF must come first in ORDER BY; bm25() can stand anywhere");
        }
        if (select->order_by.items[i].ranks) {
            members[count++] = (struct ast_condition){.kind = PREDICATE_ANY_WORD,
                                                      .place = score->place,
                                                      .subject = score->arguments.items[0],
                                                      .operands = {score->arguments.items + 1, 1}};
        }
    }
    struct ast_condition both = {.kind = PREDICATE_AND, .children = {members, count}};
    return count != 0 ? resolve_predicate(planner->resolver, count == 1 ? members : &both,
                                          &planner->spec.predicate)
                      : STATUS_OK;
}

static enum status resolve_groups(struct planner *planner)
{
    const struct schema *schema = planner->resolver->schema;
    struct query_spec *spec = &planner->spec;
    struct ast_values written = planner->select->group_by;
    size_t key_count = spec->limits_partitions ? schema_key_count(schema) : 0;
    struct selector *groups =
        resolver_allocate(planner->resolver, written.count + key_count, sizeof *groups);
    if (groups == NULL) {
        return STATUS_NO_MEMORY;
    }
    struct compiler of_row = planner->compiler;
    of_row.hidden = NULL;
    of_row.aggregate_refusal = "GROUP BY cannot take an aggregate";
    for (size_t i = 0; i < written.count; i++) {
        struct selector group;
        TRY(resolve_selector(&of_row, &written.items[i], &group));
        /* Groups lie within partitions also if they leave out key columns that have one value. */
        while (spec->group_count < key_count &&
               (group.expression != NULL || group.position > spec->group_count) &&
               predicate_equates(spec->predicate, spec->group_count)) {
            groups[spec->group_count] = (struct selector){.position = spec->group_count};
            spec->group_count++;
        }
        groups[spec->group_count++] = group;
    }
    spec->groups = groups;
    return STATUS_OK;
}

/* In ORDER BY an alias hides a column, and count(*) without an alias has the name `count`. */
static const struct ast_output *ordered_output(const struct planner *planner,
                                               const struct ast_value *value)
{
    const struct ast_outputs *outputs = &planner->select->outputs;
    if (value->kind != AST_COLUMN) {
        return NULL;
    }
    const struct ast_output *aliased = output_aliased(outputs, value->name.text);
    if (aliased != NULL || schema_column_named(planner->spec.schema, value->name.text) != NULL) {
        return aliased;
    }
    for (size_t i = 0; strcmp(value->name.text, "count") == 0 && i < outputs->count; i++) {
        const struct ast_value *output = &outputs->items[i].value;
        if (ast_is_call(output, "count") && output->arguments.count == 0) {
            return &outputs->items[i];
        }
    }
    return NULL;
}

static enum status resolve_orderings(struct planner *planner)
{
    struct ast_orderings written = planner->select->order_by;
    struct ordering *orderings =
        resolver_allocate(planner->resolver, written.count, sizeof *orderings);
    if (orderings == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < written.count; i++) {
        const struct ast_value *value = &written.items[i].value;
        const struct ast_output *output = ordered_output(planner, value);
        struct compiler compiler = planner->compiler;
        compiler.aliases = output != NULL ? NULL : compiler.aliases;
        orderings[i].descending = written.items[i].descending;
        TRY(resolve_selector(&compiler, output != NULL ? &output->value : value,
                             &orderings[i].selector));
        if (type_contains(selector_type(planner->spec.schema, orderings[i].selector),
                          KIND_DURATION)) {
            return FAIL_AT(planner->resolver->fault, value->place, STATUS_INVALID,
                           "durations have no order, so ORDER BY cannot take them");
        }
    }
    planner->spec.orderings = orderings;
    planner->spec.ordering_count = written.count;
    return STATUS_OK;
}

/* DISTINCT ----------------------------------------------------------------------------------- */

static bool belongs_to_rows(const struct schema *schema, size_t position)
{
    return position != PREDICATE_TOKEN && (schema->columns[position].kind == COLUMN_CLUSTERING ||
                                           schema->columns[position].kind == COLUMN_REGULAR);
}

static void mark_conditions(const struct predicate *predicate, bool *named)
{
    for (size_t i = 0; i < predicate->child_count; i++) {
        mark_conditions(&predicate->children[i], named);
    }
    if (predicate_is_condition(predicate) && predicate->position != PREDICATE_TOKEN) {
        named[predicate->position] = true;
    }
}

/* Unless WHERE names the partitions, rows are distinct only if they show the whole key. */
static enum status check_distinct_outputs(const struct planner *planner, struct text_place place)
{
    const struct query_spec *spec = &planner->spec;
    if (spec->predicate != NULL && predicate_pins_partition(spec->predicate, spec->schema)) {
        return STATUS_OK;
    }
    for (size_t i = 0; i < spec->schema->partition_count; i++) {
        if (!planner->compiler.named_columns[i]) {
            return FAIL_AT(planner->resolver->fault, place, STATUS_INVALID,
                           "DISTINCT must select the whole partition key, and %s is missing; "
                           "GROUP BY takes any columns",
                           spec->schema->columns[i].name);
        }
    }
    return STATUS_OK;
}

/* DISTINCT is about partitions, so no clause may name a column of their rows. */
static enum status check_distinct_clauses(const struct planner *planner, struct text_place place)
{
    const struct query_spec *spec = &planner->spec;
    bool *named = planner->compiler.named_columns;
    if (spec->limits_partitions) {
        return FAIL_AT(planner->resolver->fault, place, STATUS_INVALID,
                       "DISTINCT gives one row for each partition, so it takes no PER PARTITION "
                       "LIMIT");
    }
    if (spec->predicate != NULL) {
        mark_conditions(spec->predicate, named);
    }
    for (size_t i = 0; i < spec->schema->column_count; i++) {
        if (named[i] && belongs_to_rows(spec->schema, i)) {
            return FAIL_AT(planner->resolver->fault, place, STATUS_INVALID,
                           "DISTINCT takes only the partition key and static columns, not %s; "
                           "GROUP BY takes any columns",
                           spec->schema->columns[i].name);
        }
    }
    return STATUS_OK;
}

/* Plans -------------------------------------------------------------------------------------- */

static enum status begin_planning(struct planner *planner)
{
    const struct ast_select *select = planner->select;
    bool grouped = select->group_by.count != 0;
    for (size_t i = 0; i < select->outputs.count; i++) {
        grouped |= has_aggregate(&select->outputs.items[i].value);
    }
    if (select->has_having && !grouped) {
        return FAIL_AT(planner->resolver->fault, select->having.place, STATUS_INVALID,
                       "HAVING needs GROUP BY, or an aggregate among the selectors");
    }
    planner->parts_left = EXPRESSION_PARTS_MAX;
    planner->spec = (struct query_spec){
        .schema = planner->resolver->schema,
        .distinct = select->distinct,
        .limits_partitions = select->partition_limit.kind != AST_ABSENT,
        .allow_filtering = select->allow_filtering,
        .explain = explain_modes[select->explain],
    };
    planner->compiler = (struct compiler){
        .resolver = planner->resolver,
        .has_row = true,
        .hidden = grouped ? &planner->hidden : NULL,
        .aggregate_refusal = "ORDER BY an aggregate needs GROUP BY",
        .named_columns =
            resolver_allocate(planner->resolver, planner->spec.schema->column_count, sizeof(bool)),
        .parts_left = &planner->parts_left,
    };
    return planner->compiler.named_columns != NULL ? STATUS_OK : STATUS_NO_MEMORY;
}

static enum status resolve_query(struct planner *planner, struct text_place place,
                                 struct result_columns *columns)
{
    const struct ast_select *select = planner->select;
    TRY(begin_planning(planner));
    TRY(resolve_outputs(planner, columns));
    TRY(resolve_where(planner));
    if (select->distinct) {
        TRY(check_distinct_clauses(planner, place));
        TRY(check_distinct_outputs(planner, place));
    }
    planner->compiler.aliases = &select->outputs;
    TRY(resolve_groups(planner));
    if (select->has_having) {
        TRY(resolve_having(&planner->compiler, &select->having, &planner->spec.having));
    }
    TRY(resolve_orderings(planner));
    planner->spec.hidden = planner->hidden.items;
    planner->spec.hidden_count = planner->hidden.count;
    return select->distinct ? check_distinct_clauses(planner, place) : STATUS_OK;
}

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

    struct planner planner = {.select = select, .resolver = resolver};
    TRY(resolve_query(&planner, ast->place, columns));
    TRY(resolve_setting(resolver, &select->partition_limit, TYPE_INT, "PER PARTITION LIMIT",
                        &plan->partition_limit));
    TRY(resolve_setting(resolver, &select->limit, TYPE_BIGINT, "LIMIT", &plan->limit));
    if (planner.spec.explain != EXPLAIN_NONE) {
        *columns = (struct result_columns){&explanation, 1};
    }
    return fault_locate(fault, select->has_where ? select->where.place : ast->place,
                        query_create(engine, &planner.spec, &plan->query, &fault->error));
}

void select_plan_release(struct select_plan *plan)
{
    query_destroy(plan->query);
    schema_release(plan->schema);
    *plan = (struct select_plan){0};
}

static enum status read_limit(const struct setting *setting, const struct type *type,
                              const char *name, uint64_t *limit, struct fault *fault)
{
    if (!setting_applies(setting)) {
        return STATUS_OK;
    }
    int64_t number = setting->value.data != NULL ? value_to_integer(type, setting->value) : 0;
    *limit = (uint64_t)number;
    return number > 0 ? STATUS_OK
                      : FAIL_AT(fault, setting->place, STATUS_INVALID, "%s must be above 0", name);
}

enum status select_plan_start(struct select_plan *plan, const struct view *view,
                              struct query_run *run, struct fault *fault)
{
    TRY(read_limit(&plan->limit, TYPE_BIGINT, "LIMIT", &run->limit, fault));
    TRY(read_limit(&plan->partition_limit, TYPE_INT, "PER PARTITION LIMIT", &run->partition_limit,
                   fault));
    return query_start(plan->query, view, view_table_at(view, plan->table_at), run, &fault->error);
}

#include "sasi/plan/residue.h"

#include "sasi/run/column_check.h"

/* The conjuncts that are about some columns, told apart by whether those are packed. */
struct conjuncts {
    const struct schema *schema;
    const struct sstable *sstable; /* May be NULL. */
    column_set columns;
    struct predicate *packed; /* Where to copy them, or NULL. */
    size_t packed_count;
    size_t other_count;
};

column_set residue_key_columns(const struct schema *schema)
{
    column_set columns = column_set_of(PREDICATE_TOKEN);
    for (size_t position = 0; position < schema_key_count(schema); position++) {
        columns |= column_set_of(position);
    }
    return columns;
}

column_set residue_columns_of(const struct sources *sources, const struct query_node *node)
{
    if (node->kind == QUERY_COLUMN || node->kind == QUERY_NULLS || node->kind == QUERY_TERMS) {
        return column_set_of(sources->configs[node->index].position);
    }
    column_set columns = node->kind == QUERY_KEYS ? residue_key_columns(sources->schema) : 0;
    for (const struct query_node *child = node->children; child != NULL; child = child->next) {
        columns |= residue_columns_of(sources, child);
    }
    return columns;
}

static column_set columns_tested(const struct predicate *predicate)
{
    if (predicate_is_condition(predicate)) {
        return column_set_of(predicate->position);
    }
    column_set columns = 0;
    for (size_t at = 0; at < predicate->child_count; at++) {
        columns |= columns_tested(&predicate->children[at]);
    }
    return columns;
}

static void gather(struct conjuncts *conjuncts, const struct predicate *predicate)
{
    if (predicate->kind == PREDICATE_AND) {
        for (size_t at = 0; at < predicate->child_count; at++) {
            gather(conjuncts, &predicate->children[at]);
        }
        return;
    }
    if ((columns_tested(predicate) & conjuncts->columns) == 0) {
        return;
    }
    if (conjuncts->sstable == NULL ||
        !column_check_covers(conjuncts->schema, predicate, conjuncts->sstable)) {
        conjuncts->other_count++;
        return;
    }
    if (conjuncts->packed != NULL) {
        conjuncts->packed[conjuncts->packed_count] = *predicate;
    }
    conjuncts->packed_count++;
}

static struct conjuncts find_conjuncts(const struct sources *sources,
                                       const struct predicate *predicate, column_set columns,
                                       struct predicate *packed)
{
    struct conjuncts conjuncts = {sources->schema, NULL, columns, packed, 0, 0};
    for (size_t at = 0; at < sources->sstable_count; at++) {
        const struct sstable *sstable = sources->sstables[at].sstable;
        if (conjuncts.sstable == NULL ||
            sstable->properties.row_count > conjuncts.sstable->properties.row_count) {
            conjuncts.sstable = sstable;
        }
    }
    gather(&conjuncts, predicate);
    return conjuncts;
}

bool residue_is_packed(const struct sources *sources, const struct predicate *predicate,
                       column_set columns)
{
    return find_conjuncts(sources, predicate, columns, NULL).other_count == 0;
}

bool residue_may_be_packed(const struct sources *sources, const struct predicate *predicate,
                           column_set columns)
{
    return predicate != NULL && find_conjuncts(sources, predicate, columns, NULL).packed_count != 0;
}

enum status residue_settle(const struct plan_request *request, struct search_plan *plan,
                           struct error *error)
{
    const struct sources *sources = request->context.sources;
    column_set columns = plan->tree.unenforced;
    plan->exact = columns == 0;
    if (plan->exact || !visibility_knows_copies(request->map)) {
        return STATUS_OK;
    }
    size_t count = find_conjuncts(sources, request->predicate, columns, NULL).packed_count;
    if (count == 0) {
        return STATUS_OK;
    }
    struct predicate *all = arena_allocate(request->context.arena, (count + 1) * sizeof *all);
    if (all == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *all = (struct predicate){.kind = PREDICATE_AND, .children = all + 1, .child_count = count};
    plan->column_check = all;
    plan->exact = find_conjuncts(sources, request->predicate, columns, all + 1).other_count == 0;
    return STATUS_OK;
}

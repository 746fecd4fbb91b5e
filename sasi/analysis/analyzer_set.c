#include "sasi/analysis/analyzer_set.h"

void analyzer_set_release(struct analyzer_set *set)
{
    for (size_t index = 0; index < set->count; index++) {
        analyzer_destroy(set->analyzers[index]);
    }
    env_release(set->env, set->analyzers);
    *set = analyzer_set_make(set->env);
}

enum status analyzer_set_get(struct analyzer_set *set, const struct sources *sources, size_t index,
                             struct analyzer **analyzer, struct error *error)
{
    if (set->analyzers == NULL) {
        size_t count = sources->schema->index_count;
        set->analyzers = env_allocate_zeroed(set->env, count, sizeof(struct analyzer *));
        if (set->analyzers == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        set->count = count;
    }
    if (set->analyzers[index] == NULL) {
        TRY(analyzer_create(set->env, &sources->configs[index], &set->analyzers[index], error));
    }
    *analyzer = set->analyzers[index];
    return STATUS_OK;
}

const struct index_definition *condition_index(const struct schema *schema,
                                               const struct predicate *condition)
{
    if (condition->position == PREDICATE_TOKEN || schema->index_count == 0) {
        return NULL;
    }
    condition = condition->kind == PREDICATE_NOT ? condition->children : condition;
    const struct index_definition *index = schema_index_for(
        schema, schema->columns[condition->position].id, index_part_for(condition));
    return index != NULL && index->ready ? index : NULL;
}

#include "engine/read/matchers.h"

#include <stdlib.h>

enum {
    LONG_LIST_VALUES = 16
};

/* Tests an IN list by binary search. */
struct list_matcher {
    struct matcher matcher;
    const struct type *type;
    size_t count;
    struct slice values[];
};

void matchers_init(struct matchers *matchers, const struct env *env)
{
    *matchers = (struct matchers){arena_make(env), analyzer_set_make(env)};
}

void matchers_release(struct matchers *matchers)
{
    analyzer_set_release(&matchers->analyzers);
    arena_release(&matchers->arena);
}

static enum status bind_analyzers(struct matchers *matchers, const struct sources *sources,
                                  struct predicate *predicate, struct error *error)
{
    if (predicate->child_count != 0) {
        for (size_t i = 0; i < predicate->child_count; i++) {
            TRY(bind_analyzers(matchers, sources, &predicate->children[i], error));
        }
        return STATUS_OK;
    }
    const struct schema *schema = sources->schema;
    const struct index_definition *index = condition_index(schema, predicate);
    predicate->matcher = NULL;
    if (index == NULL || sources->configs[index - schema->indexes].analyzer == ANALYZER_NONE) {
        return STATUS_OK;
    }
    struct analyzer *analyzer;
    TRY(analyzer_set_get(&matchers->analyzers, sources, (size_t)(index - schema->indexes),
                         &analyzer, error));
    return analyzer_matcher(analyzer, predicate, &matchers->arena, &predicate->matcher, error);
}

enum status matchers_bind_analyzers(struct matchers *matchers, const struct sources *sources,
                                    struct predicate *predicate, struct error *error)
{
    arena_reset(&matchers->arena);
    return bind_analyzers(matchers, sources, predicate, error);
}

static int compare_values(const void *a, const void *b, void *type)
{
    return type_compare(*(const struct type **)type, *(const struct slice *)a,
                        *(const struct slice *)b);
}

static enum status list_matches(struct matcher *self, struct slice value, bool *matches,
                                struct error *error)
{
    (void)error;
    const struct list_matcher *list = CONTAINER_OF(self, struct list_matcher, matcher);
    size_t low = 0;
    size_t high = list->count;
    *matches = false;
    while (low < high && !*matches) {
        size_t middle = low + (high - low) / 2;
        int order = type_compare(list->type, list->values[middle], value);
        *matches = order == 0;
        low = order < 0 ? middle + 1 : low;
        high = order < 0 ? high : middle;
    }
    return STATUS_OK;
}

enum status matchers_bind_lists(struct matchers *matchers, struct predicate *predicate,
                                struct error *error)
{
    if (predicate->child_count != 0) {
        for (size_t i = 0; i < predicate->child_count; i++) {
            TRY(matchers_bind_lists(matchers, &predicate->children[i], error));
        }
        return STATUS_OK;
    }
    if (predicate->kind != PREDICATE_IN || predicate->operand_count < LONG_LIST_VALUES ||
        predicate->matcher != NULL) {
        return STATUS_OK;
    }
    struct list_matcher *list = arena_allocate(
        &matchers->arena, sizeof *list + predicate->operand_count * sizeof(struct slice));
    if (list == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *list = (struct list_matcher){.matcher.matches = list_matches, .type = predicate->type};
    for (size_t i = 0; i < predicate->operand_count; i++) {
        if (predicate->operands[i].data != NULL) {
            list->values[list->count++] = predicate->operands[i];
        }
    }
    qsort_r(list->values, list->count, sizeof(struct slice), compare_values, &list->type);
    predicate->matcher = &list->matcher;
    return STATUS_OK;
}

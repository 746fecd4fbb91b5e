#include "sasi/search/word_count.h"

#include "sasi/disk/index_reader.h"

static bool every_row_counts(const struct evaluator *evaluator, const struct search_run *run,
                             size_t index)
{
    const struct visibility *map = evaluator->runs->map;
    const struct visible_run *visible = run->visible;
    if (run->first_row != 0 || run->end_row != visible->run.row_count) {
        return false;
    }
    if (!map->reconciled) {
        return run_partial_count(&visible->run, map->schema) == 0;
    }
    uint64_t marked = marks_count(visible->marks[mark_stale(index)]);
    for (size_t mark = 0; mark < MARK_FIRST_OF_INDEXES; mark++) {
        marked += marks_count(visible->marks[mark]);
    }
    return marked == 0 && !expired_rows_may_exist(visible->expired, evaluator->now_s);
}

uint64_t word_count_take_runs(const struct evaluator *evaluator, const struct sources *sources)
{
    const struct query_node *column = evaluator->plan->tree.root;
    const struct query_node *terms = column->children;
    if (column->kind != QUERY_COLUMN || column->has_static || terms->kind != QUERY_TERMS ||
        terms->range_count != 1 || !index_config_tokenizes(&sources->configs[column->index])) {
        return 0;
    }
    uint64_t count = 0;
    for (size_t at = 0; at < evaluator->runs->active_count; at++) {
        struct search_run *run = evaluator->runs->active[at];
        const struct term_span *span = &terms->spans[run->number];
        if (run_index(&run->visible->run, sources, column->index) != NULL &&
            span->end - span->first <= 1 && every_row_counts(evaluator, run, column->index)) {
            count += span->posting_count;
            run->first_row = run->end_row;
        }
    }
    return count;
}

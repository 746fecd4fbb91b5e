#include "sasi/rank/top_rows.h"

#include "sasi/rank/best_scores.h"
#include "sasi/rank/max_score.h"

struct ranked_run {
    const struct index_reader *reader;
    struct max_score *scorer;
    struct best_scores best;
};

struct kept_row {
    uint32_t row;
    int64_t score;
};

struct top_rows {
    struct top_rows_request request;
    struct arena arena;
    struct buffer runs;
    struct best_scores best; /* Of all runs. */
    struct buffer kept;      /* Of the current range. */
    bool is_interrupted;     /* A span failed, and left its working memory in use. */
    struct span_scores found;
};

enum status top_rows_create(const struct env *env, struct top_rows **top, struct error *error)
{
    struct top_rows *made = env_allocate_zeroed(env, 1, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->arena = arena_make(env);
    made->runs = made->best.heap = made->kept = buffer_make(env);
    *top = made;
    return STATUS_OK;
}

static void forget_runs(struct top_rows *top)
{
    for (size_t i = 0; i < BUFFER_COUNT(&top->runs, struct ranked_run); i++) {
        buffer_release(&BUFFER_ITEMS(&top->runs, struct ranked_run)[i].best.heap);
    }
    buffer_clear(&top->runs);
}

void top_rows_destroy(struct top_rows *top)
{
    if (top != NULL) {
        const struct env *env = top->arena.env;
        forget_runs(top);
        buffer_release(&top->runs);
        buffer_release(&top->best.heap);
        buffer_release(&top->kept);
        arena_release(&top->arena);
        env_release(env, top);
    }
}

void top_rows_start(struct top_rows *top, const struct top_rows_request *request)
{
    forget_runs(top);
    arena_reset(&top->arena);
    buffer_clear(&top->best.heap);
    top->request = *request;
    top->best.wanted = request->wanted;
    if (top->is_interrupted) {
        memset(&top->found, 0, sizeof top->found);
    }
    top->is_interrupted = false;
    top->found.scored_count = 0;
}

static enum status find_run(struct top_rows *top, const struct index_reader *reader,
                            struct ranked_run **run, struct error *error)
{
    for (size_t i = 0; i < BUFFER_COUNT(&top->runs, struct ranked_run); i++) {
        *run = &BUFFER_ITEMS(&top->runs, struct ranked_run)[i];
        if ((*run)->reader == reader) {
            return STATUS_OK;
        }
    }
    *run = buffer_extend(&top->runs, sizeof **run);
    if (*run == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    **run = (struct ranked_run){reader, NULL, {top->request.wanted, buffer_make(top->arena.env)}};
    return max_score_create(top->request.bm25, reader, &top->arena, &(*run)->scorer, error);
}

/*
 * The least score that a later row of the run needs. It may tie with the best of other runs, whose
 * keys are not known here, but it comes after the rows of its own run and so must beat those.
 */
static int64_t floor_of(const struct top_rows *top, const struct ranked_run *run)
{
    int64_t floor = MAX(best_scores_least(&top->best), top->request.keeps_unscored ? 0 : 1);
    return top->request.keeps_ties ? floor : MAX(floor, best_scores_least(&run->best) + 1);
}

static enum status keep_found(struct top_rows *top, struct ranked_run *run, struct error *error)
{
    for (size_t i = 0; i < top->found.count; i++) {
        struct kept_row kept = {top->found.rows[i], top->found.scores[i]};
        if (kept.score < floor_of(top, run) || kept.score > top->request.ceiling) {
            continue;
        }
        buffer_append(&top->kept, &kept, sizeof kept);
        if (kept.score != top->request.ceiling) {
            TRY(best_scores_add(&top->best, kept.score, error));
            TRY(best_scores_add(&run->best, kept.score, error));
        }
    }
    return buffer_check(&top->kept, error);
}

enum status top_rows_filter(struct top_rows *top, const struct index_reader *reader, uint32_t low,
                            uint32_t high, uint64_t *words, struct error *error)
{
    struct ranked_run *run = NULL;
    TRY(control_check(top->request.control, error));
    TRY(find_run(top, reader, &run, error));
    buffer_clear(&top->kept);
    top->is_interrupted = true;
    for (struct span span = {.high = low}; span.high < high;) {
        span.low = span.high;
        span.high += MIN(high - span.low, SPAN_ROWS);
        span.allowed = words + (span.low - low) / WORD_BITS;
        span.floor = floor_of(top, run);
        TRY(max_score_span(run->scorer, &span, &top->found, error));
        TRY(keep_found(top, run, error));
    }
    top->is_interrupted = false;
    memset(words, 0, bitmap_bytes(high - low));
    const struct kept_row *kept = BUFFER_ITEMS(&top->kept, struct kept_row);
    for (size_t i = 0; i < BUFFER_COUNT(&top->kept, struct kept_row); i++) {
        if (kept[i].score >= best_scores_least(&top->best)) {
            bitmap_set_row(words, kept[i].row - low);
        }
    }
    return STATUS_OK;
}

uint64_t top_rows_scored_count(const struct top_rows *top)
{
    return top->found.scored_count;
}

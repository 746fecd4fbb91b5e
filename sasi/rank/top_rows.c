#include "sasi/rank/top_rows.h"

#include "sasi/rank/best_scores.h"
#include "sasi/rank/max_score.h"

struct ranked_run {
    const struct index_reader *reader; /* That of the first summand. */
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
    /* Of all runs. A row may be in both, so each gives a floor by itself. */
    struct best_scores best;
    struct best_scores results;
    struct buffer kept;  /* Of the current range. */
    bool is_interrupted; /* A batch failed, and left its working memory in use. */
    struct batch_scores found;
};

enum status top_rows_create(const struct env *env, struct top_rows **top, struct error *error)
{
    struct top_rows *made = env_allocate_zeroed(env, 1, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->arena = arena_make(env);
    made->runs = made->best.heap = made->results.heap = made->kept = buffer_make(env);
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
        buffer_release(&top->results.heap);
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
    buffer_clear(&top->results.heap);
    top->request = *request;
    top->best.wanted = top->results.wanted = request->wanted;
    if (top->is_interrupted) {
        memset(&top->found, 0, sizeof top->found);
    }
    top->is_interrupted = false;
    top->found.scored_count = 0;
}

static enum status find_run(struct top_rows *top, const struct index_reader *const *readers,
                            struct ranked_run **run, struct error *error)
{
    for (size_t i = 0; i < BUFFER_COUNT(&top->runs, struct ranked_run); i++) {
        *run = &BUFFER_ITEMS(&top->runs, struct ranked_run)[i];
        if ((*run)->reader == readers[0]) {
            return STATUS_OK;
        }
    }
    *run = buffer_extend(&top->runs, sizeof **run);
    if (*run == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    **run =
        (struct ranked_run){readers[0], NULL, {top->request.wanted, buffer_make(top->arena.env)}};
    return max_score_create(top->request.summands, readers, top->request.summand_count, &top->arena,
                            &(*run)->scorer, error);
}

/* The least score that a row needs. It may tie with the best, whose keys are not known here. */
static int64_t shared_floor(const struct top_rows *top)
{
    int64_t least = MAX(best_scores_least(&top->best), best_scores_least(&top->results));
    return MAX(least - 2 * top->request.tolerance, 0);
}

/* A later row of a run loses a tie with the run's earlier ones. A score of 0 is always exact. */
static int64_t floor_of(const struct top_rows *top, const struct ranked_run *run)
{
    int64_t own = top->request.keeps_ties ? -1 : best_scores_least(&run->best);
    int64_t floor = shared_floor(top);
    return MAX(floor, (top->request.tolerance == 0 ? own : MIN(own, 0)) + 1);
}

static bool is_below_ceiling(const struct top_rows *top, int64_t score)
{
    return score + top->request.tolerance < top->request.ceiling;
}

static enum status keep_found(struct top_rows *top, struct ranked_run *run, bool needs_check,
                              struct error *error)
{
    for (size_t i = 0; i < top->found.count; i++) {
        struct kept_row kept = {top->found.rows[i], top->found.scores[i]};
        if (kept.score < floor_of(top, run) ||
            kept.score - top->request.tolerance > top->request.ceiling) {
            continue;
        }
        buffer_append(&top->kept, &kept, sizeof kept);
        if (!needs_check && is_below_ceiling(top, kept.score)) {
            TRY(best_scores_add(&top->best, kept.score, error));
            TRY(best_scores_add(&run->best, kept.score, error));
        }
    }
    return buffer_check(&top->kept, error);
}

enum status top_rows_filter(struct top_rows *top, const struct rows_to_rank *rows,
                            struct error *error)
{
    struct ranked_run *run = NULL;
    TRY(find_run(top, rows->readers, &run, error));
    buffer_clear(&top->kept);
    top->is_interrupted = true;
    for (struct row_batch batch = {.high = rows->low}; batch.high < rows->high;) {
        batch.low = batch.high;
        batch.high += MIN(rows->high - batch.low, SCORED_BATCH_ROWS);
        batch.allowed = rows->words + (batch.low - rows->low) / WORD_BITS;
        batch.floor = floor_of(top, run);
        TRY(control_check(top->request.control, error));
        TRY(max_score_batch(run->scorer, &batch, &top->found, error));
        TRY(keep_found(top, run, rows->needs_check, error));
    }
    top->is_interrupted = false;
    memset(rows->words, 0, bitmap_bytes(rows->high - rows->low));
    const struct kept_row *kept = BUFFER_ITEMS(&top->kept, struct kept_row);
    for (size_t i = 0; i < BUFFER_COUNT(&top->kept, struct kept_row); i++) {
        if (kept[i].score >= shared_floor(top)) {
            bitmap_set_row(rows->words, kept[i].row - rows->low);
        }
    }
    return STATUS_OK;
}

enum status top_rows_note_result(struct top_rows *top, int64_t score, struct error *error)
{
    return is_below_ceiling(top, score) ? best_scores_add(&top->results, score, error) : STATUS_OK;
}

uint64_t top_rows_scored_count(const struct top_rows *top)
{
    return top->found.scored_count;
}

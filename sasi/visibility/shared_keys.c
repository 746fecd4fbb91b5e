#include "sasi/visibility/shared_keys.h"

#include "base/bitmap.h"

enum {
    BATCH_TOKENS = 256,
    /* From this ratio of sizes on, seeking in the larger run beats reading all its tokens. */
    SEEKING_RATIO = 24,
    /* Between interleaved keys, so many single steps are tried before a seek. */
    KEY_STEPS_MAX = 4,
};

/* One run's place in the merge. `tokens` holds those of the rows from `first_row` on. */
struct side {
    struct run_cursor *cursor;
    uint32_t row;
    uint32_t first_row;
    uint32_t end_row;
    uint32_t batch_tokens;
    int64_t tokens[BATCH_TOKENS];
};

/* Makes the side's row one of its batch, skipping the tokens below `token` if it has to reload. */
static enum status load(struct side *side, int64_t token, struct error *error)
{
    const struct run *run = &side->cursor->run;
    if (side->row < side->end_row) {
        return STATUS_OK;
    }
    TRY(run_seek_token(run, token, &side->row, error));
    side->first_row = side->row;
    side->end_row = side->row + MIN(side->batch_tokens, run->row_count - side->row);
    return run_tokens(run, side->row, side->end_row - side->row, side->tokens, error);
}

static int64_t current_token(const struct side *side)
{
    return side->row < side->end_row ? side->tokens[side->row - side->first_row] : INT64_MIN;
}

/* Moves on until the tokens are equal or a batch ends. There is no branch to mispredict. */
static bool merge_batches(struct side *a, struct side *b)
{
    const int64_t *left = a->tokens + (a->row - a->first_row);
    const int64_t *right = b->tokens + (b->row - b->first_row);
    const int64_t *left_end = a->tokens + (a->end_row - a->first_row);
    const int64_t *right_end = b->tokens + (b->end_row - b->first_row);
    while (left < left_end && right < right_end && *left != *right) {
        bool is_lower = *left < *right;
        left += is_lower;
        right += !is_lower;
    }
    a->row = a->first_row + (uint32_t)(left - a->tokens);
    b->row = b->first_row + (uint32_t)(right - b->tokens);
    return left < left_end && right < right_end;
}

/* Leapfrogs by key through the rows of one token, and leaves both sides after them. */
static enum status intersect_token(const struct key_intersection *intersection, struct side *own,
                                   struct side *other, struct error *error)
{
    int64_t token = current_token(own);
    uint32_t own_end = own->row;
    uint32_t other_end = other->row;
    TRY(run_pass_token(&own->cursor->run, token, &own_end, error));
    TRY(run_pass_token(&other->cursor->run, token, &other_end, error));
    for (unsigned steps = 0; own->row < own_end && other->row < other_end; steps++) {
        const struct key *own_key;
        const struct key *other_key;
        TRY(run_cursor_read_key(own->cursor, own->row, &own_key, error));
        TRY(run_cursor_read_key(other->cursor, other->row, &other_key, error));
        int order = key_compare(own_key, other_key);
        struct side *lower = order < 0 ? own : other;
        lower->row++;
        if (order == 0) {
            bitmap_add(intersection->shared_rows, own->row++);
            steps = 0;
        } else if (steps >= KEY_STEPS_MAX) {
            TRY(run_cursor_seek(lower->cursor, order < 0 ? other_key : own_key, &lower->row,
                                error));
            TRY(control_check(intersection->control, error));
            steps = 0;
        }
    }
    own->row = MAX(own_end, own->row);
    other->row = MAX(other_end, other->row);
    return STATUS_OK;
}

static void start_side(struct side *side, struct run_cursor *cursor, const struct run_cursor *other)
{
    bool seeks = cursor->run.row_count / SEEKING_RATIO > other->run.row_count;
    side->cursor = cursor;
    side->row = 0;
    side->first_row = 0;
    side->end_row = 0;
    side->batch_tokens = seeks ? 1 : BATCH_TOKENS;
}

enum status shared_keys_find(const struct key_intersection *intersection, struct error *error)
{
    struct side own;
    struct side other;
    start_side(&own, intersection->own, intersection->other);
    start_side(&other, intersection->other, intersection->own);
    for (unsigned steps = 1;; steps++) {
        TRY(load(&own, current_token(&other), error));
        if (own.row < own.end_row) {
            TRY(load(&other, current_token(&own), error));
        }
        if (own.row >= own.end_row || other.row >= other.end_row) {
            return STATUS_OK;
        }
        if (steps % BATCH_TOKENS == 0) {
            TRY(control_check(intersection->control, error));
        }
        if (!merge_batches(&own, &other)) {
            continue;
        }
        if (intersection->is_clustered) {
            TRY(intersect_token(intersection, &own, &other, error));
        } else {
            bitmap_add(intersection->shared_rows, own.row++);
        }
    }
}

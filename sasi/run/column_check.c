/*
 * A comparison of numbers is a range, which a kernel tests. Any other condition goes to the one
 * evaluator, but only once for each distinct number, since a dictionary has few of them. So LIKE,
 * IN and analyzers mean here just what they mean in a scan.
 */
#include "sasi/run/column_check.h"

#define GOLDEN_RATIO_BITS UINT64_C(0x9e3779b97f4a7c15)

enum {
    MEMO_SLOT_BITS = 10
};

/* What a condition has said about a number. */
struct memo {
    int64_t number;
    const struct predicate *condition;
    uint32_t round;
    bool matches;
};

/* For the rows of a batch. A row that surely matches may match too. */
struct verdicts {
    uint64_t sure[ROW_BATCH_WORDS];
    uint64_t possible[ROW_BATCH_WORDS];
};

struct column_check {
    const struct env *env;
    const struct schema *schema;
    uint32_t round;     /* Memos of other rounds were about another SSTable or other operands. */
    struct memo *memos; /* NULL until a condition needs them. */
    struct row_batch batch;
    int64_t numbers[ROW_BATCH_ROWS];
};

enum status column_check_create(const struct env *env, struct column_check **check,
                                struct error *error)
{
    *check = env_allocate(env, sizeof **check);
    if (*check == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    (*check)->env = env;
    (*check)->round = 0;
    (*check)->memos = NULL;
    return STATUS_OK;
}

void column_check_destroy(struct column_check *check)
{
    if (check != NULL) {
        env_release(check->env, check->memos);
        env_release(check->env, check);
    }
}

static const struct packed_column *column_of(const struct schema *schema,
                                             const struct predicate *condition,
                                             const struct sstable *sstable)
{
    bool is_tuple =
        condition->kind == PREDICATE_TUPLE ||
        (condition->kind == PREDICATE_NOT && condition->children->kind == PREDICATE_TUPLE);
    return condition->position != PREDICATE_TOKEN && !is_tuple &&
                   schema->columns[condition->position].kind != COLUMN_STATIC
               ? packed_column_of(sstable, &schema->columns[condition->position])
               : NULL;
}

bool column_check_covers(const struct schema *schema, const struct predicate *predicate,
                         const struct sstable *sstable)
{
    if (predicate_is_condition(predicate)) {
        return column_of(schema, predicate, sstable) != NULL;
    }
    for (size_t i = 0; i < predicate->child_count; i++) {
        if (!column_check_covers(schema, &predicate->children[i], sstable)) {
            return false;
        }
    }
    return true;
}

/* Returns false unless the condition holds for just the numbers from `low` to `high`. */
static bool find_range(const struct predicate *condition, const struct packed_column *column,
                       int64_t *low, int64_t *high)
{
    enum predicate_kind kind = condition->kind;
    *low = kind == PREDICATE_IS_NULL ? NUMBER_ABSENT : NUMBER_MIN;
    *high = kind == PREDICATE_IS_NULL ? NUMBER_DELETED : INT64_MAX;
    if (kind == PREDICATE_IS_NULL || kind == PREDICATE_IS_NOT_NULL) {
        return true;
    }
    if (kind < PREDICATE_EQUAL || kind > PREDICATE_GREATER_EQUAL || kind == PREDICATE_NOT_EQUAL ||
        column->form == NUMBER_DICTIONARY || condition->matcher != NULL ||
        condition->operands[0].size != column->value_bytes) {
        return false;
    }
    int64_t number = number_from_value(column->form, condition->operands[0]);
    if (!number_is_value(number) || number == INT64_MAX) {
        return false;
    }
    if (kind != PREDICATE_LESS && kind != PREDICATE_LESS_EQUAL) {
        *low = number + (kind == PREDICATE_GREATER);
    }
    if (kind != PREDICATE_GREATER && kind != PREDICATE_GREATER_EQUAL) {
        *high = number - (kind == PREDICATE_LESS);
    }
    return true;
}

static enum status evaluate_number(const struct column_check *check,
                                   const struct packed_column *column, struct memo *memo,
                                   struct error *error)
{
    uint8_t room[sizeof memo->number];
    struct slice value = SLICE_NULL;
    if (number_is_value(memo->number)) {
        TRY(packed_column_value(check->batch.selection.sstable, column, memo->number, room, &value,
                                error));
    }
    struct predicate alone = *memo->condition;
    alone.position = 0;
    TRY(predicate_evaluate(&alone, 0, &value, &memo->matches, error));
    memo->matches &= memo->number != NUMBER_ELSEWHERE;
    return STATUS_OK;
}

static enum status evaluate_numbers(struct column_check *check, const struct predicate *condition,
                                    const struct packed_column *column, uint64_t *words,
                                    struct error *error)
{
    size_t count = check->batch.count;
    uint32_t round = check->round;
    if (check->memos == NULL) {
        check->memos = env_allocate_zeroed(check->env, 1 << MEMO_SLOT_BITS, sizeof *check->memos);
        if (check->memos == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    for (size_t first = 0; first < count; first += WORD_BITS) {
        uint64_t word = 0;
        for (size_t i = 0; i < MIN(count - first, WORD_BITS); i++) {
            int64_t number = check->numbers[first + i];
            uint64_t hash = ((uint64_t)number + (uintptr_t)condition) * GOLDEN_RATIO_BITS;
            struct memo *memo = &check->memos[hash >> (64 - MEMO_SLOT_BITS)];
            if (UNLIKELY(memo->number != number || memo->condition != condition ||
                         memo->round != round)) {
                *memo = (struct memo){number, condition, round, false};
                TRY(evaluate_number(check, column, memo, error));
            }
            word |= (uint64_t)memo->matches << i;
        }
        words[first / WORD_BITS] = word;
    }
    return STATUS_OK;
}

static void fill(uint64_t *words, size_t count, bool value)
{
    memset(words, value ? UINT8_MAX : 0, bitmap_bytes((uint32_t)count));
    if (count % WORD_BITS != 0) {
        words[count / WORD_BITS] &= (UINT64_C(1) << count % WORD_BITS) - 1;
    }
}

static enum status judge_condition(struct column_check *check, const struct predicate *condition,
                                   struct verdicts *verdicts, struct error *error)
{
    const struct row_batch *batch = &check->batch;
    const struct packed_column *column =
        column_of(check->schema, condition, batch->selection.sstable);
    fill(verdicts->sure, batch->count, false);
    fill(verdicts->possible, batch->count, column == NULL);
    if (column == NULL) {
        return STATUS_OK;
    }
    row_batch_read(batch, column, check->numbers);
    int64_t low;
    int64_t high;
    if (find_range(condition, column, &low, &high)) {
        batch->kernels->compare(check->numbers, batch->count, low, high, verdicts->sure);
    } else {
        TRY(evaluate_numbers(check, condition, column, verdicts->sure, error));
    }
    if (row_batch_may_mark(batch, column, NUMBER_ELSEWHERE)) {
        batch->kernels->compare(check->numbers, batch->count, NUMBER_ELSEWHERE, NUMBER_ELSEWHERE,
                                verdicts->possible);
    }
    for (size_t at = 0; at < bitmap_word_count((uint32_t)batch->count); at++) {
        verdicts->possible[at] |= verdicts->sure[at];
    }
    return STATUS_OK;
}

static enum status judge(struct column_check *check, const struct predicate *predicate,
                         struct verdicts *verdicts, struct error *error)
{
    if (predicate_is_condition(predicate)) {
        return judge_condition(check, predicate, verdicts, error);
    }
    bool is_and = predicate->kind == PREDICATE_AND;
    fill(verdicts->sure, check->batch.count, is_and);
    fill(verdicts->possible, check->batch.count, is_and);
    for (size_t i = 0; i < predicate->child_count; i++) {
        struct verdicts child;
        TRY(judge(check, &predicate->children[i], &child, error));
        for (size_t at = 0; at < bitmap_word_count((uint32_t)check->batch.count); at++) {
            uint64_t sure = verdicts->sure[at];
            uint64_t possible = verdicts->possible[at];
            verdicts->sure[at] = is_and ? sure & child.sure[at] : sure | child.sure[at];
            verdicts->possible[at] =
                is_and ? possible & child.possible[at] : possible | child.possible[at];
        }
    }
    return STATUS_OK;
}

static enum status check_batches(struct column_check *check, const struct predicate *predicate,
                                 const struct row_selection *selection, uint64_t *unsure,
                                 struct error *error)
{
    struct row_batch *batch = &check->batch;
    row_batch_start(batch, selection);
    TRY(row_batch_next(batch, error));
    while (batch->count != 0) {
        struct verdicts verdicts;
        TRY(judge(check, predicate, &verdicts, error));
        row_batch_keep(batch, verdicts.possible);
        for (size_t at = 0; at < bitmap_word_count((uint32_t)batch->count); at++) {
            for (uint64_t word = verdicts.possible[at] & ~verdicts.sure[at]; word != 0;
                 word &= word - 1) {
                uint32_t row = batch->rows[at * WORD_BITS + (size_t)__builtin_ctzll(word)];
                bitmap_set_row(unsure, row - selection->low);
            }
        }
        TRY(row_batch_next(batch, error));
    }
    return STATUS_OK;
}

/* The operands of an AND take turns, so that each reads only the rows that the others have left. */
static enum status narrow(struct column_check *check, const struct predicate *predicate,
                          const struct row_selection *selection, uint64_t *unsure,
                          struct error *error)
{
    if (predicate->kind == PREDICATE_AND) {
        for (size_t i = 0; i < predicate->child_count; i++) {
            TRY(narrow(check, &predicate->children[i], selection, unsure, error));
        }
        return STATUS_OK;
    }
    bool is_condition = predicate_is_condition(predicate);
    const struct packed_column *column =
        is_condition ? column_of(check->schema, predicate, selection->sstable) : NULL;
    if (column == NULL && (is_condition || selection->sstable->layout.column_count == 0)) {
        for (size_t at = 0; at < bitmap_word_count(selection->high - selection->low); at++) {
            unsure[at] |= selection->words[at];
        }
        return STATUS_OK;
    }
    int64_t low;
    int64_t high;
    if (column != NULL && find_range(predicate, column, &low, &high)) {
        TRY(row_selection_skip_pages(selection, column, low, high, error));
    }
    return check_batches(check, predicate, selection, unsure, error);
}

enum status column_check_apply(struct column_check *check, const struct schema *schema,
                               const struct predicate *predicate,
                               const struct row_selection *selection, uint64_t *unsure,
                               struct error *error)
{
    check->schema = schema;
    if (++check->round == 0) {
        env_release(check->env, check->memos);
        check->memos = NULL;
    }
    return narrow(check, predicate, selection, unsure, error);
}

#include "engine/select/ranking.h"

#include "engine/expression/functions.h"
#include "engine/select/text_calls.h"
#include "engine/sort/tuple.h"
#include "sasi/disk/occurrences.h"
#include "sasi/rank/top_rows.h"

enum {
    SUMMANDS_MAX = 8,
    /* In units of a score: a few for each word's rounding, and as many for that of the sum. */
    SUM_TOLERANCE = 8 * SUMMANDS_MAX * SEARCH_WORDS_MAX,
    /* Each takes a score in three heaps, whose memory doubles as they grow. */
    BYTES_PER_WANTED_ROW = 6 * sizeof(int64_t),
};

/* Outside these, a product could overflow or vanish. */
#define FACTOR_MIN 1e-12
#define FACTOR_MAX 1e12

struct sum {
    bool is_possible;
    size_t count;
    struct bm25_summand summands[SUMMANDS_MAX];
    size_t indexes[SUMMANDS_MAX];
};

struct ranking {
    struct row_filter filter;
    bool is_active;
    const struct lease *lease;
    struct sum sum;
    double units; /* Of the filter's scores, for an ORDER BY value of 1. */
    struct top_rows *top;
    struct buffer unscored; /* The rows of the current range that their own run cannot score. */
};

static bool is_constant(const struct expression *expression)
{
    return expression->traits == 0 && !expression_contains(expression, EXPRESSION_INPUT);
}

static enum status add_summands(const struct expression *expression, double factor,
                                struct evaluation *evaluation, struct sum *sum, struct error *error)
{
    bool is_call = expression->kind == EXPRESSION_CALL && expression->type == TYPE_DOUBLE &&
                   factor >= FACTOR_MIN && factor <= FACTOR_MAX;
    function_body *body = is_call ? expression->body : NULL;
    const struct expression *arguments = expression->arguments;
    if (body == function_bm25 && sum->count < SUMMANDS_MAX) {
        sum->summands[sum->count] = (struct bm25_summand){
            text_function_bm25(expression->context, &sum->indexes[sum->count]), factor};
        sum->count++;
        return STATUS_OK;
    }
    if (body == function_add) {
        TRY(add_summands(&arguments[0], factor, evaluation, sum, error));
        return add_summands(&arguments[1], factor, evaluation, sum, error);
    }
    size_t side = body == function_multiply && is_constant(&arguments[0]) ? 0 : 1;
    if ((body == function_multiply || body == function_divide) && is_constant(&arguments[side])) {
        struct slice value;
        TRY(expression_evaluate(&arguments[side], evaluation, &value, error));
        double number = value.data != NULL ? value_to_real(TYPE_DOUBLE, value) : 0;
        if (number > 0) {
            factor = body == function_multiply ? factor * number : factor / number;
            return add_summands(&arguments[1 - side], factor, evaluation, sum, error);
        }
    }
    sum->is_possible = false;
    return STATUS_OK;
}

/*
 * Moves to `unscored` the split rows whose value of the column may lie in another run: their own
 * has lost to it, or they have none. A row that was only updated in other columns stays.
 */
static enum status set_split_rows_aside(const struct visible_run *run, size_t index,
                                        const struct index_reader *reader,
                                        const struct exact_rows *rows, uint64_t *unscored,
                                        struct error *error)
{
    const uint8_t *split = marks_bitmap(run->marks[MARK_SPLIT]);
    struct length_view lengths;
    TRY(length_view_open(&lengths, reader, rows->low, rows->high, error));
    for (uint32_t number = 0; number < bitmap_word_count(rows->high - rows->low); number++) {
        uint32_t first = rows->low + number * WORD_BITS;
        uint64_t left = rows->words[number] & bitmap_word_of(split, first);
        for (; left != 0; left &= left - 1) {
            uint32_t row = first + (uint32_t)__builtin_ctzll(left);
            if (marks_have(run->marks[mark_stale(index)], row) ||
                (length_view_get(&lengths, row) == 0 &&
                 !marks_have(run->marks[mark_null(index)], row))) {
                bitmap_set_row(unscored, row - rows->low);
            }
        }
        rows->words[number] &= ~unscored[number];
    }
    return STATUS_OK;
}

static enum status filter_rows(struct row_filter *filter, const struct exact_rows *rows,
                               struct error *error)
{
    struct ranking *ranking = CONTAINER_OF(filter, struct ranking, filter);
    const struct visible_run *run = &ranking->lease->map->runs[rows->run_number];
    const struct sum *sum = &ranking->sum;
    size_t count = sum->count;
    const struct index_reader *readers[SUMMANDS_MAX];
    for (size_t i = 0; i < count; i++) {
        readers[i] = run_index(rows->run, &ranking->lease->table->sources, sum->indexes[i]);
        if (readers[i] == NULL) {
            return STATUS_OK;
        }
    }
    struct rows_to_rank ranked = {readers, rows->low, rows->high, rows->words, rows->needs_check};
    if (marks_count(run->marks[MARK_SPLIT]) == 0) {
        return top_rows_filter(ranking->top, &ranked, error);
    }
    size_t word_count = bitmap_word_count(rows->high - rows->low);
    buffer_clear(&ranking->unscored);
    uint64_t *unscored = buffer_extend(&ranking->unscored, word_count * sizeof *unscored);
    if (unscored == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(unscored, 0, word_count * sizeof *unscored);
    for (size_t i = 0; i < count; i++) {
        TRY(set_split_rows_aside(run, sum->indexes[i], readers[i], rows, unscored, error));
    }
    TRY(top_rows_filter(ranking->top, &ranked, error));
    for (size_t number = 0; number < word_count; number++) {
        rows->words[number] |= unscored[number];
    }
    return STATUS_OK;
}

static enum status create(const struct env *env, struct ranking **ranking, struct error *error)
{
    struct ranking *made = env_allocate_zeroed(env, 1, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->filter =
        (struct row_filter){.apply = filter_rows, .takes_unchecked = true, .takes_split = true};
    made->unscored = buffer_make(env);
    enum status status = top_rows_create(env, &made->top, error);
    if (status != STATUS_OK) {
        ranking_destroy(made);
        return status;
    }
    *ranking = made;
    return STATUS_OK;
}

void ranking_destroy(struct ranking *ranking)
{
    if (ranking != NULL) {
        top_rows_destroy(ranking->top);
        buffer_release(&ranking->unscored);
        env_release(ranking->unscored.env, ranking);
    }
}

bool ranking_is_active(const struct ranking *ranking)
{
    return ranking != NULL && ranking->is_active;
}

/* A page cursor may be forged, so the value may be anything. */
static int64_t to_units(const struct ranking *ranking, struct slice value)
{
    double units = value.data != NULL ? value_to_real(TYPE_DOUBLE, value) * ranking->units : -1;
    return units < 0 ? -1 : units < 0x1p62 ? (int64_t)units : INT64_MAX;
}

/* The score of the last row of the page before. */
static enum status find_ceiling(const struct ranking *ranking, struct slice sort_key,
                                struct arena *arena, int64_t *ceiling, struct error *error)
{
    *ceiling = INT64_MAX;
    if (sort_key.data != NULL) {
        struct decoder decoder = decoder_make(sort_key);
        struct slice value = SLICE_NULL;
        TRY(sort_key_take_value(TYPE_DOUBLE, true, &decoder, arena, &value, error));
        *ceiling = decoder.failed ? INT64_MAX : to_units(ranking, value);
    }
    return STATUS_OK;
}

static enum status activate(struct ranking *ranking, struct order_request *request,
                            struct arena *arena, struct error *error)
{
    struct sum *sum = &ranking->sum;
    double largest = FACTOR_MIN;
    for (size_t i = 0; i < sum->count; i++) {
        largest = MAX(largest, sum->summands[i].factor);
    }
    for (size_t i = 0; i < sum->count; i++) {
        sum->summands[i].factor /= largest;
        request->read.indexes |= index_set_of(sum->indexes[i]);
    }
    ranking->units = BM25_UNIT / largest;
    struct top_rows_request top = {
        .summands = sum->summands,
        .summand_count = sum->count,
        .tolerance = selector_ranking(request->orderings->selector) != NULL ? 0 : SUM_TOLERANCE,
        .wanted = request->wanted,
        .keeps_ties = request->ordering_count > 1 || request->reverses_clustering,
        .control = request->read.search.control,
    };
    TRY(find_ceiling(ranking, request->floor, arena, &top.ceiling, error));
    top_rows_start(ranking->top, &top);
    request->read.search.filter = &ranking->filter;
    ranking->is_active = true;
    return STATUS_OK;
}

enum status ranking_start(struct ranking **ranking, struct order_request *request,
                          const struct lease *lease, struct evaluation *evaluation,
                          struct error *error)
{
    const struct ordering *first = request->orderings;
    if (*ranking != NULL) {
        (*ranking)->is_active = false;
    }
    if (first->selector.kind != SELECTOR_EXPRESSION || !first->descending || request->takes_all ||
        request->read.plan == QUERY_PLAN_SCAN ||
        request->wanted > request->read.search.budget_bytes / BYTES_PER_WANTED_ROW) {
        return STATUS_OK;
    }
    struct sum sum = {.is_possible = true};
    TRY(add_summands(first->selector.expression, 1, evaluation, &sum, error));
    for (size_t i = 0; i < sum.count; i++) {
        /* A static value is indexed under its partition's head, and not under each row. */
        sum.is_possible &=
            lease->table->sources.configs[sum.indexes[i]].column_kind != COLUMN_STATIC;
    }
    if (!sum.is_possible) {
        return STATUS_OK;
    }
    TRY(*ranking == NULL ? create(evaluation->arena.env, ranking, error) : STATUS_OK);
    (*ranking)->lease = lease;
    (*ranking)->sum = sum;
    return activate(*ranking, request, &evaluation->arena, error);
}

enum status ranking_note_result(struct ranking *ranking, struct slice score, struct error *error)
{
    return ranking_is_active(ranking)
               ? top_rows_note_result(ranking->top, to_units(ranking, score), error)
               : STATUS_OK;
}

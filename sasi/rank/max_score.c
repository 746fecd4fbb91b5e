#include "sasi/rank/max_score.h"

#include "sasi/disk/occurrences.h"

enum {
    /* Looking a row up in a list costs about as much as reading so many rows of it. */
    LOOKUP_COST = 8
};

struct scored_column {
    const struct index_reader *reader;
    double length_factor;
    double stretch;             /* How much longer the table's rows are than the file's, or 1. */
    struct length_view lengths; /* Of the current batch. */
};

struct scored_word {
    const struct scored_column *column;
    double weight;
    double density; /* The share of the run's rows that have it. */
    int64_t bound;  /* In the current batch. */
    size_t cursor_count;
    struct occurrence_cursor *cursors[PROSE_TERMS_MAX];
};

struct max_score {
    struct row_batch batch; /* The current one. */
    struct batch_scores *found;
    struct scored_column *columns;
    size_t column_count;
    size_t word_count;
    struct scored_word words[]; /* Those that the run has, by rising bound. */
};

static enum status add_column(struct max_score *scorer, const struct bm25_summand *summand,
                              const struct index_reader *reader, struct arena *arena,
                              struct error *error)
{
    const struct bm25 *bm25 = summand->bm25;
    double own_factor = bm25_length_factor(reader->lengths.row_count, reader->lengths.word_count);
    struct scored_column *column = &scorer->columns[scorer->column_count++];
    *column = (struct scored_column){
        .reader = reader,
        .length_factor = bm25->length_factor,
        .stretch = bm25->length_factor > 0 ? MAX(own_factor / bm25->length_factor, 1) : UINT32_MAX,
    };
    for (size_t i = 0; i < bm25->word_count; i++) {
        struct scored_word word = {.column = column,
                                   .weight = summand->factor * bm25->words[i].weight};
        for (size_t term = 0; term < bm25->words[i].term_count; term++) {
            struct occurrence_cursor *cursor = arena_allocate(arena, sizeof *cursor);
            if (cursor == NULL) {
                return FAIL_NO_MEMORY(error);
            }
            TRY(occurrence_cursor_find(cursor, reader, bm25->words[i].terms[term]->term, error));
            if (cursor->postings.row != POSTINGS_END) {
                word.density += (double)cursor->postings.count / reader->properties.row_count;
                word.cursors[word.cursor_count++] = cursor;
            }
        }
        if (word.cursor_count != 0) {
            scorer->words[scorer->word_count++] = word;
        }
    }
    return STATUS_OK;
}

enum status max_score_create(const struct bm25_summand *summands,
                             const struct index_reader *const *readers, size_t count,
                             struct arena *arena, struct max_score **scorer, struct error *error)
{
    size_t word_count = 0;
    for (size_t i = 0; i < count; i++) {
        word_count += summands[i].bm25->word_count;
    }
    struct max_score *made =
        arena_allocate_zeroed(arena, 1, sizeof *made + word_count * sizeof *made->words);
    if (made == NULL ||
        (made->columns = arena_allocate(arena, count * sizeof *made->columns)) == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        TRY(add_column(made, &summands[i], readers[i], arena, error));
    }
    *scorer = made;
    return STATUS_OK;
}

/*
 * The most that a word scores in a range of rows. The file's bounds hold for its own average
 * length. If the table's is larger by some factor, the odds s / (1 - s) of a saturation s grow by
 * at most that factor.
 */
static int64_t bound_of(const struct scored_word *word, uint32_t low, uint32_t high)
{
    double bound = 0;
    for (size_t i = 0; i < word->cursor_count; i++) {
        if (word->cursors[i]->postings.row < high) {
            double own = occurrence_bound(word->cursors[i], low, high);
            bound = MAX(bound, own);
        }
    }
    double stretched = bound * word->column->stretch;
    return bound > 0 ? (int64_t)(word->weight * stretched / (1 - bound + stretched)) + 2 : 0;
}

/* Returns the sum of the bounds. The order hardly changes from batch to batch. */
static int64_t sort_by_bound(struct max_score *scorer)
{
    int64_t sum = 0;
    for (size_t i = 0; i < scorer->word_count; i++) {
        struct scored_word word = scorer->words[i];
        word.bound = bound_of(&word, scorer->batch.low, scorer->batch.high);
        sum += word.bound;
        size_t at = i;
        for (; at != 0 && scorer->words[at - 1].bound > word.bound; at--) {
            scorer->words[at] = scorer->words[at - 1];
        }
        scorer->words[at] = word;
    }
    return sum;
}

static inline int64_t score_of(const struct scored_column *column, double weight,
                               uint32_t frequency, uint32_t row)
{
    return bm25_word_score(weight, column->length_factor, frequency,
                           length_view_get(&column->lengths, row));
}

struct block {
    size_t count;
    uint32_t rows[POSTINGS_BLOCK_ROWS];
    uint32_t frequencies[POSTINGS_BLOCK_ROWS];
};

/* Reads on to the next block in which the word may score `needed`. The count is 0 at the end. */
static enum status read_block(struct max_score *scorer, const struct scored_word *word,
                              struct occurrence_cursor *cursor, int64_t needed, struct block *block,
                              struct error *error)
{
    uint32_t high = scorer->batch.high;
    block->count = 0;
    TRY(postings_seek(&cursor->postings, scorer->batch.low, error));
    for (uint32_t row; (row = cursor->postings.row) < high;) {
        if (needed <= 0 || word->cursor_count > 1 || bound_of(word, row, row + 1) >= needed) {
            return occurrence_read(cursor, high, block->rows, block->frequencies, &block->count,
                                   error);
        }
        uint32_t end = occurrence_block_end(cursor);
        TRY(postings_seek(&cursor->postings, MIN(end, high), error));
    }
    return STATUS_OK;
}

/* Lists the rows in which the one essential word, which has one term, scores `needed`. */
static enum status propose_directly(struct max_score *scorer, const struct scored_word *word,
                                    int64_t needed, struct error *error)
{
    /* Copies, which the stores cannot alias. */
    const struct scored_column column = *word->column;
    const struct row_batch batch = scorer->batch;
    struct batch_scores *found = scorer->found;
    double weight = word->weight;
    struct block block;
    do {
        TRY(read_block(scorer, word, word->cursors[0], needed, &block, error));
        size_t count = found->count;
        for (size_t i = 0; i < block.count; i++) {
            uint32_t row = block.rows[i];
            uint32_t offset = row - batch.low;
            int64_t score = score_of(&column, weight, block.frequencies[i], row);
            found->rows[count] = row;
            found->scores[count] = score;
            count += (score >= needed) & batch.allowed[offset / WORD_BITS] >> offset % WORD_BITS;
        }
        found->count = count;
        found->scored_count += block.count;
    } while (block.count != 0);
    return STATUS_OK;
}

/* Adds an essential word to the sums of its rows. */
static enum status add_to_sums(struct max_score *scorer, const struct scored_word *word,
                               int64_t needed, struct error *error)
{
    const struct scored_column column = *word->column;
    const struct row_batch batch = scorer->batch;
    struct batch_scores *found = scorer->found;
    double weight = word->weight;
    bool has_two_terms = word->cursor_count > 1;
    for (size_t term = 0; term < word->cursor_count; term++) {
        struct block block;
        do {
            TRY(read_block(scorer, word, word->cursors[term], needed, &block, error));
            for (size_t i = 0; i < block.count; i++) {
                uint32_t row = block.rows[i];
                uint32_t offset = row - batch.low;
                int64_t score = score_of(&column, weight, block.frequencies[i], row);
                if (has_two_terms) {
                    /* The more frequent term counts, so the second adds only what it has more. */
                    int64_t first = score_of(&column, weight, found->frequencies[offset], row);
                    found->frequencies[offset] = block.frequencies[i];
                    score = MAX(score - first, 0);
                }
                found->sums[offset] += score;
                bitmap_set_row(found->proposed, offset);
            }
            found->scored_count += block.count;
        } while (block.count != 0);
    }
    if (has_two_terms) {
        memset(found->frequencies, 0, sizeof found->frequencies);
    }
    return STATUS_OK;
}

/* Lists the proposed rows that are allowed and whose sums reach `needed`, and clears them all. */
static void list_proposed(struct max_score *scorer, int64_t needed)
{
    struct batch_scores *found = scorer->found;
    uint32_t low = scorer->batch.low;
    size_t count = 0;
    for (uint32_t number = 0; number < bitmap_word_count(scorer->batch.high - low); number++) {
        uint64_t allowed = scorer->batch.allowed[number];
        for (uint64_t left = found->proposed[number]; left != 0; left &= left - 1) {
            uint32_t bit = (uint32_t)__builtin_ctzll(left);
            uint32_t offset = number * WORD_BITS + bit;
            found->rows[count] = low + offset;
            found->scores[count] = found->sums[offset];
            count += (found->sums[offset] >= needed) & allowed >> bit;
            found->sums[offset] = 0;
        }
        found->proposed[number] = 0;
    }
    found->count = count;
}

/* Notes a term's frequency in each listed row that has it, by reading all its rows of the batch. */
static enum status read_frequencies(struct max_score *scorer, const struct scored_word *word,
                                    struct occurrence_cursor *cursor, struct error *error)
{
    struct batch_scores *found = scorer->found;
    uint32_t low = scorer->batch.low;
    for (size_t i = 0; i < found->count; i++) {
        bitmap_set_row(found->proposed, found->rows[i] - low);
    }
    for (struct block block; cursor->postings.row < scorer->batch.high;) {
        TRY(read_block(scorer, word, cursor, 0, &block, error));
        for (size_t i = 0; i < block.count; i++) {
            uint32_t offset = block.rows[i] - low;
            if ((found->proposed[offset / WORD_BITS] >> offset % WORD_BITS & 1) != 0) {
                found->frequencies[offset] = MAX(found->frequencies[offset], block.frequencies[i]);
            }
        }
    }
    memset(found->proposed, 0, sizeof found->proposed);
    return STATUS_OK;
}

/* The same by seeking each listed row. */
static enum status seek_frequencies(struct max_score *scorer, struct occurrence_cursor *cursor,
                                    struct error *error)
{
    struct batch_scores *found = scorer->found;
    uint32_t low = scorer->batch.low;
    const uint8_t *bitmap = cursor->postings.bitmap;
    for (size_t i = 0; i < found->count; i++) {
        uint32_t row = found->rows[i];
        if (bitmap != NULL ? !bitmap_has(bitmap, row) : cursor->postings.row > row) {
            continue;
        }
        TRY(postings_seek(&cursor->postings, row, error));
        if (cursor->postings.row == row) {
            uint32_t frequency = 0;
            TRY(occurrence_frequency(cursor, &frequency, error));
            found->frequencies[row - low] = MAX(found->frequencies[row - low], frequency);
        }
    }
    return STATUS_OK;
}

/* Adds an inessential word to the scores of the listed rows, and keeps those that reach `needed`.
 */
static enum status look_up(struct max_score *scorer, const struct scored_word *word, int64_t needed,
                           struct error *error)
{
    const struct scored_column column = *word->column;
    const struct row_batch batch = scorer->batch;
    struct batch_scores *found = scorer->found;
    size_t total = found->count;
    bool reads_all =
        word->cursors[0]->postings.bitmap == NULL &&
        (double)(total * LOOKUP_COST) > word->density * SCORED_BATCH_ROWS + LOOKUP_COST;
    for (size_t term = 0; term < word->cursor_count; term++) {
        TRY(reads_all ? read_frequencies(scorer, word, word->cursors[term], error)
                      : seek_frequencies(scorer, word->cursors[term], error));
    }
    size_t kept = 0;
    for (size_t i = 0; i < total; i++) {
        uint32_t row = found->rows[i];
        int64_t score = found->scores[i];
        uint32_t *frequency = &found->frequencies[row - batch.low];
        if (*frequency != 0) {
            score += score_of(&column, word->weight, *frequency, row);
            found->scored_count++;
            *frequency = 0;
        }
        found->rows[kept] = row;
        found->scores[kept] = score;
        kept += score >= needed;
    }
    found->count = kept;
    return STATUS_OK;
}

/* Whether a condition allows so few rows that looking all words up in them is the cheaper way. */
static bool few_are_allowed(const struct max_score *scorer, size_t first_essential)
{
    double proposals = 0;
    for (size_t i = first_essential; i < scorer->word_count; i++) {
        proposals += scorer->words[i].density * SCORED_BATCH_ROWS;
    }
    size_t limit = (size_t)(proposals / LOOKUP_COST) + 1;
    size_t count = 0;
    size_t word_count = bitmap_word_count(scorer->batch.high - scorer->batch.low);
    for (size_t number = 0; number < word_count && count < limit; number++) {
        count += count_bits(scorer->batch.allowed[number]);
    }
    return count < limit;
}

enum status max_score_batch(struct max_score *scorer, const struct row_batch *batch,
                            struct batch_scores *found, struct error *error)
{
    assert(batch->low % WORD_BITS == 0 && batch->high - batch->low <= SCORED_BATCH_ROWS);
    scorer->batch = *batch;
    scorer->found = found;
    found->count = 0;
    int64_t total = sort_by_bound(scorer);
    if (total < batch->floor) {
        return STATUS_OK;
    }
    for (size_t i = 0; i < scorer->column_count; i++) {
        struct scored_column *column = &scorer->columns[i];
        TRY(length_view_open(&column->lengths, column->reader, batch->low, batch->high, error));
    }
    struct scored_word *words = scorer->words;
    size_t inessential = 0;
    int64_t to_come = 0;
    while (inessential < scorer->word_count && to_come + words[inessential].bound < batch->floor) {
        to_come += words[inessential++].bound;
    }
    if (batch->floor == 0 || few_are_allowed(scorer, inessential)) {
        memcpy(found->proposed, batch->allowed, bitmap_bytes(batch->high - batch->low));
        list_proposed(scorer, 0);
        inessential = scorer->word_count;
        to_come = total;
    } else if (inessential + 1 == scorer->word_count && words[inessential].cursor_count == 1) {
        TRY(propose_directly(scorer, &words[inessential], batch->floor - to_come, error));
    } else {
        for (size_t i = inessential; i < scorer->word_count; i++) {
            TRY(add_to_sums(scorer, &words[i], batch->floor - (total - words[i].bound), error));
        }
        list_proposed(scorer, batch->floor - to_come);
    }
    while (inessential != 0 && found->count != 0) {
        to_come -= words[--inessential].bound;
        TRY(look_up(scorer, &words[inessential], batch->floor - to_come, error));
    }
    return STATUS_OK;
}

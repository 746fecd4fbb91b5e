/*
 * Each position of a word says where the phrase would have to start. The rarest word proposes
 * starts and every other word strikes some out, so the positions of a common word are read only in
 * rows that have come that far.
 */
#include "sasi/rank/phrase.h"

#include <stdlib.h>

#include "base/bitmap.h"
#include "sasi/disk/occurrences.h"

enum {
    CONTROL_INTERVAL_ROWS = 256
};

struct phrase_word {
    uint32_t position; /* In the phrase. */
    uint64_t row_count;
    struct occurrence_cursor *cursors; /* One for each of its terms that the index has. */
    size_t cursor_count;
};

struct phrase_filter {
    const struct control *control;
    uint32_t checked_count;
    struct buffer starts;    /* As uint32_t, rising. */
    struct buffer positions; /* Likewise. */
    uint32_t next_row;       /* The cursors have not been asked about this row or later ones. */
    /* The two are parallel. */
    struct term_cursor *terms;
    struct occurrence_cursor *cursors;
    size_t cursor_count;
    size_t word_count;
    struct phrase_word words[]; /* The rarest first. */
};

static enum status add_term(struct phrase_filter *filter, struct phrase_word *word,
                            const struct index_reader *reader, struct slice term,
                            struct error *error)
{
    struct term_cursor *found = &filter->terms[filter->cursor_count];
    TRY(term_cursor_seek(found, reader, term, error));
    if (!found->valid || !slice_equal(term_cursor_term(found), term)) {
        return STATUS_OK;
    }
    word->row_count += found->postings.count;
    word->cursor_count++;
    return occurrence_cursor_open(&filter->cursors[filter->cursor_count++], found, error);
}

static int compare_rarity(const void *a, const void *b)
{
    return COMPARE(((const struct phrase_word *)a)->row_count,
                   ((const struct phrase_word *)b)->row_count);
}

static enum status find_words(struct phrase_filter *filter, const struct index_reader *reader,
                              const struct term_query *phrase, struct error *error)
{
    for (size_t i = 0; i < phrase->child_count; i++) {
        const struct term_query *child = &phrase->children[i];
        const struct term_query *terms = child->kind == TERM_QUERY_OR ? child->children : child;
        size_t term_count = child->kind == TERM_QUERY_OR ? child->child_count : 1;
        struct phrase_word *word = &filter->words[i];
        word->position = child->position;
        word->cursors = filter->cursors + filter->cursor_count;
        for (size_t term = 0; term < term_count; term++) {
            TRY(add_term(filter, word, reader, terms[term].range.low, error));
        }
    }
    qsort(filter->words, filter->word_count, sizeof *filter->words, compare_rarity);
    return STATUS_OK;
}

enum status phrase_filter_create(const struct env *env, const struct index_reader *reader,
                                 const struct term_query *phrase, const struct control *control,
                                 struct phrase_filter **filter, struct error *error)
{
    assert(phrase->kind == TERM_QUERY_PHRASE);
    size_t term_count = phrase->child_count * PROSE_TERMS_MAX;
    struct phrase_filter *made =
        env_allocate_zeroed(env, 1, sizeof *made + phrase->child_count * sizeof *made->words);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->starts = made->positions = buffer_make(env);
    made->control = control;
    made->word_count = phrase->child_count;
    made->terms = env_allocate(env, term_count * sizeof *made->terms);
    made->cursors = env_allocate(env, term_count * sizeof *made->cursors);
    enum status status = made->terms != NULL && made->cursors != NULL
                             ? find_words(made, reader, phrase, error)
                             : FAIL_NO_MEMORY(error);
    if (status != STATUS_OK) {
        phrase_filter_destroy(made);
        return status;
    }
    *filter = made;
    return STATUS_OK;
}

void phrase_filter_destroy(struct phrase_filter *filter)
{
    if (filter != NULL) {
        const struct env *env = filter->starts.env;
        buffer_release(&filter->starts);
        buffer_release(&filter->positions);
        env_release(env, filter->terms);
        env_release(env, filter->cursors);
        env_release(env, filter);
    }
}

static int compare_positions(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

static inline enum status read_positions(const struct phrase_word *word, uint32_t row,
                                         struct buffer *out, struct error *error)
{
    buffer_clear(out);
    for (size_t i = 0; i < word->cursor_count; i++) {
        struct occurrence_cursor *cursor = &word->cursors[i];
        TRY(postings_seek(&cursor->postings, row, error));
        if (cursor->postings.row != row) {
            continue;
        }
        bool is_second = out->size != 0;
        TRY(occurrence_positions(cursor, out, error));
        if (is_second) {
            qsort(out->data, BUFFER_COUNT(out, uint32_t), sizeof(uint32_t), compare_positions);
        }
    }
    return STATUS_OK;
}

/* Keeps the starts, positions of the rarest word, that have another word `distance` further on. */
static inline void keep_starts(struct buffer *starts, const struct buffer *others, int64_t distance)
{
    uint32_t *items = BUFFER_ITEMS(starts, uint32_t);
    const uint32_t *positions = BUFFER_ITEMS(others, uint32_t);
    size_t count = BUFFER_COUNT(starts, uint32_t);
    size_t position_count = BUFFER_COUNT(others, uint32_t);
    size_t kept = 0;
    for (size_t i = 0, at = 0; i < count && at < position_count;) {
        int64_t wanted = items[i] + distance;
        int64_t found = positions[at];
        items[kept] = items[i];
        kept += wanted == found;
        i += wanted <= found;
        at += found < wanted;
    }
    starts->size = kept * sizeof *items;
}

static enum status has_phrase(struct phrase_filter *filter, uint32_t row, bool *found,
                              struct error *error)
{
    const struct phrase_word *words = filter->words;
    if (++filter->checked_count % CONTROL_INTERVAL_ROWS == 0) {
        TRY(control_check(filter->control, error));
    }
    TRY(read_positions(&words[0], row, &filter->starts, error));
    for (size_t i = 1; i < filter->word_count && filter->starts.size != 0; i++) {
        TRY(read_positions(&words[i], row, &filter->positions, error));
        keep_starts(&filter->starts, &filter->positions,
                    (int64_t)words[i].position - words[0].position);
    }
    *found = filter->starts.size != 0;
    return STATUS_OK;
}

enum status phrase_filter_apply(struct phrase_filter *filter, uint32_t low, uint32_t high,
                                uint64_t *words, struct error *error)
{
    assert(low % WORD_BITS == 0 && low <= high);
    for (size_t number = 0; number < bitmap_word_count(high - low); number++) {
        for (uint64_t left = words[number]; left != 0; left &= left - 1) {
            unsigned bit = (unsigned)__builtin_ctzll(left);
            uint32_t row = low + (uint32_t)(number * WORD_BITS) + bit;
            for (size_t i = 0; UNLIKELY(row < filter->next_row) && i < filter->cursor_count; i++) {
                TRY(occurrence_cursor_open(&filter->cursors[i], &filter->terms[i], error));
            }
            filter->next_row = row + 1;
            bool found = false;
            TRY(has_phrase(filter, row, &found, error));
            words[number] &= ~((uint64_t)!found << bit);
        }
    }
    return STATUS_OK;
}

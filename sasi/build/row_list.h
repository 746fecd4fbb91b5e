/*
 * A term and its rising rows, in an arena. Rows are 16-bit gaps, with an escape for longer ones:
 * a little larger than varints, but without their unpredictable branches. They fill a chain of
 * chunks that double in size, each followed by the address of the next.
 *
 * A list of occurrences holds two numbers for each: how far its value lies after that of the one
 * before, and its position. Values are numbered within the segment, whose table gives their rows.
 */
#ifndef LIMPET_SASI_BUILD_ROW_LIST_H
#define LIMPET_SASI_BUILD_ROW_LIST_H

#include "base/arena.h"
#include "sasi/disk/term_sink.h"

enum {
    ROW_LIST_ESCAPE = UINT16_MAX,
    ROW_LIST_FIRST_UNITS = 8,
};

struct row_list_head {
    uint16_t units[ROW_LIST_FIRST_UNITS];
    uint16_t *next_chunk;
    uint8_t term_size;
    uint8_t term[];
};

struct row_list {
    uint16_t *at;
    uint32_t next_row; /* The last row plus one. */
    uint32_t count;
    uint16_t free_units;
    uint16_t chunk_units;
    struct row_list_head *head;
};

/* These return false when memory runs out. */
MUST_CHECK bool row_list_init(struct row_list *list, struct arena *arena, struct slice term);
MUST_CHECK bool row_list_append_slowly(struct row_list *list, struct arena *arena, uint32_t gap);

/* Ignores a repeat of the last row. */
MUST_CHECK static inline bool row_list_append(struct row_list *list, struct arena *arena,
                                              uint32_t row)
{
    uint32_t gap = row - list->next_row;
    bool fresh = row >= list->next_row;
    list->next_row = row + 1;
    list->count += fresh;
    if (UNLIKELY(list->free_units == 0 || gap + 1 > ROW_LIST_ESCAPE)) {
        return !fresh || row_list_append_slowly(list, arena, gap);
    }
    /* Repeats are common in text and hard to predict, so they are stored and then overwritten. */
    *list->at = (uint16_t)gap;
    list->at += fresh;
    list->free_units -= fresh;
    return true;
}

/* Values do not fall from call to call, and within one the positions rise. */
MUST_CHECK static inline bool row_list_append_occurrence(struct row_list *list, struct arena *arena,
                                                         uint32_t value, uint32_t position)
{
    uint32_t step = value + 1 - list->next_row;
    list->next_row = value + 1;
    list->count += step != 0;
    if (UNLIKELY(list->free_units < 2 || (step | position) >= ROW_LIST_ESCAPE)) {
        return row_list_append_slowly(list, arena, step) &&
               row_list_append_slowly(list, arena, position);
    }
    list->at[0] = (uint16_t)step;
    list->at[1] = (uint16_t)position;
    list->at += 2;
    list->free_units -= 2;
    return true;
}

static inline struct slice row_list_term(const struct row_list *list)
{
    return slice_make(list->head->term, list->head->term_size);
}

/* Hands over the term and its rows, of which there is at least one. */
MUST_CHECK enum status row_list_emit(const struct row_list *list, struct term_sink *sink,
                                     struct error *error);

struct segment_value {
    uint32_t row;
    uint32_t length; /* In words. */
};

/* The same for a list of occurrences. `batch` is empty, before and after. */
MUST_CHECK enum status row_list_emit_occurrences(const struct row_list *list,
                                                 const struct segment_value *values,
                                                 struct occurrence_batch *batch,
                                                 struct term_sink *sink, struct error *error);

#endif

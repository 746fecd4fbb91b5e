/*
 * A term and its rising rows, in an arena. Rows are 16-bit gaps, with an escape for longer ones:
 * a little larger than varints, but without their unpredictable branches. They fill a chain of
 * chunks that double in size, each followed by the address of the next.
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

static inline struct slice row_list_term(const struct row_list *list)
{
    return slice_make(list->head->term, list->head->term_size);
}

/* Hands over the term and its rows, of which there is at least one. */
MUST_CHECK enum status row_list_emit(const struct row_list *list, struct term_sink *sink,
                                     struct error *error);

#endif

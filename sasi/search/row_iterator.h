/*
 * The rows of one run that have a term in some ranges. It moves forwards a window at a time,
 * seeking past whatever lies between windows or outside a mask.
 */
#ifndef LIMPET_SASI_SEARCH_ROW_ITERATOR_H
#define LIMPET_SASI_SEARCH_ROW_ITERATOR_H

#include "sasi/disk/index_reader.h"
#include "sasi/run/row_set.h"

enum {
    /* Up to so many postings lists are read side by side. More are united in advance. */
    ROW_ITERATOR_LISTS_MAX = 256
};

struct postings_list;

/* The union of its parts. A zeroed one is empty. */
struct row_iterator {
    bool everything; /* There is no index, or no memory for it: every row is proposed. */
    struct postings_list *lists;
    const uint8_t *bitmap;
    uint32_t *pool; /* The rows of short lists that are yet to come, in no order. */
    size_t pool_count;
};

/* Where the iterators of one run live, and their account. For one thread at a time. */
struct iterator_space {
    struct arena arena;
    struct buffer scratch;
    size_t free_bytes;
    uint64_t postings_read;
    bool inexact; /* Some iterator proposes every row. */
};

/* `last_span` is that of the last range, which the caller has located already. */
MUST_CHECK enum status row_iterator_open(struct row_iterator *iterator,
                                         struct iterator_space *space,
                                         const struct index_reader *reader,
                                         const struct term_range *ranges, size_t range_count,
                                         const struct term_span *last_span, struct error *error);
void row_iterator_open_everything(struct row_iterator *iterator, struct iterator_space *space);

/* Tells which rows are worth adding. An iterator may add its other rows as well. */
struct row_mask {
    const struct row_set *rows; /* NULL for all. */
    bool lookup;                /* Whether to look each up instead of leapfrogging with them. */
};

/* About how many postings have to be unpacked for the range. */
uint64_t row_iterator_work(const struct row_iterator *iterator, const struct row_range *range);

/* Adds its rows in the range, which lies after all earlier ones. */
MUST_CHECK enum status row_iterator_fill(struct row_iterator *iterator,
                                         struct iterator_space *space,
                                         const struct row_range *range, struct row_mask mask,
                                         struct row_set *set, struct error *error);

#endif

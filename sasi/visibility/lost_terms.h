/*
 * A posting is lost once its row is dead or its cell is stale. In a queue or a time series the lost
 * postings pile up at one end of an index, just where ordered reads begin. So a map notes, for each
 * run and index, how many terms at either end have only lost postings, and searches leave them out.
 *
 * Each map goes on from where the earlier one stopped, so a lost posting is looked at once.
 */
#ifndef LIMPET_SASI_VISIBILITY_LOST_TERMS_H
#define LIMPET_SASI_VISIBILITY_LOST_TERMS_H

#include "sasi/disk/index_reader.h"
#include "sasi/visibility/visibility.h"

/* All zeros is always true. */
struct lost_end {
    uint64_t terms;
    uint64_t postings; /* Of those terms. */
    uint32_t next_row; /* In the term after them, the postings before this row are lost too. */
};

struct lost_terms {
    struct lost_end lowest;
    struct lost_end highest;
};

/* Brings a new, reconciled map up to date. Its runs may borrow from the earlier map until then. */
MUST_CHECK enum status lost_terms_advance(struct visibility *map,
                                          const struct visibility_goal *goal, struct error *error);

/* As index_reader_locate, but without the lost terms. */
MUST_CHECK enum status lost_terms_locate(const struct visible_run *run, size_t index,
                                         const struct index_reader *reader,
                                         const struct term_range *range, struct term_span *span,
                                         struct error *error);

/* How many postings that leaves out, of the whole index. */
uint64_t lost_terms_postings(const struct visible_run *run, size_t index);

#endif

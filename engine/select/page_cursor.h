/*
 * Where the next page of a query starts. A cursor names the last row by its values and not by its
 * place in a file, so it outlives compactions. Its bytes are
 *
 *   1        the version
 *   varint   the number of rows on earlier pages
 *   ...      the position
 *   8        a checksum of the above, seeded with the query's fingerprint
 */
#ifndef LIMPET_ENGINE_SELECT_PAGE_CURSOR_H
#define LIMPET_ENGINE_SELECT_PAGE_CURSOR_H

#include "engine/select/query.h"

struct page_cursor {
    uint64_t rows_returned;
    struct slice position; /* A sort key, or what page_position_append makes of a row's key. */
};

/* Covers all that gives a position its meaning: the table, the statement and its bindings. */
uint64_t page_fingerprint(const struct query_spec *spec, uint64_t limit, uint64_t partition_limit,
                          bool sorted);

/* Replaces the contents of `out`. */
void page_cursor_encode(struct page_cursor cursor, uint64_t fingerprint, struct buffer *out);
/* The position borrows from `bytes`. */
MUST_CHECK enum status page_cursor_decode(struct slice bytes, uint64_t fingerprint,
                                          struct page_cursor *cursor, struct error *error);

void page_position_append(const struct key *key, struct buffer *out);
/* The key borrows from `position`. */
MUST_CHECK enum status page_position_decode(struct slice position, struct key *key,
                                            struct error *error);

#endif

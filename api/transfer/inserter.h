/* Turns records into writes. */
#ifndef LIMPET_API_TRANSFER_INSERTER_H
#define LIMPET_API_TRANSFER_INSERTER_H

#include "api/transfer/mapping.h"
#include "api/transfer/spelling.h"

/* Where the records go. Everything is borrowed. */
struct destination {
    limpet_database *database;
    const char *table;
    struct mapping *mapping;
    const struct expectation *expected; /* Has the types of the columns; NULL for a new table. */
    const struct habits *habits;        /* For a new table: of each column, from the whole file. */
    bool numbers_rows; /* The first column gets each row's number, so no row replaces another. */
};

struct inserter;

/* Unless the habits are known, reads ahead with `rows` to learn how values are spelled. */
limpet_code inserter_create(const struct destination *destination, struct row_reader rows,
                            struct inserter **inserter, limpet_error *error);
/* Accepts NULL. */
void inserter_destroy(struct inserter *inserter);

/*
 * Returns LIMPET_DONE for a record without values, and LIMPET_INVALID or LIMPET_LIMIT for a bad
 * one. The message of a failure starts with the line.
 */
limpet_code inserter_add(struct inserter *inserter, const struct record *record,
                         limpet_batch *batch, limpet_error *error);

/* Whether it adds to counters, so that a row must not be imported twice. */
bool inserter_is_counting(const struct inserter *inserter);

#endif

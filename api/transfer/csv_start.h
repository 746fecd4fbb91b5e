/* Finds the delimiter of a CSV file, its header, and any title above that. */
#ifndef LIMPET_API_TRANSFER_CSV_START_H
#define LIMPET_API_TRANSFER_CSV_START_H

#include "api/transfer/job.h"

/* The columns that a file should fill: the column list, or else all columns of the table. */
struct expectation {
    struct names names;
    limpet_type *types;
};

struct csv_start {
    struct csv_dialect dialect;
    struct cursor cursor; /* At the header, or at the first row if there is none. */
    bool has_header;
    bool has_title;
};

/*
 * Reads ahead from `cursor`. `expected` is NULL for a table that is yet to be made. Fails, and
 * names the option that settles it, where two readings are about as likely.
 */
limpet_code csv_start_find(struct csv_start *start, struct job *job, struct cursor cursor,
                           const struct expectation *expected, limpet_error *error);

/* Whether SKIPCOLS gives this place of a field, which counts from 0 here and from 1 there. */
bool is_skipped_position(const struct options *options, size_t position);

#endif

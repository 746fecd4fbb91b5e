/*
 * Reads the rows that match a predicate in the order of an indexed column, a band at a time. All
 * rows of a band sort before those of the next. Nulls are a band of their own, first when
 * ascending.
 */
#ifndef LIMPET_ENGINE_READ_BANDS_H
#define LIMPET_ENGINE_READ_BANDS_H

#include "engine/read/reader.h"

struct bands_request {
    struct read_request read;
    size_t position;
    bool descending;
    bool skips_nulls;
    uint64_t rows; /* How many the caller expects to take first. */
    /* For a later page: the value of the last row before it, and that row's key if it is known. */
    bool resumes;
    struct slice resume_value;
    const struct key *resume_key;
};

struct band_limit {
    struct slice value; /* Null for none. */
    bool inclusive;
};

/* The fields are private. */
struct bands {
    struct reader *reader;
    struct bands_request request;
    size_t index;
    enum {
        BANDS_NULLS_FIRST,
        BANDS_VALUES,
        BANDS_NULLS_LAST,
        BANDS_DONE,
    } stage;
    struct band_limit from; /* The values that are left, in the order of reading. */
    struct band_limit to;
    bool is_at_common_value; /* Whether the next band is the value `from` alone. */
    uint64_t postings;       /* For the next band. */
    uint64_t postings_max;   /* Beyond it, taking all that is left costs less. */
    struct arena arena;
    struct buffer terms;
    struct predicate conditions[4]; /* An AND, and its operands. */
    struct slice operands[2];
    struct restrictions restrictions;
};

void bands_init(struct bands *bands, const struct env *env);
void bands_release(struct bands *bands);

/* Whether the column has an index that can be read in order. */
bool bands_may_serve(const struct sources *sources, const struct restrictions *restrictions,
                     size_t position);

/* `pays` is false if sorting all matches costs less. Borrows what the request points to. */
MUST_CHECK enum status bands_start(struct bands *bands, struct reader *reader,
                                   const struct bands_request *request, bool *pays,
                                   struct error *error);

enum band_kind {
    BAND_NONE, /* There are no more. */
    BAND_OF_VALUES,
    BAND_OF_ONE_VALUE, /* Its rows come in key order. */
};

/* Starts the reader on the next band. The caller expects to take `limit` rows of one value. */
MUST_CHECK enum status bands_next(struct bands *bands, uint64_t limit, enum band_kind *kind,
                                  struct error *error);

#endif

/* Finds the name that a misspelt one was meant to be. */
#ifndef LIMPET_API_CQL_SUGGESTION_H
#define LIMPET_API_CQL_SUGGESTION_H

#include "api/cql/fault.h"
#include "base/slice.h"

struct suggestion {
    struct slice given;
    const char *nearest; /* NULL until a candidate is near enough. */
    size_t distance;     /* A candidate must be nearer than this. */
};

struct suggestion suggestion_make(struct slice given);

/* Borrows `candidate`. */
void suggestion_consider(struct suggestion *suggestion, const char *candidate);

/* Fills `fault` with "unknown <what> <given>", and the nearest candidate if there is one. */
void suggestion_report(const struct suggestion *suggestion, const char *what, enum status status,
                       struct text_place place, struct fault *fault);

/* Yields `status`. A macro, so that static analysis sees the result. */
#define FAIL_UNKNOWN(fault, place, status, what, suggestion)                                       \
    (suggestion_report((suggestion), (what), (status), (place), (fault)), (status))

#endif

/* Finds the name that a misspelt one was meant to be. */
#ifndef LIMPET_BASE_SUGGESTION_H
#define LIMPET_BASE_SUGGESTION_H

#include "base/slice.h"

struct suggestion {
    struct slice given;
    const char *nearest; /* NULL until a candidate is near enough. */
    size_t distance;     /* A candidate must be nearer than this. */
};

struct suggestion suggestion_make(struct slice given);

/* Borrows `candidate`. */
void suggestion_consider(struct suggestion *suggestion, const char *candidate);

#endif

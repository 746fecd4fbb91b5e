/* An error together with its place in the CQL text. */
#ifndef LIMPET_API_CQL_FAULT_H
#define LIMPET_API_CQL_FAULT_H

#include "base/status.h"
#include "base/suggestion.h"

/* Lines and characters count from 1. Both are 0 for no place. */
struct text_place {
    unsigned line;
    unsigned column;
};

#define NOWHERE ((struct text_place){0, 0})

struct fault {
    struct text_place place; /* Starts as NOWHERE, and stays so if only `error` is filled. */
    struct error error;
};

#define FAIL_AT(fault, where, status, ...)                                                         \
    ((fault)->place = (where), FAIL(&(fault)->error, (status), __VA_ARGS__))

/* Fills `fault` with "unknown <what> <given>", and the nearest candidate if there is one. */
void fault_report_unknown(struct fault *fault, struct text_place place, enum status status,
                          const char *what, const struct suggestion *suggestion);

/* Yields `status`. A macro, so that static analysis sees the result. */
#define FAIL_UNKNOWN(fault, place, status, what, suggestion)                                       \
    (fault_report_unknown((fault), (place), (status), (what), (suggestion)), (status))

/* Passes on the status of a call that was given `&fault->error`, and places a failure. */
MUST_CHECK static inline enum status fault_locate(struct fault *fault, struct text_place place,
                                                  enum status status)
{
    if (UNLIKELY(status != STATUS_OK)) {
        fault->place = place;
    }
    return status;
}

#endif

/* How internal failures reach the caller. Each function accepts a NULL `error`. */
#ifndef LIMPET_API_OUTCOME_H
#define LIMPET_API_OUTCOME_H

#include "api/cql/fault.h"
#include "api/include/limpet.h"

void outcome_fill(limpet_error *error, enum status status, struct text_place place,
                  const char *message) __attribute__((cold));

/* These read the cause only after a failure. */
static inline limpet_code outcome_of(enum status status, const struct error *cause,
                                     limpet_error *error)
{
    if (UNLIKELY(status != STATUS_OK)) {
        outcome_fill(error, status, NOWHERE, cause->message);
    }
    return (limpet_code)status;
}

static inline limpet_code outcome_of_fault(enum status status, const struct fault *fault,
                                           limpet_error *error)
{
    if (UNLIKELY(status != STATUS_OK)) {
        outcome_fill(error, status, fault->place, fault->error.message);
    }
    return (limpet_code)status;
}

static inline limpet_code outcome_misuse(limpet_error *error, const char *message)
{
    outcome_fill(error, STATUS_MISUSE, NOWHERE, message);
    return LIMPET_MISUSE;
}

static inline limpet_code outcome_no_memory(limpet_error *error)
{
    outcome_fill(error, STATUS_NO_MEMORY, NOWHERE, "out of memory");
    return LIMPET_NO_MEMORY;
}

/* Returns LIMPET_MISUSE from the calling function if `argument` is NULL. */
#define REQUIRE_ARGUMENT(argument, error)                                                          \
    do {                                                                                           \
        if (UNLIKELY((argument) == NULL)) {                                                        \
            return outcome_misuse((error), "the argument `" #argument "` is NULL");                \
        }                                                                                          \
    } while (0)

#endif

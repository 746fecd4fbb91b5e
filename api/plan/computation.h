/* Values that are made afresh for each run: token(...), uuid(), now() and toTimestamp(now()). */
#ifndef LIMPET_API_PLAN_COMPUTATION_H
#define LIMPET_API_PLAN_COMPUTATION_H

#include "api/cql/ast.h"

enum {
    COMPUTED_BYTES_MAX = 16
};

struct computation {
    enum ast_value_kind kind;
    struct text_place place;
    const struct schema *schema;
    struct slice *arguments; /* Of token(): one for each partition column. */
    struct slice *target;
    uint8_t result[COMPUTED_BYTES_MAX];
    struct computation *next; /* Arguments come before the function that takes them. */
};

/* Sets the target of `first` and of all after it. Each now() raises `uuid_ticks`. */
MUST_CHECK enum status computation_run_all(struct computation *first, _Atomic uint64_t *uuid_ticks,
                                           struct buffer *scratch, struct fault *fault);

#endif

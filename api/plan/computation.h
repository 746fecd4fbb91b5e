/* Terms that are computed afresh for each run, because they hold a marker or ask the clock. */
#ifndef LIMPET_API_PLAN_COMPUTATION_H
#define LIMPET_API_PLAN_COMPUTATION_H

#include "api/cql/fault.h"
#include "engine/expression/expression.h"

enum computation_kind {
    COMPUTE_VALUE,
    COMPUTE_LIST,     /* Takes a list apart. */
    COMPUTE_TUPLES,   /* Takes a list apart, and each of its tuples. */
    COMPUTE_JSON_ROW, /* Takes a JSON object apart, into a value for each column. */
};

struct computation {
    enum computation_kind kind;
    struct text_place place;
    struct expression expression;
    union {
        struct slice *target;
        struct {
            struct slice **items;
            size_t *count;
        } list;
        struct {
            const struct schema *schema;
            struct slice *values;
            struct slice omitted; /* Null or unset. */
        } row;
    };
    struct computation *next;
};

/* Runs `first` and all after it. The results last until `evaluation` is next used. */
MUST_CHECK enum status computation_run_all(const struct computation *first,
                                           struct evaluation *evaluation, struct fault *fault);

#endif

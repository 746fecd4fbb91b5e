/* What a SELECT can ask of a row. */
#ifndef LIMPET_ENGINE_SELECT_SELECTOR_H
#define LIMPET_ENGINE_SELECT_SELECTOR_H

#include "engine/read/table_row.h"

enum selector_kind {
    SELECTOR_COLUMN,
    SELECTOR_TOKEN, /* Of the partition key. */
    SELECTOR_WRITETIME,
    SELECTOR_TTL,
    /* The aggregates. */
    SELECTOR_COUNT_ROWS,
    SELECTOR_COUNT,
    SELECTOR_MIN,
    SELECTOR_MAX,
    SELECTOR_SUM,
    SELECTOR_AVG,
};

struct selector {
    enum selector_kind kind;
    size_t position; /* Of the column; unused by SELECTOR_TOKEN and SELECTOR_COUNT_ROWS. */
};

/* The selectors whose values a query computes for each row or group. */
struct projection {
    const struct schema *schema;
    const struct selector *selectors;
    size_t count;
};

static inline bool selector_is_aggregate(struct selector selector)
{
    return selector.kind >= SELECTOR_COUNT_ROWS;
}

static inline bool selector_has_column(struct selector selector)
{
    return selector.kind != SELECTOR_TOKEN && selector.kind != SELECTOR_COUNT_ROWS;
}

/* Refuses a selector that does not fit its column, such as the sum of a text. */
MUST_CHECK enum status selector_validate(const struct schema *schema, struct selector selector,
                                         struct error *error);
/* Cassandra's types, except that a sum of integers is a bigint. */
const struct type *selector_type(const struct schema *schema, struct selector selector);
/* Appends the selector as a statement spells it. */
void selector_format(const struct schema *schema, struct selector selector, struct buffer *out);

/* For an aggregate, this is its input. The value borrows from the row or from `number`. */
struct slice selector_evaluate(struct selector selector, const struct table_row *row,
                               uint64_t *number);

/* Evaluates every selector. `values` and `numbers` have room for one each. */
static inline void projection_evaluate(const struct projection *projection,
                                       const struct table_row *row, struct slice *values,
                                       uint64_t *numbers)
{
    for (size_t i = 0; i < projection->count; i++) {
        struct selector selector = projection->selectors[i];
        values[i] = LIKELY(selector.kind == SELECTOR_COLUMN)
                        ? row->values[selector.position]
                        : selector_evaluate(selector, row, &numbers[i]);
    }
}

#endif

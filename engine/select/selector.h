/* What a SELECT can ask of a row or of a group. */
#ifndef LIMPET_ENGINE_SELECT_SELECTOR_H
#define LIMPET_ENGINE_SELECT_SELECTOR_H

#include "engine/expression/expression.h"

enum selector_kind {
    SELECTOR_COLUMN,
    SELECTOR_EXPRESSION, /* Of a row, whose columns are its inputs. */
    SELECTOR_PARTITION,  /* The bytes of the partition key. */
    SELECTOR_OF_GROUP,   /* An expression whose inputs are the hidden selectors of a whole group. */
    /* The aggregates. Each takes a column or an expression of a row. */
    SELECTOR_COUNT_ROWS,
    SELECTOR_COUNT,
    SELECTOR_COUNT_DISTINCT,
    SELECTOR_MIN,
    SELECTOR_MAX,
    SELECTOR_SUM,
    SELECTOR_AVG,
};

struct selector {
    enum selector_kind kind;
    size_t position;               /* If selector_has_column. */
    struct expression *expression; /* Or NULL. */
};

/* The selectors whose values a query computes for each row or group. */
struct projection {
    const struct schema *schema;
    const struct selector *selectors;
    size_t count;
    size_t first_hidden;
    bool computes; /* Whether any selector or group has an expression. */
    /*
     * Beside an aggregate, a plain selector shows the group's first row. With this set it shows the
     * last row of that row's partition, and the last selector is SELECTOR_PARTITION.
     */
    bool shows_last_row;
    struct evaluation evaluation;
    struct evaluation sums; /* The workspace of totals. */
};

static inline bool selector_is_aggregate(struct selector selector)
{
    return selector.kind >= SELECTOR_COUNT_ROWS;
}

/* Whether it is a bare column, or an aggregate of one. */
static inline bool selector_has_column(struct selector selector)
{
    return selector.expression == NULL && selector.kind != SELECTOR_PARTITION &&
           selector.kind != SELECTOR_COUNT_ROWS;
}

/* The type of what an aggregate takes, or of what any other selector yields. */
static inline const struct type *selector_input_type(const struct schema *schema,
                                                     struct selector selector)
{
    if (selector.expression != NULL) {
        return selector.expression->type;
    }
    return selector_has_column(selector) ? schema->columns[selector.position].type : TYPE_BLOB;
}

/* Cassandra's types, except that a sum of integers is a bigint. */
const struct type *selector_type(const struct schema *schema, struct selector selector);
/* Appends the selector as a statement spells it. */
void selector_format(const struct schema *schema, struct selector selector, struct buffer *out);

/* For an aggregate, this is its input. The value borrows from the row or from `evaluation`. */
MUST_CHECK enum status selector_evaluate(struct selector selector, const struct table_row *row,
                                         struct evaluation *evaluation, struct slice *value,
                                         struct error *error);

/* Sets one value for each selector. They last until the projection next evaluates. */
MUST_CHECK static inline enum status projection_evaluate(struct projection *projection,
                                                         const struct table_row *row,
                                                         struct slice *values, struct error *error)
{
    if (UNLIKELY(projection->computes)) {
        evaluation_reset(&projection->evaluation);
    }
    const struct slice *columns = row->values;
    const struct selector *end = projection->selectors + projection->count;
    for (const struct selector *at = projection->selectors; at < end; at++, values++) {
        if (LIKELY(at->kind == SELECTOR_COLUMN) || selector_has_column(*at)) {
            *values = columns[at->position];
        } else if (at->kind == SELECTOR_COUNT_ROWS) {
            *values = SLICE_EMPTY;
        } else {
            TRY(selector_evaluate(*at, row, &projection->evaluation, values, error));
        }
    }
    return STATUS_OK;
}

#endif

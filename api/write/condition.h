/* One test of an IF clause. Unlike in WHERE, null is a value here: `IF c = null` can hold. */
#ifndef LIMPET_API_WRITE_CONDITION_H
#define LIMPET_API_WRITE_CONDITION_H

#include "model/predicate.h"

enum condition_subject {
    SUBJECT_ROW,     /* IF EXISTS */
    SUBJECT_NO_ROW,  /* IF NOT EXISTS */
    SUBJECT_COLUMN,  /* c */
    SUBJECT_ELEMENT, /* c[key], of a list or a map */
    SUBJECT_FIELD,   /* c.field */
};

struct write_condition {
    enum condition_subject subject;
    bool is_static; /* It is about the head of the partition. */
    uint32_t column_id;
    struct slice key;
    size_t field;
    enum predicate_kind kind; /* From EQUAL to IN, CONTAINS or CONTAINS KEY. */
    struct slice *operands;
    size_t operand_count;
};

static inline bool condition_has_column(const struct write_condition *condition)
{
    return condition->subject >= SUBJECT_COLUMN;
}

/* The type of what is tested, for a column of that type. */
const struct type *condition_subject_type(const struct write_condition *condition,
                                          const struct type *type);

/* Refuses the values that have no meaning, such as null after `<`. */
MUST_CHECK enum status condition_validate(const struct write_condition *condition,
                                          const struct column *column, struct error *error);

/* `value` is that of the column, and null if the row does not exist. */
bool write_condition_holds(const struct write_condition *condition, const struct type *type,
                           struct slice value);

#endif

/* Binds the fields of one column to a parameter, whatever its type and however they are spelled. */
#ifndef LIMPET_API_TRANSFER_BINDER_H
#define LIMPET_API_TRANSFER_BINDER_H

#include "api/transfer/spelling.h"

/* Set `spelling`; the rest starts as zero. */
struct binder {
    struct spelling spelling;
    bool is_mixed; /* The column's values disagree, so that none settles another. */

    limpet_statement *statement;
    size_t parameter;
    /* After BINDING_REFUSED: the scalar as the file has it, and as the statement got it. */
    struct field original;
    struct field bound;
    struct binder_level *levels; /* The items of nested values, the outermost first. */
};

/* From binder_bind: the statement has refused a value, and its next run will say why. */
#define BINDING_REFUSED LIMPET_MISUSE

/* Whether the field stands for null in this column. */
static inline bool binder_is_null(const struct binder *binder, struct field field)
{
    return field.text == NULL ||
           (!is_text_type(binder->spelling.type) && field_trim(field).size == 0);
}

/* The field is not null. Returns LIMPET_INVALID, with the cause, or BINDING_REFUSED for a bad one.
 */
limpet_code binder_bind(struct binder *binder, limpet_statement *statement, size_t parameter,
                        struct field field, limpet_error *error);

void binder_release(struct binder *binder);

#endif

/* From the elements of Arrow's arrays to CQL values. limpet_arrow.h lists what may enter what. */
#ifndef LIMPET_API_ARROW_CONVERT_H
#define LIMPET_API_ARROW_CONVERT_H

#include "api/arrow/field.h"
#include "model/type.h"

/* Refuses a field none of whose values could be of `type`. */
MUST_CHECK enum status arrow_convert_check(const struct arrow_field *field, const struct type *type,
                                           struct error *error);

/*
 * Yields an element of a field that passed the check, in Cassandra's form but not yet validated.
 * The value borrows from the array or from `scratch`.
 */
MUST_CHECK enum status arrow_convert(const struct arrow_element *element, const struct type *type,
                                     struct buffer *scratch, struct slice *value,
                                     struct error *error);

#endif

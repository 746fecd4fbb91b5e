/* The way back from a term to its value, for an index whose terms are values. */
#ifndef LIMPET_SASI_PLAN_TERM_VALUE_H
#define LIMPET_SASI_PLAN_TERM_VALUE_H

#include "base/arena.h"
#include "model/type.h"

/*
 * Sets `value`, which lies in `arena`, to the value whose ordered form is the term, or to null if
 * there is none. A term that was cut yields the first part of a text or a blob.
 */
MUST_CHECK enum status term_value(const struct type *type, struct slice term, struct arena *arena,
                                  struct slice *value, struct error *error);

#endif

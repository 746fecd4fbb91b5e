/* Rows from JSON, for INSERT JSON. */
#ifndef LIMPET_ENGINE_EXPRESSION_JSON_INPUT_H
#define LIMPET_ENGINE_EXPRESSION_JSON_INPUT_H

#include "engine/expression/expression.h"

/*
 * Sets values[position] for each column that the object in `text` names, and leaves the others. The
 * values borrow from `evaluation`.
 */
MUST_CHECK enum status json_read_row(const struct schema *schema, struct slice text,
                                     struct evaluation *evaluation, struct slice *values,
                                     struct error *error);

#endif

/*
 * Values as people write them: a scalar without quotes, a nested value as its CQL literal.
 * Independent of the C locale and the time zone.
 */
#ifndef LIMPET_MODEL_VALUE_TEXT_H
#define LIMPET_MODEL_VALUE_TEXT_H

#include "model/type.h"

/* Appends the valid, serialised value that `text` spells, or says why it is not a `type`. */
MUST_CHECK enum status value_parse(const struct type *type, struct slice text, struct buffer *out,
                                   struct error *error);

/* Appends text from which value_parse yields the same value. Safe on any bytes. */
void value_format(const struct type *type, struct slice value, struct buffer *out);

/* Appends a value as a statement would spell it: with quotes where CQL has them, or as null. */
void value_format_literal(const struct type *type, struct slice value, struct buffer *out);

#endif

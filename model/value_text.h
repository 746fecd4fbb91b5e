/* Values as people write them, without quotes. Independent of the C locale and the time zone. */
#ifndef LIMPET_MODEL_VALUE_TEXT_H
#define LIMPET_MODEL_VALUE_TEXT_H

#include "model/type.h"

/* Appends the valid, serialised value that `text` spells, or says why it is not a `type`. */
MUST_CHECK enum status value_parse(enum type type, struct slice text, struct buffer *out,
                                   struct error *error);

/* Appends text from which value_parse yields the same value. Safe on any bytes. */
void value_format(enum type type, struct slice value, struct buffer *out);

#endif

/* Spells the scalars of an export as its options ask, and so that an import reads them back. */
#ifndef LIMPET_API_TRANSFER_VALUE_STYLE_H
#define LIMPET_API_TRANSFER_VALUE_STYLE_H

#include "api/transfer/options.h"

/* Whether value_style_append can have anything to do for a column of this type. */
bool value_style_applies(const struct options *options, limpet_type type);

/*
 * `text` is the value as the library spells it, with a zero byte after it. Appends the value and
 * returns true, or returns false if that text will do. Inside a nested value, numbers and booleans
 * keep CQL's spelling.
 */
bool value_style_append(struct string *out, const struct options *options,
                        const limpet_value *value, const char *text, bool is_item);

#endif

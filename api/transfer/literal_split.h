/* Cuts a collection, a tuple or a user-defined value, as CQL or cqlsh writes it, into its items. */
#ifndef LIMPET_API_TRANSFER_LITERAL_SPLIT_H
#define LIMPET_API_TRANSFER_LITERAL_SPLIT_H

#include "api/transfer/record.h"

/*
 * With `has_names`, each item is a name or key and then its value. Nested values stay whole, as
 * their text. An item is null if it is empty, the word null, or `null_text` unless that is NULL.
 * Returns whether the record now holds the items; if not, it has the fault or is out of memory.
 */
bool literal_split(struct record *record, struct field literal, bool has_names,
                   const char *null_text);

#endif

/* Lists of values as bytes: packed to be read back, or as sort keys that slice_compare orders. */
#ifndef LIMPET_ENGINE_SORT_TUPLE_H
#define LIMPET_ENGINE_SORT_TUPLE_H

#include "model/key.h"

void tuple_pack(const struct slice *values, size_t count, struct buffer *out);
/* The values borrow from `packed`, which tuple_pack made. */
void tuple_unpack(struct slice packed, struct slice *values, size_t count);

/* No value's bytes are a prefix of another's, so values can follow each other. Null is lowest. */
void sort_key_append_value(const struct type *type, struct slice value, bool descending,
                           struct buffer *out);
/*
 * Sorts as key_compare does, or with each partition's rows `reversed`. The latter needs keys whose
 * clustering bytes are no prefixes of each other. Nothing may follow it.
 */
void sort_key_append_key(const struct key *key, bool reversed, struct buffer *out);

/*
 * The inverses, for bytes that may be forged. What they yield lies in `arena`. They fail the
 * decoder on bytes that are malformed, and on a value whose end only its type's own encoding shows.
 */
MUST_CHECK enum status sort_key_take_value(const struct type *type, bool descending,
                                           struct decoder *decoder, struct arena *arena,
                                           struct slice *value, struct error *error);
MUST_CHECK enum status sort_key_take_key(bool reversed, struct decoder *decoder,
                                         struct arena *arena, struct key *key, struct error *error);

#endif

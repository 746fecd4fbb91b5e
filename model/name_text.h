/* Names and strings as CQL spells them, and names as files store them. */
#ifndef LIMPET_MODEL_NAME_TEXT_H
#define LIMPET_MODEL_NAME_TEXT_H

#include "base/buffer.h"

/* Appends `text` between two `quote`, doubling each one inside. */
void quoted_format(struct slice text, char quote, struct buffer *out);

/* Appends a name, in double quotes if Limpet or Cassandra would misread it without. */
void name_format(const char *name, struct buffer *out);
/* Appends keyspace.name. */
void path_format(const char *keyspace, const char *name, struct buffer *out);
/* As name_format, for a user-defined type, which must not look like a built-in one either. */
void type_name_format(const char *name, struct buffer *out);

/* Whether CQL keeps the word for a type of its own. */
bool type_name_is_reserved(const char *name);

/* The zero byte is stored, so that a decoded name borrows from the decoder and needs no copy. */
void name_encode(const char *name, struct buffer *out);
const char *name_decode(struct decoder *decoder);

#endif

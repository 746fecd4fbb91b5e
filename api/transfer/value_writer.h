/* Writes values of any type as JSON, and nested ones also as the literals of CQL or cqlsh. */
#ifndef LIMPET_API_TRANSFER_VALUE_WRITER_H
#define LIMPET_API_TRANSFER_VALUE_WRITER_H

#include "api/transfer/options.h"

/* Set `options`; the rest starts as zero. A lack of memory shows in the string that is written. */
struct value_writer {
    const struct options *options;
    struct string plain;
    struct string styled;
};

/*
 * A scalar that is not null, as the options spell it. It lasts until the writer's next use, and has
 * no text without memory. `text` is the library's spelling, or NULL if that is not at hand.
 */
struct field value_writer_scalar(struct value_writer *writer, const limpet_value *value,
                                 const char *text, bool is_item);

/* As Cassandra's toJson does: a map's keys become strings, and a tuple becomes an array. */
void value_append_json(struct value_writer *writer, struct string *out, limpet_value value,
                       const char *text);

void value_append_literal(struct value_writer *writer, struct string *out, limpet_value value);

void value_writer_release(struct value_writer *writer);

#endif

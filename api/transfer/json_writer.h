/* Writes JSON text. */
#ifndef LIMPET_API_TRANSFER_JSON_WRITER_H
#define LIMPET_API_TRANSFER_JSON_WRITER_H

#include "api/transfer/record.h"

/* Escapes only what it must, so the text stays readable and searchable. */
void json_append_string(struct string *out, struct field text);

/*
 * Appends a value that json_split has given, without blanks and needless escapes, so that equal
 * values become equal text however a file laid them out.
 */
void json_append_compact(struct string *out, struct field value);

#endif

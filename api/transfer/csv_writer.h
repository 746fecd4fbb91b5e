/* Writes CSV fields so that csv_read gives the same values back. */
#ifndef LIMPET_API_TRANSFER_CSV_WRITER_H
#define LIMPET_API_TRANSFER_CSV_WRITER_H

#include "api/transfer/csv_reader.h"

/*
 * Quotes the field only if it must, or if its form is FORM_QUOTED. Returns false for a value that a
 * dialect without quotes cannot hold.
 */
bool csv_append(struct string *out, const struct csv_dialect *dialect, struct field field);

/* Whether ESCAPEFORMULAS puts an apostrophe before this text. */
bool needs_formula_guard(struct field field);

#endif

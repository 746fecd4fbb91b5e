/* Predicates as EXPLAIN shows them. */
#ifndef LIMPET_ENGINE_SELECT_PREDICATE_TEXT_H
#define LIMPET_ENGINE_SELECT_PREDICATE_TEXT_H

#include "base/report.h"
#include "engine/select/selector.h"
#include "model/predicate.h"
#include "sasi/source.h"

/* Positions are those of `selectors`, as in HAVING; or of the schema's columns if that is NULL. */
void predicate_format(const struct schema *schema, const struct selector *selectors,
                      const struct predicate *predicate, struct buffer *out);

/* Reports a line that starts with "note: " for each condition that may not mean what it seems. */
void predicate_report_notes(const struct sources *sources, const struct predicate *predicate,
                            const struct report *report);

#endif

/* The lines of EXPLAIN. They are for people: the wording may change. */
#ifndef LIMPET_ENGINE_SELECT_EXPLAIN_H
#define LIMPET_ENGINE_SELECT_EXPLAIN_H

#include "engine/select/results.h"

/* Describes a run that has started. `scratch` is left failed if memory runs out. */
void explain_plan(const struct results *results, uint64_t limit, struct buffer *scratch,
                  const struct report *report);

/* Describes the work of a run that has finished. */
void explain_work(const struct results *results, uint64_t rows_returned, int64_t elapsed_ns,
                  const struct report *report);

#endif

/* Gathers what BM25 needs to know about a whole table. */
#ifndef LIMPET_ENGINE_SELECT_TEXT_STATISTICS_H
#define LIMPET_ENGINE_SELECT_TEXT_STATISTICS_H

#include "base/control.h"
#include "sasi/rank/bm25.h"
#include "sasi/source.h"

/* Counts every stored value of the column of the schema's `index`, also replaced ones. */
MUST_CHECK enum status text_statistics_count(const struct env *env, const struct sources *sources,
                                             int64_t sequence, size_t index,
                                             const struct control *control, struct bm25 *bm25,
                                             struct error *error);

#endif

/*
 * The shortcut for ORDER BY a BM25 score with a limit. It only thins out the rows that a search
 * yields: what is left is scored from its text and sorted like any other result. So the answer is
 * the same wherever the filter is not consulted, as for a scan or for the freshest rows.
 */
#ifndef LIMPET_ENGINE_SELECT_RANKING_H
#define LIMPET_ENGINE_SELECT_RANKING_H

#include "engine/select/ordered_source.h"

struct ranking;

/*
 * Sets the request's filter if its first ordering is a descending bm25(), or a sum of such with
 * positive constant factors. `*ranking` starts as NULL, and is made when it is first needed. The
 * text functions have been started.
 */
MUST_CHECK enum status ranking_start(struct ranking **ranking, struct order_request *request,
                                     const struct lease *lease, struct evaluation *evaluation,
                                     struct error *error);
/* These three accept NULL. */
void ranking_destroy(struct ranking *ranking);
bool ranking_is_active(const struct ranking *ranking);
/* Takes the first ORDER BY value of each row that the reader has yielded. */
MUST_CHECK enum status ranking_note_result(struct ranking *ranking, struct slice score,
                                           struct error *error);

#endif

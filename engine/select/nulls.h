/* An index knows nothing of nulls, so walking one upwards takes a proof that there are none. */
#ifndef LIMPET_ENGINE_SELECT_NULLS_H
#define LIMPET_ENGINE_SELECT_NULLS_H

#include "engine/read/reader.h"

/*
 * After reader_find_order_cut: sets `absent` if the column is null in no row that matches the
 * reader's request. It spends no more than fetching all matches would, and later queries on the
 * same sources go on from where it stops.
 */
MUST_CHECK enum status nulls_rule_out(struct reader *reader, size_t position, bool *absent,
                                      struct error *error);

#endif

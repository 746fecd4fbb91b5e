/* Checks phrases against the positions in one index file. */
#ifndef LIMPET_SASI_RANK_PHRASE_H
#define LIMPET_SASI_RANK_PHRASE_H

#include "base/control.h"
#include "sasi/disk/index_reader.h"

struct phrase_filter;

/* `phrase` is a TERM_QUERY_PHRASE for this index. Borrows the reader and `control`, which may be
 * NULL. */
MUST_CHECK enum status phrase_filter_create(const struct env *env,
                                            const struct index_reader *reader,
                                            const struct term_query *phrase,
                                            const struct control *control,
                                            struct phrase_filter **filter, struct error *error);
/* Accepts NULL. */
void phrase_filter_destroy(struct phrase_filter *filter);

/*
 * Clears bit (row - low) of `words` for each row below `high` that lacks the phrase. `low` is a
 * multiple of 64, and the bits from `high` on are clear. It takes time by the number of bits that
 * are set, and is quickest if each call is about later rows than the one before.
 */
MUST_CHECK enum status phrase_filter_apply(struct phrase_filter *filter, uint32_t low,
                                           uint32_t high, uint64_t *words, struct error *error);

#endif

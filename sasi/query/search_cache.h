/* What searches have learnt about one set of sources. Filled on demand and shared by threads. */
#ifndef LIMPET_SASI_QUERY_SEARCH_CACHE_H
#define LIMPET_SASI_QUERY_SEARCH_CACHE_H

#include "base/env.h"
#include "base/status.h"

struct search_cache;

/* Costs one small allocation. */
MUST_CHECK enum status search_cache_create(const struct env *env, struct search_cache **cache,
                                           struct error *error);
/* Accepts NULL. Touches none of the sources. */
void search_cache_destroy(struct search_cache *cache);

#endif

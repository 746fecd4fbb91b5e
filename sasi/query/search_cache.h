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

/* How far readers have come in showing that no row lacks a column. Any copy stays true. */
struct null_proof {
    uint32_t column_id;
    size_t source;    /* The SSTables, then the memtables from the oldest. */
    uint32_t number;  /* Of the next row or log entry to look at. */
    bool irregular;   /* Whether a log entry before it is not plain. */
    int64_t sequence; /* Readers of older snapshots cannot rely on it. */
};

/* Returns one that is at the start if none is kept. */
struct null_proof search_cache_null_proof(struct search_cache *cache, uint32_t column_id);
void search_cache_keep_null_proof(struct search_cache *cache, const struct null_proof *proof);

#endif

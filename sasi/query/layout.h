/*
 * What the search cache holds: the order of the memtables' logs up to some point, and perhaps the
 * overlap of all sources. A layout is immutable; one that has fallen behind is replaced.
 */
#ifndef LIMPET_SASI_QUERY_LAYOUT_H
#define LIMPET_SASI_QUERY_LAYOUT_H

#include "sasi/query/log_postings.h"
#include "sasi/query/overlap.h"
#include "sasi/query/search_cache.h"

struct layout {
    atomic_uint references;
    struct arena arena;
    struct log_order *orders; /* By memtable, each from the first entry on. */
    struct overlap overlap;   /* Its lanes are the SSTables, then the orders. */
    bool overlap_too_large;
    struct log_postings postings; /* Over the rows of the orders. The one part that changes. */
};

/* Returns a layout with one reference and empty orders. */
MUST_CHECK enum status layout_create(const struct env *env, size_t memtable_count,
                                     struct layout **layout, struct error *error);
/* Accepts NULL. */
void layout_release(struct layout *layout);

/* Returns a new reference to the cache's layout, or NULL. */
struct layout *search_cache_acquire(struct search_cache *cache);
/* Replaces the layout, taking a reference of its own. */
void search_cache_publish(struct search_cache *cache, struct layout *layout);

enum layout_part {
    LAYOUT_ORDERS,
    LAYOUT_OVERLAP,
    LAYOUT_PARTS,
};

/*
 * Adds what a search loses for want of a fresh part to that part's account. Once the losses reach
 * the price of building it, it empties the account and returns true, so that one search builds.
 */
bool search_cache_charge(struct search_cache *cache, enum layout_part part, double loss_ns,
                         double price_ns);

#endif

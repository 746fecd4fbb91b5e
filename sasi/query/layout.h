/*
 * What the search cache holds: the order of the memtables' logs up to some point, and perhaps the
 * overlap of all sources. A layout is immutable; one that has fallen behind is replaced.
 */
#ifndef LIMPET_SASI_QUERY_LAYOUT_H
#define LIMPET_SASI_QUERY_LAYOUT_H

#include "sasi/query/overlap.h"
#include "sasi/query/search_cache.h"

struct layout {
    atomic_uint references;
    struct arena arena;
    struct log_order *orders; /* By memtable, each from the first entry on. */
    struct overlap overlap;   /* Its lanes are the SSTables, then the orders. */
    bool overlap_too_large;
};

/* Returns a layout with one reference and empty orders. */
MUST_CHECK enum status layout_create(const struct env *env, size_t memtable_count,
                                     struct layout **layout, struct error *error);
/* Accepts NULL. */
void layout_release(struct layout *layout);

/* Returns a new reference to the cache's layout, or NULL. */
struct layout *search_cache_acquire(struct search_cache *cache);

enum layout_part {
    LAYOUT_ORDERS,
    LAYOUT_OVERLAP,
    LAYOUT_PARTS,
};

/*
 * Adds what a search loses for want of a fresh part to that part's account; a gain is a negative
 * loss. Once the losses reach the price, it empties the account and returns true, unless a layout
 * is being built. The caller then builds one and calls search_cache_publish.
 */
bool search_cache_charge(struct search_cache *cache, enum layout_part part, double loss_ns,
                         double price_ns);

/* What is known towards buying an overlap. */
struct overlap_account {
    double losses_ns;
    bool sampled;
    double shared_rows; /* Of the SSTables, by the sample. */
};

struct overlap_account search_cache_overlap_account(struct search_cache *cache);
void search_cache_keep_sample(struct search_cache *cache, double shared_rows);

/* Replaces the layout, taking a reference of its own. NULL tells that building one has failed. */
void search_cache_publish(struct search_cache *cache, struct layout *layout);

#endif

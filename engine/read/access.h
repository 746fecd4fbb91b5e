/*
 * Chooses how a request is read: by key, by scanning, or by a search.
 *
 * A scan needs no preparation, but passes dead rows one by one. A search needs a visibility map,
 * which the first one may have to wait for. So the choice depends on what is at hand, and a read
 * that turns out to waste its time may change over to a search on the way.
 */
#ifndef LIMPET_ENGINE_READ_ACCESS_H
#define LIMPET_ENGINE_READ_ACCESS_H

#include "engine/read/key_conditions.h"
#include "engine/read/query_plan.h"
#include "engine/upkeep/lease.h"
#include "sasi/search/search.h"

enum access {
    ACCESS_NONE, /* No span is left. */
    ACCESS_POINT,
    ACCESS_SCAN,
    ACCESS_SEARCH,
};

/* All that it points to is borrowed until the next start. */
struct read_request {
    /*
     * The caller sets the predicate, the clock, the mode or filter, the limit, the order, the
     * control, the pool and the budget. Outside SEARCH_ROWS, rows may be counted and not yielded.
     */
    struct search_request search;
    const struct restrictions *restrictions; /* Derived from the predicate. */
    const struct key *first;                 /* No earlier row is yielded. May be NULL. */
    /* If not null, the clustering bytes at which each partition's rows start, in either order. */
    struct slice partition_start;
    index_set indexes; /* That it needs besides those of the predicate and the groups. */
    enum query_plan plan;
};

struct map_needs access_needs(const struct read_request *request, const struct schema *schema);

/* Whether a search spares fetches of live rows, and not only of dead ones. */
enum gain {
    GAIN_NONE,
    GAIN_ON_LONG_READS, /* It is not worth waiting for a map before a scan has tried. */
    GAIN_LIKELY,
};

enum gain access_gain(const struct read_request *request, const struct sources *sources,
                      const struct map_needs *needs);

/*
 * Plans a search of `span`, which is the first. It waits for a reconciled map if the search would
 * lose a good part of that time without one.
 */
MUST_CHECK enum status access_plan_search(struct search *search, struct lease *lease,
                                          struct read_request *request, struct map_needs needs,
                                          const struct span *span, struct error *error);

#endif

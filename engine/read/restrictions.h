/*
 * The keys to which a predicate confines a query. They may admit rows that the predicate rejects,
 * never the reverse, so the row check still decides.
 */
#ifndef LIMPET_ENGINE_READ_RESTRICTIONS_H
#define LIMPET_ENGINE_READ_RESTRICTIONS_H

#include "engine/read/key_values.h"
#include "model/key.h"

/* The rows between two bounds, as clustering bytes. */
struct clustering_range {
    struct slice start;
    struct slice end;
};

struct restrictions {
    bool impossible; /* No row can match, and the other fields mean nothing. */
    int64_t first_token;
    int64_t last_token;
    /* In key order, each once. None stands for all partitions in the range of tokens. */
    const struct key *partitions;
    size_t partition_count;
    /* In order and disjoint. None stands for whole partitions. */
    const struct clustering_range *ranges;
    size_t range_count;
    /* The clustering bytes of the one row that the ranges admit; null if there may be more. */
    struct slice row;

    /* Kept, so that later runs do not allocate. */
    struct key lone_partition;
    struct clustering_range row_range;
    struct buffer values;
    struct buffer partition_bytes;
    struct buffer partition_list;
    struct arena bounds;
    struct buffer bound_bytes;
    struct buffer range_list;
    struct buffer row_bytes;
};

void restrictions_init(struct restrictions *restrictions, const struct env *env);
void restrictions_release(struct restrictions *restrictions);

/*
 * `predicate` has its operands and matchers; NULL admits every row. A key that is too long for any
 * row to have is refused.
 */
MUST_CHECK enum status restrictions_derive(struct restrictions *restrictions,
                                           const struct schema *schema,
                                           const struct predicate *predicate, struct error *error);

#endif

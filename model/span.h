/* A stretch of a table's keys. */
#ifndef LIMPET_MODEL_SPAN_H
#define LIMPET_MODEL_SPAN_H

#include "model/key.h"

/* The positions with first <= key < end. Neither need exist. */
struct span {
    struct key first;
    struct key end;
    bool endless; /* If so, `end` means nothing. */
    bool in_one_partition;
};

/* The position after all that a partition holds. */
static inline struct key partition_end(const struct key *partition)
{
    static const uint8_t after = CLUSTERING_AFTER;
    return (struct key){partition->token, partition->partition, {&after, sizeof after}};
}

static inline struct key partition_head(const struct key *partition)
{
    return (struct key){partition->token, partition->partition, SLICE_EMPTY};
}

/* The position before all rows of a partition with clustering columns, and after its head. */
static inline struct key partition_after_head(const struct key *partition)
{
    static const uint8_t before = CLUSTERING_BEFORE;
    return (struct key){partition->token, partition->partition, {&before, sizeof before}};
}

static inline struct span span_of_partition(const struct key *partition)
{
    return (struct span){partition_head(partition), partition_end(partition), false, true};
}

static inline struct span span_of_tokens(int64_t first, int64_t last)
{
    bool endless = last == INT64_MAX;
    return (struct span){{first, SLICE_EMPTY, SLICE_EMPTY},
                         {endless ? last : last + 1, SLICE_EMPTY, SLICE_EMPTY},
                         endless,
                         false};
}

static inline bool span_starts_table(const struct span *span)
{
    return span->first.token == INT64_MIN && span->first.partition.size == 0 &&
           span->first.clustering.size == 0;
}

static inline bool span_ends_after(const struct span *span, const struct key *key)
{
    return span->endless || key_compare(key, &span->end) < 0;
}

#endif

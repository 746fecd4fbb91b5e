/*
 * Positions in a table: by token, then partition key bytes, then clustering bytes.
 *
 * Clustering bytes compare with slice_compare, whatever the types and directions. They are
 *   - empty, for the head of a partition, which holds its deletion and its static cells. In a
 *     table without clustering columns the head is the row;
 *   - all clustering values and CLUSTERING_ROW, for a row;
 *   - some leading values and CLUSTERING_BEFORE or CLUSTERING_AFTER, for a bound that lies before
 *     or after all rows that start with them.
 */
#ifndef LIMPET_MODEL_KEY_H
#define LIMPET_MODEL_KEY_H

#include "model/schema.h"

struct key {
    int64_t token;
    struct slice partition; /* Serialised as in Cassandra. */
    struct slice clustering;
};

/* The last clustering byte. Each value starts with a byte between ROW and AFTER. */
enum clustering_end {
    CLUSTERING_BEFORE = 0x20,
    CLUSTERING_ROW = 0x38,
    CLUSTERING_AFTER = 0x60,
};

static inline int key_compare_partitions(const struct key *a, const struct key *b)
{
    return a->token != b->token ? COMPARE(a->token, b->token)
                                : slice_compare(a->partition, b->partition);
}

static inline int key_compare(const struct key *a, const struct key *b)
{
    int order = key_compare_partitions(a, b);
    return order != 0 ? order : slice_compare(a->clustering, b->clustering);
}

static inline bool key_is_bound(const struct key *key)
{
    return key->clustering.size != 0 &&
           key->clustering.data[key->clustering.size - 1] != CLUSTERING_ROW;
}

/* Cassandra's Murmur3 token. */
int64_t token_murmur3(struct slice partition);

static inline int64_t key_token(const struct schema *schema, struct slice partition)
{
    return (int64_t)((uint64_t)token_murmur3(partition) & schema->token_mask);
}

/* Which of `count` equal shares of the token range holds `token`. It rises with the token. */
static inline uint32_t token_share(int64_t token, uint32_t count)
{
    uint64_t position = ((uint64_t)token ^ (UINT64_C(1) << 63)) >> 32;
    return (uint32_t)(position * count >> 32);
}

/* Appends the partition key made of the schema's partition columns. Refuses null and oversize. */
MUST_CHECK enum status key_append_partition(const struct schema *schema, const struct slice *values,
                                            struct buffer *out, struct error *error);
/* Appends the clustering bytes for the first `count` clustering columns. Refuses likewise. */
MUST_CHECK enum status key_append_clustering(const struct schema *schema,
                                             const struct slice *values, size_t count,
                                             enum clustering_end end, struct buffer *out,
                                             struct error *error);

/*
 * Sets values[position] for every key column of a row or head; a head's clustering values are
 * null. They borrow from the key and from `scratch`, which is cleared first.
 */
MUST_CHECK enum status key_decode(const struct schema *schema, const struct key *key,
                                  struct slice *values, struct buffer *scratch,
                                  struct error *error);

/* Makes `copy` a key that borrows from `storage`, which is cleared first. */
MUST_CHECK enum status key_copy(const struct key *key, struct buffer *storage, struct key *copy,
                                struct error *error);

#endif

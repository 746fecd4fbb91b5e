/* Reduces a result to a count and a hash, from an engine's rows or from the plain filter's. */
#ifndef LIMPET_BENCH_ALBUMS_ANSWER_H
#define LIMPET_BENCH_ALBUMS_ANSWER_H

#include "bench/albums/generator.h"
#include "bench/albums/queries.h"

struct answer {
    uint64_t rows;
    uint64_t hash; /* It depends on the order of the rows only under ORDER BY. */
};

/* Takes the rows that an engine returns. */
struct receiver {
    const struct album_query *query;
    const struct album_operand *operands;
    bool checking; /* If not, every value is touched and nothing more, to keep timings clean. */
    struct answer answer;
};

void receiver_add_album(struct receiver *receiver, const struct album *album);
/* For one group, or with an empty status for a plain count. */
void receiver_add_count(struct receiver *receiver, struct phrase status, int64_t count);

/* Takes every matching album, oldest first. A zeroed one has seen none. */
struct oracle {
    uint64_t matches;
    uint64_t hash_sum;
    uint64_t latest[LATEST_ROWS_LIMIT]; /* A ring of hashes. */
    int64_t status_counts[STATUS_COUNT];
};

void oracle_add(struct oracle *oracle, const struct album_query *query, const struct album *album);
/* What a checking receiver must end with. */
struct answer oracle_answer(const struct oracle *oracle, const struct album_query *query);

#endif

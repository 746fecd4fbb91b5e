/* YCSB's ways of choosing the record for a request. */
#ifndef LIMPET_BENCH_YCSB_DISTRIBUTION_H
#define LIMPET_BENCH_YCSB_DISTRIBUTION_H

#include "bench/common/dice.h"

#define ZIPFIAN_EXPONENT 0.99

/* Draws ranks in constant time, by the method of Gray and others (SIGMOD 1994). */
struct zipfian {
    uint64_t count;
    double total_weight;
    double eta;
};

/* Takes constant time for any `count`, which is at least 1. */
struct zipfian zipfian_make(uint64_t count);
/* Rank 0 is the most frequent. */
uint64_t zipfian_draw(const struct zipfian *zipfian, struct dice *dice);

enum distribution {
    DISTRIBUTION_UNIFORM,
    DISTRIBUTION_ZIPFIAN, /* The popular records lie scattered among the others. */
    DISTRIBUTION_LATEST,  /* The newer a record, the more popular. */
};

/* For one thread. */
struct chooser {
    enum distribution distribution;
    uint64_t final_count;
    struct zipfian zipfian;
};

/* `final_count` allows for inserts, so that they do not change which records are popular. */
struct chooser chooser_make(enum distribution distribution, uint64_t final_count);
/* Returns a number below `count`, the records that exist now. */
uint64_t chooser_draw(struct chooser *chooser, uint64_t count, struct dice *dice);

#endif

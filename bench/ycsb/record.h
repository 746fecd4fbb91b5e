/*
 * Keys and values that prove themselves. A value is a random stamp, followed by the stretch of a
 * pool of random text that the key, the field and the stamp select. So making one is a copy, and
 * checking one is a comparison, whichever thread or process wrote it.
 */
#ifndef LIMPET_BENCH_YCSB_RECORD_H
#define LIMPET_BENCH_YCSB_RECORD_H

#include "bench/ycsb/workload.h"

enum {
    KEY_BYTES_MAX = sizeof "user18446744073709551615",
    /* Small enough to stay in a core's cache, too large for a compressed block to repeat itself. */
    VALUE_POOL_BYTES = 256 * 1024
};

struct bytes {
    const char *data;
    size_t size;
};

/* Writes "user" and a number that is even if `number` is. The result borrows from `buffer`. */
struct bytes record_key(uint64_t number, bool ordered, char buffer[KEY_BYTES_MAX]);
bool record_key_is_even(struct bytes key);
uint64_t record_key_hash(struct bytes key);

struct value_pool {
    size_t value_bytes;
    char text[VALUE_POOL_BYTES + FIELD_BYTES_MAX];
};

/* For the caller to free. */
struct value_pool *value_pool_create(size_t value_bytes);
void value_make(const struct value_pool *pool, uint64_t key_hash, size_t field, struct dice *dice,
                char *value);
bool value_is_right(const struct value_pool *pool, uint64_t key_hash, size_t field,
                    struct bytes value);

#endif

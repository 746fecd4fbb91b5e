/* Albums in the engine's own forms, for the microbenchmarks to work on. */
#ifndef LIMPET_BENCH_MICRO_SAMPLE_H
#define LIMPET_BENCH_MICRO_SAMPLE_H

#include "bench/albums/album.h"
#include "bench/micro/micro.h"
#include "model/body.h"

/* Exits with the message of the `struct error error` in scope unless `call` succeeds. */
#define MUST(call) ((call) == STATUS_OK ? (void)0 : bench_fail("%s", error.message))

struct sample {
    struct schema *schema; /* A column's id is its album_column. */
    struct mutation *mutations;
    size_t count;
    size_t body_bytes; /* Of all the mutations. */
    struct buffer bytes;
};

/* Makes the inserts of the first `count` albums. */
struct sample sample_make(size_t count);
void sample_release(struct sample *sample);

#endif

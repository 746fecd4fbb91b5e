/*
 * Runs index builders on the writer pool. Each builder has a lane: a short ring of batches that
 * one producer fills and one thread at a time empties. The producer waits only for a lane that a
 * thread is working on, and otherwise does the work itself, so no pool is too small or too busy.
 */
#ifndef LIMPET_SASI_BUILD_WRITER_LANES_H
#define LIMPET_SASI_BUILD_WRITER_LANES_H

#include <pthread.h>

#include "sasi/build/index_builder.h"

enum {
    LANE_BATCHES = 4,
    /* Large enough to repay bringing a builder's tables into the cache. */
    LANE_BATCH_BYTES = 120 * 1024,
    LANE_VALUE_HEADER_BYTES = 2 * sizeof(uint32_t), /* The row and the size. */
};

struct writer_lane {
    /* The producer's. */
    struct buffer *filling;
    struct index_extent extent; /* Read by the worker once the lane is closed. */

    struct task task;
    struct writer_lanes *group;
    struct buffer batches[LANE_BATCHES];
    /* Under the group's mutex. */
    unsigned first_full;
    unsigned full_count;
    bool scheduled; /* Queued in the pool, or being worked on. */
    bool closed;
    bool has_file;

    struct index_builder builder; /* The worker's, while the lane is scheduled. */
};

struct writer_lanes {
    const struct env *env;
    struct thread_pool *pool;
    struct writer_lane *lanes;
    size_t count;
    pthread_mutex_t mutex;
    pthread_cond_t progress;
    struct error failure; /* The first one, which stops all lanes. Under the mutex. */
};

/* The caller then initialises each lane's builder. Release the group even if this fails. */
MUST_CHECK enum status writer_lanes_init(struct writer_lanes *group, const struct env *env,
                                         struct thread_pool *pool, size_t count,
                                         struct error *error);
/* Needs a group that has finished or stopped. */
void writer_lanes_release(struct writer_lanes *group);

/* Passes on the batch that is being filled, and makes room for the next. */
MUST_CHECK enum status writer_lane_send(struct writer_lane *lane, struct error *error);

MUST_CHECK static inline enum status writer_lane_add(struct writer_lane *lane, uint32_t row,
                                                     struct slice value, struct error *error)
{
    uint8_t *to = buffer_extend(lane->filling, LANE_VALUE_HEADER_BYTES + value.size);
    if (UNLIKELY(to == NULL)) {
        return FAIL_NO_MEMORY(error);
    }
    store_le32(to, row);
    store_le32(to + sizeof row, (uint32_t)value.size);
    memcpy(to + LANE_VALUE_HEADER_BYTES, value.data, value.size);
    return lane->filling->size < LANE_BATCH_BYTES ? STATUS_OK : writer_lane_send(lane, error);
}

/* Has every builder write its file. Returns when no thread touches the group any more. */
MUST_CHECK enum status writer_lanes_finish(struct writer_lanes *group, struct error *error);
/* Drops the queued work, and returns likewise. */
void writer_lanes_stop(struct writer_lanes *group);

#endif

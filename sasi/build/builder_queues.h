/*
 * Runs index builders on the writer pool. Each builder has a queue: a short ring of batches of
 * values. The thread that writes the SSTable, the producer, fills the batches, and one worker at a
 * time empties them. When a queue is full and no worker has started on it, the producer does the
 * work itself. So a build never waits for a pool that is small or busy.
 */
#ifndef LIMPET_SASI_BUILD_BUILDER_QUEUES_H
#define LIMPET_SASI_BUILD_BUILDER_QUEUES_H

#include <pthread.h>

#include "sasi/build/index_builder.h"

enum {
    QUEUE_BATCHES = 4,
    /* Large enough to repay bringing a builder's tables into the cache. */
    QUEUE_BATCH_BYTES = 120 * 1024,
    QUEUE_VALUE_HEADER_BYTES = 2 * sizeof(uint32_t), /* The row and the size. */
};

struct builder_queue {
    /* The producer's. */
    struct buffer *filling;
    struct index_extent extent; /* Read by the worker once the queue is closed. */

    struct task task;
    struct builder_queues *group;
    struct buffer batches[QUEUE_BATCHES];
    /* Under the group's mutex. */
    unsigned first_full;
    unsigned full_count;
    bool scheduled; /* Queued in the pool, or being worked on. */
    bool closed;
    bool has_file;

    struct index_builder builder; /* The worker's, while the queue is scheduled. */
};

struct builder_queues {
    const struct env *env;
    struct thread_pool *pool;
    struct builder_queue *queues;
    size_t count;
    pthread_mutex_t mutex;
    pthread_cond_t progress;
    struct error failure; /* The first one, which stops all queues. Under the mutex. */
};

/* The caller then initialises each queue's builder. Release the group even if this fails. */
MUST_CHECK enum status builder_queues_init(struct builder_queues *group, const struct env *env,
                                           struct thread_pool *pool, size_t count,
                                           struct error *error);
/* Needs a group that has finished or stopped. */
void builder_queues_release(struct builder_queues *group);

/* Passes on the batch that is being filled, and makes room for the next. */
MUST_CHECK enum status builder_queue_send(struct builder_queue *queue, struct error *error);

MUST_CHECK static inline enum status builder_queue_add(struct builder_queue *queue, uint32_t row,
                                                       struct slice value, struct error *error)
{
    uint8_t *to = buffer_extend(queue->filling, QUEUE_VALUE_HEADER_BYTES + value.size);
    if (UNLIKELY(to == NULL)) {
        return FAIL_NO_MEMORY(error);
    }
    store_le32(to, row);
    store_le32(to + sizeof row, (uint32_t)value.size);
    memcpy(to + QUEUE_VALUE_HEADER_BYTES, value.data, value.size);
    return queue->filling->size < QUEUE_BATCH_BYTES ? STATUS_OK : builder_queue_send(queue, error);
}

/* Has every builder write its file. Returns when no thread touches the group any more. */
MUST_CHECK enum status builder_queues_finish(struct builder_queues *group, struct error *error);
/* Drops the queued work, and returns likewise. */
void builder_queues_stop(struct builder_queues *group);

#endif

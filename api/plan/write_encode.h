/* Turns planned writes, with their current values, into the parts of a transaction. */
#ifndef LIMPET_API_PLAN_WRITE_ENCODE_H
#define LIMPET_API_PLAN_WRITE_ENCODE_H

#include "api/plan/write_plan.h"
#include "api/write/transaction.h"

/* Bodies are encoded against this timestamp, so the mutation's own applies to all of them. */
enum {
    RELATIVE_TIMESTAMP = 0
};

/* The work on one statement. */
struct encoder {
    const struct setting *batch_timestamp; /* NULL if each write has its own. */
    struct transaction *transaction;
    struct fault *fault;
    int64_t now_s; /* 0 until it is needed. */
    /* One mutation: its partition key, clustering bytes, range end and body, in that order. */
    struct buffer *bytes;
    size_t partition_size;

    /* Of the write at hand. */
    const struct write *write;
    int64_t timestamp;
    struct cell live; /* What the marker and every cell with a value look like. */
    size_t key_count;
    bool statics_due; /* The partition has changed since they were written. */
    struct slice key[LIMIT_KEY_COLUMNS];
};

/* No initialiser: it would clear the whole key for every row. */
static inline void encoder_init(struct encoder *encoder, const struct write_plan *plan,
                                struct buffer *scratch, struct transaction *transaction,
                                struct fault *fault)
{
    /* As in Cassandra, all of a conditional batch takes the time at which it is decided. */
    encoder->batch_timestamp =
        plan->timestamp.given || plan->rules.is_conditional ? &plan->timestamp : NULL;
    encoder->transaction = transaction;
    encoder->fault = fault;
    encoder->now_s = 0;
    encoder->bytes = scratch;
}

/* Most writes need no clock, and the others read it once. */
static inline int64_t encoder_now_s(struct encoder *encoder)
{
    if (encoder->now_s == 0) {
        encoder->now_s = env_wall_s(encoder->bytes->env);
    }
    return encoder->now_s;
}

/* After a failure, the caller takes back what has been added. */
MUST_CHECK enum status write_encode(struct encoder *encoder, const struct write *write);

#endif

/* Mutations that commit together, held in the very bytes that go to the log. */
#ifndef LIMPET_ENGINE_WRITE_BATCH_H
#define LIMPET_ENGINE_WRITE_BATCH_H

#include "base/control.h"
#include "model/record.h"

/* Beyond any clock, and far enough from INT64_MAX that counting on cannot overflow. */
#define SEQUENCE_MAX (INT64_C(1) << 62)

struct write_batch {
    struct buffer bytes;
    size_t count;
    const struct control *control; /* Ends the wait of a commit that finds no room. May be NULL. */
};

struct write_batch_mark {
    size_t size;
    size_t count;
};

void write_batch_init(struct write_batch *batch, const struct env *env);
void write_batch_release(struct write_batch *batch);
/* Keeps the memory. */
void write_batch_clear(struct write_batch *batch);

/*
 * Copies a mutation. A timestamp of TIMESTAMP_NONE is replaced at commit by the mutation's
 * sequence number. Refuses to grow past LIMIT_BATCH_BYTES. A failure adds nothing.
 */
MUST_CHECK enum status write_batch_add(struct write_batch *batch, uint64_t table_id,
                                       const struct mutation *mutation, struct error *error);

/* To take back the mutations that were added after a mark. */
struct write_batch_mark write_batch_mark(const struct write_batch *batch);
void write_batch_rewind(struct write_batch *batch, struct write_batch_mark mark);

/* Gives the mutations rising sequence numbers from `first_sequence`, and returns the log payload.
 */
struct slice write_batch_stamp(struct write_batch *batch, int64_t first_sequence);

/* Walks a payload, which may be untrusted. */
struct write_batch_reader {
    struct decoder decoder;
    int64_t sequence; /* Of the mutation last read. */
    uint64_t table_id;
    struct mutation mutation;
};

struct write_batch_reader write_batch_read(struct slice payload);
/* False at the end, and for malformed bytes, which set `decoder.failed`. */
bool write_batch_next(struct write_batch_reader *reader);

#endif

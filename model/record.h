/*
 * A record is what one source knows about one position: a row, a partition's head, or a bound of
 * a range deletion. Its body has the same bytes in the log, the memtable and the SSTable.
 */
#ifndef LIMPET_MODEL_RECORD_H
#define LIMPET_MODEL_RECORD_H

#include "model/key.h"

#define TIMESTAMP_NONE INT64_MIN

/* A timestamp is stored as its distance from a base. That wraps, so any two have one. */
static inline uint64_t timestamp_distance(int64_t timestamp, int64_t base)
{
    return zigzag_encode((int64_t)((uint64_t)timestamp - (uint64_t)base));
}

static inline int64_t decode_timestamp(struct decoder *decoder, int64_t base)
{
    return (int64_t)((uint64_t)base + (uint64_t)zigzag_decode(decode_varint(decoder)));
}

/* Hides timestamps up to and including its own. */
struct deletion {
    int64_t timestamp;
    int64_t deleted_at_s;
};

#define DELETION_NONE ((struct deletion){TIMESTAMP_NONE, 0})

static inline struct deletion deletion_later(struct deletion a, struct deletion b)
{
    if (a.timestamp != b.timestamp) {
        return a.timestamp > b.timestamp ? a : b;
    }
    return a.deleted_at_s >= b.deleted_at_s ? a : b;
}

static inline bool deletion_equal(struct deletion a, struct deletion b)
{
    return a.timestamp == b.timestamp && a.deleted_at_s == b.deleted_at_s;
}

struct record {
    struct key key;
    /* The body's timestamps are relative to this, so a write is encoded before it is stamped. */
    int64_t timestamp;
    struct slice body; /* See body.h. Empty for a bound. */
    /*
     * The source's range deletion over everything after its previous record in the partition, up
     * to and including this one. So the first record at or after a key, if it is in the same
     * partition, tells which range deletion covers the key, and no reader scans for one.
     */
    struct deletion covering;
};

/* One write to one position, or one range deletion. */
struct mutation {
    /* For a range deletion, the key is the first bound and the body holds only a deletion. */
    struct key key;
    struct slice range_end; /* The second bound's clustering bytes; empty if not a range. */
    int64_t timestamp;
    struct slice body;
};

/* Walks the records of a source, or of several merged, in key order with each key once. */
struct cursor {
    const struct cursor_methods *methods;
    bool valid;           /* False before the first seek and after the last record. */
    struct record record; /* Borrowed until the cursor moves. */
};

struct cursor_methods {
    /* To the first record at or after `key`, in either direction; NULL means the very first. */
    enum status (*seek)(struct cursor *self, const struct key *key, struct error *error);
    enum status (*next)(struct cursor *self, struct error *error);
};

MUST_CHECK static inline enum status cursor_seek(struct cursor *cursor, const struct key *key,
                                                 struct error *error)
{
    return cursor->methods->seek(cursor, key, error);
}

MUST_CHECK static inline enum status cursor_next(struct cursor *cursor, struct error *error)
{
    return cursor->methods->next(cursor, error);
}

#endif

/*
 * A memory index yields log entries, and turning many of them into rows costs far more than reading
 * an SSTable's postings. So a layout keeps the last few results as bitmaps. Shared by threads.
 */
#ifndef LIMPET_SASI_QUERY_LOG_POSTINGS_H
#define LIMPET_SASI_QUERY_LOG_POSTINGS_H

#include <pthread.h>

#include "base/buffer.h"

enum {
    LOG_POSTINGS_SLOTS = 64
};

struct log_postings_slot {
    size_t name_bytes;
    size_t count;
    struct buffer bytes; /* The name, then the bitmap. */
};

struct log_postings {
    pthread_mutex_t lock;
    struct log_postings_slot slots[LOG_POSTINGS_SLOTS]; /* Under `lock`. */
    size_t oldest;                                      /* Under `lock`. */
};

void log_postings_init(struct log_postings *postings, const struct env *env);
void log_postings_release(struct log_postings *postings);

/* Keeps a copy of a bitmap of `count` postings, if there is memory for it. */
void log_postings_keep(struct log_postings *postings, struct slice name, struct slice bitmap,
                       size_t count);
/* Appends the bitmap and returns its count, or returns 0 if it is not kept. */
size_t log_postings_recall(struct log_postings *postings, struct slice name, struct buffer *bitmap);

#endif

/* The part of an index that is being gathered in memory. It takes values and yields terms. */
#ifndef LIMPET_SASI_BUILD_SEGMENT_H
#define LIMPET_SASI_BUILD_SEGMENT_H

#include "sasi/analysis/analyzer.h"
#include "sasi/disk/term_sink.h"

struct term_segment {
    const struct term_segment_methods *methods;
    /* What it holds, and what it may soon take to grow and to sort. 0 when it is empty. */
    size_t memory_bytes;
};

struct term_segment_methods {
    /* Rows rise. */
    enum status (*add)(struct term_segment *self, uint32_t row, struct slice value,
                       struct error *error);
    /* Hands over all terms, then gives its memory back and is empty. */
    enum status (*drain)(struct term_segment *self, struct term_sink *sink, struct error *error);
    void (*destroy)(struct term_segment *self);
};

/* These borrow the analyzer, and return NULL when memory runs out. */

/* A hash table of terms, each with a list of rows. Serves any index. */
MUST_CHECK struct term_segment *hash_segment_create(const struct env *env,
                                                    struct analyzer *analyzer);

/* An array to be sorted, for one term of at most eight bytes per row, few of which repeat. */
MUST_CHECK struct term_segment *array_segment_create(const struct env *env,
                                                     struct analyzer *analyzer);

#endif

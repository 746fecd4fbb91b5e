/* Takes an inverted column in order: terms rising, and the rows of each term rising. */
#ifndef LIMPET_SASI_DISK_TERM_SINK_H
#define LIMPET_SASI_DISK_TERM_SINK_H

#include "base/slice.h"
#include "base/status.h"

struct term_sink {
    /* Exactly `row_count` rows follow, at least one. The term is borrowed for the call. */
    enum status (*term)(struct term_sink *self, struct slice term, uint32_t row_count,
                        struct error *error);
    /* From 1 to POSTINGS_BLOCK_ROWS rows. */
    enum status (*rows)(struct term_sink *self, const uint32_t *rows, size_t count,
                        struct error *error);
};

#endif

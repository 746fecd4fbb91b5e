/* Takes an inverted column in order: terms rising, and the rows of each term rising. */
#ifndef LIMPET_SASI_DISK_TERM_SINK_H
#define LIMPET_SASI_DISK_TERM_SINK_H

#include "base/buffer.h"
#include "sasi/disk/postings.h"

/* Some rows of a term, with what ranking needs to know about each. */
struct occurrence_batch {
    size_t count;
    uint32_t rows[POSTINGS_BLOCK_ROWS];
    /* In words. They travel with the rows, so that no writer has to hold those of all rows. */
    uint32_t lengths[POSTINGS_BLOCK_ROWS];
    uint32_t frequencies[POSTINGS_BLOCK_ROWS];
    struct buffer positions; /* As uint32_t: those of each row in turn, rising. */
};

struct term_sink {
    /* Exactly `row_count` rows follow, at least one. The term is borrowed for the call. */
    enum status (*term)(struct term_sink *self, struct slice term, uint32_t row_count,
                        struct error *error);
    /* From 1 to POSTINGS_BLOCK_ROWS rows. */
    enum status (*rows)(struct term_sink *self, const uint32_t *rows, size_t count,
                        struct error *error);
    /* In place of `rows` if the index ranks and term_has_positions. The batch is not empty. */
    enum status (*occurrences)(struct term_sink *self, const struct occurrence_batch *batch,
                               struct error *error);
};

/* Hands over the batch's rows, if it has any, and empties it. */
MUST_CHECK static inline enum status
occurrence_batch_send(struct occurrence_batch *batch, struct term_sink *sink, struct error *error)
{
    TRY(buffer_check(&batch->positions, error));
    TRY(batch->count != 0 ? sink->occurrences(sink, batch, error) : STATUS_OK);
    batch->count = 0;
    buffer_clear(&batch->positions);
    return STATUS_OK;
}

/* Adds a row whose positions have been appended, and sends the batch if that fills it. */
MUST_CHECK static inline enum status
occurrence_batch_add(struct occurrence_batch *batch, uint32_t row, uint32_t length,
                     uint32_t frequency, struct term_sink *sink, struct error *error)
{
    batch->rows[batch->count] = row;
    batch->lengths[batch->count] = length;
    batch->frequencies[batch->count++] = frequency;
    bool is_full = batch->count == POSTINGS_BLOCK_ROWS || batch->positions.size >= 64 * KIB;
    return is_full ? occurrence_batch_send(batch, sink, error) : STATUS_OK;
}

#endif

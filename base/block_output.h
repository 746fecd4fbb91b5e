/*
 * Writes a file from start to end in whole, aligned blocks. The caller fills one buffer while the
 * others are in flight. A small file needs one small buffer and no queue.
 */
#ifndef LIMPET_BASE_BLOCK_OUTPUT_H
#define LIMPET_BASE_BLOCK_OUTPUT_H

#include "base/file.h"

enum {
    BLOCK_OUTPUT_BUFFERS = 4
};

struct block_output_buffer {
    size_t capacity;
    uint8_t *data;
    uint64_t offset;
    size_t size;
    bool in_flight;
    bool direct; /* Whether O_DIRECT was on when the write began. */
};

struct block_output {
    struct file file;
    struct io_options io;      /* Downgraded when the system refuses. */
    struct write_queue *queue; /* NULL while writes are synchronous. */
    struct block_output_buffer buffers[BLOCK_OUTPUT_BUFFERS];
    struct block_output_buffer *current; /* The caller appends to it. */
    size_t capacity;                     /* When the current buffer is full. */
    uint64_t written_back_offset;
};

/* Replaces any file at `path`. Call block_output_close after a failure too. */
MUST_CHECK enum status block_output_open(struct block_output *output, const struct env *env,
                                         const char *path, struct io_options io,
                                         struct error *error);
/* Sends the current buffer, which is full, on its way and makes an empty one current. */
MUST_CHECK enum status block_output_advance(struct block_output *output, struct error *error);
/* Writes the current buffer, which holds whole blocks, waits for all others and syncs, unless
 * the options leave that for later. */
MUST_CHECK enum status block_output_sync(struct block_output *output, struct error *error);
/* Accepts a zeroed or closed output. */
void block_output_close(struct block_output *output);

#endif

/* Streams lists of postings into a file, one after another, as packed blocks or as bitmaps. */
#ifndef LIMPET_SASI_DISK_POSTINGS_WRITER_H
#define LIMPET_SASI_DISK_POSTINGS_WRITER_H

#include "base/buffer.h"
#include "sasi/disk/postings.h"

enum {
    POSTINGS_WRITER_WORDS = 64
};

struct postings_writer {
    struct block_writer *file;
    uint32_t row_count;
    struct postings postings; /* The list being written; whole once it has ended. */
    uint32_t added;
    /* For packed blocks. */
    uint32_t base;
    uint32_t pending_count;
    uint32_t pending[POSTINGS_BLOCK_ROWS];
    struct buffer skips; /* At most one byte for each 256 rows of the SSTable. */
    /* For a bitmap: a window of it. */
    size_t first_word;
    uint64_t words[POSTINGS_WRITER_WORDS];
};

void postings_writer_init(struct postings_writer *writer, const struct env *env,
                          struct block_writer *file, uint32_t row_count);
void postings_writer_release(struct postings_writer *writer);

/* Starts a list of exactly `count` rows. Nothing else is appended to the file until it ends. */
void postings_writer_begin(struct postings_writer *writer, uint32_t count);
/* Takes rising rows. The list ends with its last one. */
MUST_CHECK enum status postings_writer_add(struct postings_writer *writer, const uint32_t *rows,
                                           size_t count, struct error *error);

static inline bool postings_writer_has_ended(const struct postings_writer *writer)
{
    return writer->added == writer->postings.count;
}

#endif

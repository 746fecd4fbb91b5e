/*
 * Compresses entries and writes them. Large values go to the file at once, while entries gather in
 * a chunk, so that the small parts of neighbouring rows lie together. With zstd, a chunk is a
 * frame.
 */
#ifndef LIMPET_SSTABLE_HEAP_WRITER_H
#define LIMPET_SSTABLE_HEAP_WRITER_H

#include "base/block_file.h"
#include "sstable/entry.h"
#include "sstable/symbol_encoder.h"
#include "sstable/zstd_codec.h"

struct heap_writer {
    const struct env *env;
    const struct table_options *options;
    struct block_writer *file;
    enum compression compression; /* None until training shows that another pays. */
    struct buffer codec;          /* The symbols or the zstd dictionary, as stored. */
    struct symbol_encoder *symbols;
    bool keeps_precedent; /* Whether `symbols` are those that training was offered. */
    struct zstd_compressor zstd;
    struct buffer chunk;
    struct buffer scratch;
};

void heap_writer_init(struct heap_writer *writer, const struct env *env,
                      const struct table_options *options, struct block_writer *file);
/* Accepts a zeroed writer. */
void heap_writer_release(struct heap_writer *writer);

/*
 * Chooses the codec, before the first entry. `sample` is `count` texts of the given sizes, end to
 * end. `precedent` may be NULL.
 */
MUST_CHECK enum status heap_writer_train(struct heap_writer *writer, struct slice sample,
                                         const size_t *sizes, size_t count,
                                         const struct symbol_table *precedent, struct error *error);

/* Adds an entry to the chunk. A text that has a packed form, in the writer's symbols, is copied. */
MUST_CHECK enum status heap_writer_add(struct heap_writer *writer, const struct entry *entry,
                                       bool *rest_is_packed, struct error *error);
bool heap_writer_is_full(const struct heap_writer *writer);
/* Appends the chunk to the file, and starts an empty one. */
MUST_CHECK enum status heap_writer_flush(struct heap_writer *writer, struct error *error);

#endif

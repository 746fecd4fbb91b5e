/*
 * Compresses entries and writes them with their offsets. It holds the first ones back as the sample
 * on which the codec is trained, and stores all raw if that sample does not shrink.
 */
#ifndef LIMPET_SSTABLE_ENTRY_WRITER_H
#define LIMPET_SSTABLE_ENTRY_WRITER_H

#include "model/schema.h"
#include "sstable/offsets.h"
#include "sstable/symbol_encoder.h"
#include "sstable/zstd_codec.h"

struct entry_writer {
    const struct env *env;
    const struct table_options *options;
    struct block_writer *file;
    struct offset_writer offsets;
    enum compression compression; /* Final once sampling is over. */

    bool sampling;
    struct buffer sample;       /* The entries held back, end to end. */
    struct buffer entry_sizes;  /* Theirs, as size_t. */
    struct buffer header_sizes; /* Likewise. */

    struct buffer dictionary; /* In its stored form. */
    struct buffer packed;     /* The output of either codec. */
    struct symbol_encoder *symbols;
    const struct symbol_table *precedent;
    bool keeps_precedent; /* Whether `symbols` are the same. */
    struct zstd_compressor zstd;
    struct buffer frame; /* The sized entries of the open frame. */
    uint32_t frame_first_row;
    uint32_t row_count; /* Of the entries that are no longer held back. */
};

/* The writer is released also after a failure. `file` is empty; `precedent` may be NULL. */
MUST_CHECK enum status entry_writer_init(struct entry_writer *writer, const struct env *env,
                                         const struct table_options *options,
                                         struct block_writer *file, const char *spool_directory,
                                         const struct symbol_table *precedent, struct error *error);
/* Accepts a zeroed writer. */
void entry_writer_release(struct entry_writer *writer);

/* `packed` is the body in the precedent's symbols, or null. */
MUST_CHECK enum status entry_writer_add(struct entry_writer *writer, struct slice header,
                                        struct slice body, struct slice packed,
                                        struct error *error);
/* Completes the records, then writes the dictionary and the offsets. */
MUST_CHECK enum status entry_writer_finish(struct entry_writer *writer,
                                           struct sstable_layout *layout, struct error *error);

#endif

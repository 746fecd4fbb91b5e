/*
 * Stores records as packed rows and entries. It holds the first ones back as a sample, from which
 * it chooses the packed columns and then trains the codec on what those leave.
 */
#ifndef LIMPET_SSTABLE_RECORD_WRITER_H
#define LIMPET_SSTABLE_RECORD_WRITER_H

#include "sstable/heap_writer.h"
#include "sstable/page_writer.h"
#include "sstable/record_splitter.h"

struct record_writer {
    const struct env *env;
    const struct schema *schema;
    const char *spool_directory;
    const struct symbol_table *precedent;
    struct sstable_layout *layout;
    struct record_splitter splitter;
    struct heap_writer heap;
    struct page_writer page;

    bool sampling;
    struct buffer sample; /* Of struct record. */
    struct arena sample_storage;
    size_t sample_bytes;

    /* Of the open page. */
    uint32_t chunk_first_row; /* The entries of the rows from here on are not yet in the file. */
    uint32_t holder_row;      /* The last one whose entry has a partition key. */
    uint64_t heap_bytes;
    size_t longest_key_bytes; /* 1 + the size of the longest partition key in the heap, or 0. */
};

/* Borrows all arguments. `file` is empty, and `precedent` may be NULL. */
void record_writer_init(struct record_writer *writer, const struct env *env,
                        const struct schema *schema, struct block_writer *file,
                        const char *spool_directory, const struct symbol_table *precedent,
                        struct sstable_layout *layout);
/* Accepts a zeroed writer. The caller releases the layout's columns afterwards. */
void record_writer_release(struct record_writer *writer);

/*
 * The record's body is well formed. `continues` tells that the last record
 * was in the same partition. `former` is NULL, or how an SSTable with the precedent's symbols
 * stores the record.
 */
MUST_CHECK enum status record_writer_add(struct record_writer *writer, const struct record *record,
                                         bool continues, const struct entry *former,
                                         struct error *error);
/* Completes the records, and writes the sections that lead to them. */
MUST_CHECK enum status record_writer_finish(struct record_writer *writer, struct error *error);
/* Writes the sections that opening reads, which therefore belong just before the root. */
MUST_CHECK enum status record_writer_write_codecs(struct record_writer *writer,
                                                  struct error *error);

#endif

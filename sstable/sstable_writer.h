/* Writes one SSTable from records in key order, in memory that does not grow with their number. */
#ifndef LIMPET_SSTABLE_SSTABLE_WRITER_H
#define LIMPET_SSTABLE_SSTABLE_WRITER_H

#include "base/block_file.h"
#include "sstable/observer.h"
#include "sstable/sstable_cursor.h"
#include "sstable/sstable_properties.h"

struct sstable_writer_options {
    const struct env *env;
    const char *path;
    const char *spool_directory; /* Must outlive the writer. */
    uint64_t identity;           /* The file number; above 0. */
    const struct schema *schema; /* Gives the codec. Must outlive the writer. */
    struct io_options io;
    uint64_t row_estimate; /* An upper bound on the records, for the observer. */
    /* What follows may be NULL, and must outlive the writer. */
    struct sstable_observer *observer;
    /* Its symbols are kept if they suit the records, so that compactions can copy packed texts. */
    const struct sstable *precedent;
    const struct sstable_cursor *inputs; /* Of a compaction. */
    size_t input_count;
};

struct sstable_writer;

/* Replaces any file at the path and begins the observer. For one thread at a time. */
MUST_CHECK enum status sstable_writer_create(const struct sstable_writer_options *options,
                                             struct sstable_writer **writer, struct error *error);

/*
 * Copies a record whose key is above all earlier ones, and whose token is that of key_token. Fails
 * with STATUS_LIMIT after SSTABLE_ROWS_MAX records. After any failure the writer can only be
 * destroyed.
 */
MUST_CHECK enum status sstable_writer_add(struct sstable_writer *writer,
                                          const struct record *record, struct error *error);

/* The same for a record with the key, timestamp and body of the one at which an input stands. */
MUST_CHECK enum status sstable_writer_copy(struct sstable_writer *writer,
                                           const struct record *record, size_t input,
                                           struct error *error);

/*
 * Syncs the file, finishes the observer and sets `properties`, which may be NULL. A file without
 * records is valid. The caller syncs the directory.
 */
MUST_CHECK enum status sstable_writer_finish(struct sstable_writer *writer,
                                             struct sstable_properties *properties,
                                             struct error *error);

/* Unless finish succeeded, aborts the observer and removes the file. Accepts NULL. */
void sstable_writer_destroy(struct sstable_writer *writer);

#endif

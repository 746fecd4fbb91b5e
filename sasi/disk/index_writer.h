/* Writes an index file front to back, in bounded memory. See docs/formats/index.md. */
#ifndef LIMPET_SASI_DISK_INDEX_WRITER_H
#define LIMPET_SASI_DISK_INDEX_WRITER_H

#include "base/block_file.h"
#include "sasi/analysis/index_config.h"
#include "sasi/disk/term_sink.h"

struct index_writer_options {
    const char *path;
    struct block_file *memory_file; /* If set, there is no path, and finishing opens this. */
    uint64_t identity;
    struct io_options io;
    const char *scratch_directory;
    size_t memory_bytes; /* For what waits until the end of the file; the rest is spooled. */

    enum index_mode mode; /* In a SPARSE index no row has two terms. */
    bool ranks;
    uint64_t fingerprint;
    uint32_t row_count;
    int64_t min_token;
    int64_t max_token;
};

struct index_writer;

/* Borrows the options' strings. */
MUST_CHECK enum status index_writer_create(const struct env *env,
                                           const struct index_writer_options *options,
                                           struct index_writer **writer, struct error *error);
struct term_sink *index_writer_sink(struct index_writer *writer);
/* Syncs the file. The caller syncs the directory. */
MUST_CHECK enum status index_writer_finish(struct index_writer *writer, uint64_t *file_bytes,
                                           struct error *error);
/* Removes the file unless it was finished. Accepts NULL. */
void index_writer_destroy(struct index_writer *writer);

#endif

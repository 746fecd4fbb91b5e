/*
 * The rows of a SPARSE index in the order of their terms. A merged list is a stretch of the log,
 * sorted. Any stretch is sorted in bounded memory, so one log serves all levels.
 */
#ifndef LIMPET_SASI_DISK_ROW_LOG_H
#define LIMPET_SASI_DISK_ROW_LOG_H

#include "base/spool.h"
#include "sasi/disk/postings_writer.h"

enum {
    ROW_LOG_CHUNK_ROWS = 4096
};

struct row_log {
    struct spool *spool;
    struct buffer workspace;
    size_t chunk_count;
    uint32_t chunk[ROW_LOG_CHUNK_ROWS]; /* Rows on their way to or from the spool. */
};

MUST_CHECK enum status row_log_init(struct row_log *log, const struct env *env,
                                    const char *scratch_directory, size_t budget_bytes,
                                    struct error *error);
/* Accepts a zeroed log. */
void row_log_release(struct row_log *log);

/* No row is appended twice. */
MUST_CHECK enum status row_log_append(struct row_log *log, const uint32_t *rows, size_t count,
                                      struct error *error);
/* Writes the last `count` rows as one list. */
MUST_CHECK enum status row_log_write_tail(struct row_log *log, uint32_t count,
                                          struct postings_writer *out, struct error *error);

#endif

/*
 * Yields a log's payloads in order, holding one at a time. A torn tail of unsynced data ends the
 * log; damage to synced data, or its absence, is STATUS_CORRUPT.
 */
#ifndef LIMPET_WAL_WAL_READER_H
#define LIMPET_WAL_WAL_READER_H

#include "base/env.h"
#include "base/report.h"
#include "base/slice.h"
#include "base/status.h"

struct wal_read_options {
    /* If not 0, an offset from the writer of a live log: all before it is read, and no more. */
    uint64_t end_offset;
    /* Ends at damage instead of failing. */
    bool salvage;
};

/* How a log ended. */
struct wal_summary {
    uint64_t payload_count;
    uint64_t end_offset; /* After the last good record. */
    uint64_t lost_bytes; /* From the damage to the end of the file or of its synced part. */
    bool sealed;
    bool damaged; /* Only in salvage mode. */
};

struct wal_reader;

/* A missing file is corrupt, in salvage mode too. A `number` of 0 accepts any log. */
MUST_CHECK enum status wal_reader_open(const struct env *env, const char *path, uint64_t number,
                                       struct wal_read_options options, struct wal_reader **reader,
                                       struct error *error);
/* Accepts NULL. */
void wal_reader_close(struct wal_reader *reader);

/* The payload is valid until the next call. At the end of the log its data is NULL. */
MUST_CHECK enum status wal_reader_next(struct wal_reader *reader, struct slice *payload,
                                       struct error *error);
/* Whether any record is known to have been synced. */
bool wal_reader_was_synced(const struct wal_reader *reader);
/* Complete once the end has been reached. */
struct wal_summary wal_reader_summary(const struct wal_reader *reader);

/*
 * Looks again at a log that another process may be writing. Reading then goes on up to what that
 * writer has acknowledged or is about to: only synced records, if it waits for syncs. If the writer
 * is dead it goes as far as a recovery would.
 */
MUST_CHECK enum status wal_reader_follow(struct wal_reader *reader, struct error *error);
/* Goes back to where the reader stood when it gave that summary. */
void wal_reader_rewind(struct wal_reader *reader, struct wal_summary summary);

/* Describes the header and the records of any log, and fails if it is damaged. */
MUST_CHECK enum status wal_inspect(const struct env *env, const char *path,
                                   const struct report *report, struct error *error);

#endif

/*
 * Appends opaque payloads to a log file; docs/formats/log.md has the format. After one failed
 * write or sync, every later append, sync or seal that has work to do fails with the same error,
 * which is in doubt. An append that finds too little free space is refused before it writes.
 */
#ifndef LIMPET_WAL_WAL_WRITER_H
#define LIMPET_WAL_WAL_WRITER_H

#include "base/env.h"
#include "base/slice.h"
#include "base/status.h"

#define WAL_PAYLOAD_BYTES_MAX (128 * MIB)

struct wal_writer;

/* When the caller acknowledges a record, and so when other processes may show it. */
enum wal_durability {
    WAL_SYNCED,   /* After its sync. */
    WAL_PERIODIC, /* At once. */
};

/*
 * Replaces any file at `path` with an empty, synced log. The caller syncs the directory. `number`
 * seeds the checksums, so one log cannot pass for another.
 */
MUST_CHECK enum status wal_writer_create_for(const struct env *env, const char *path,
                                             uint64_t number, enum wal_durability durability,
                                             struct wal_writer **writer, struct error *error);
/* For WAL_SYNCED. */
MUST_CHECK enum status wal_writer_create(const struct env *env, const char *path, uint64_t number,
                                         struct wal_writer **writer, struct error *error);
/* Closes the file without syncing it. No other call may be running. Accepts NULL. */
void wal_writer_destroy(struct wal_writer *writer);

/*
 * On return the payload survives the death of the process, and `end_offset` is the offset after
 * it. The caller serialises appends and the seal. Allocates nothing.
 */
MUST_CHECK enum status wal_writer_append(struct wal_writer *writer, struct slice payload,
                                         uint64_t *end_offset, struct error *error);
/* The offset after the last append. For any thread. */
uint64_t wal_writer_offset(const struct wal_writer *writer);

/*
 * On return all before `offset` survives a loss of power. For any thread, also during appends and
 * during or after the seal. Callers that arrive during a sync, or just after it, share the next
 * one.
 */
MUST_CHECK enum status wal_writer_sync_to(struct wal_writer *writer, uint64_t offset,
                                          struct error *error);
/* How many syncs have reached the disk since the log was created. For any thread. */
uint64_t wal_writer_sync_count(const struct wal_writer *writer);

/* Appends the end mark. No append may follow. */
MUST_CHECK enum status wal_writer_seal_unsynced(struct wal_writer *writer, struct error *error);
/* The same, and then syncs everything. */
MUST_CHECK enum status wal_writer_seal(struct wal_writer *writer, struct error *error);

#endif

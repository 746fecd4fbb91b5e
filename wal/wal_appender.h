/*
 * Gets records into the kernel's cache of a log file, in the way that is cheapest for the recent
 * pattern of appends and syncs. For one thread at a time.
 */
#ifndef LIMPET_WAL_WAL_APPENDER_H
#define LIMPET_WAL_WAL_APPENDER_H

#include "base/file.h"

enum {
    /* A record that fits is copied and written in one call; a larger one takes two. */
    WAL_STAGING_BYTES = 32 * 1024
};

/* Starts out zeroed, but for the first two fields. */
struct wal_appender {
    const struct file *file;
    uint64_t number;
    uint64_t zeroed_offset;
    uint64_t unchecked_offset; /* Up to here the free space is not worth another look. */
    uint64_t written_back_offset;
    uint64_t sync_count;
    uint64_t sync_count_at_zeros;
    uint64_t burst_count;  /* Small records since the last sync or large record. */
    uint64_t burst_offset; /* Where those began. */
    uint8_t *window;       /* A writable map of the zeros ahead, or NULL. */
    uint64_t window_offset;
    uint64_t window_end;
    bool window_refused;
    uint8_t staging[WAL_STAGING_BYTES];
};

/* Fails, without writing, if the file system has no room for the record and an end mark after it.
 */
MUST_CHECK enum status wal_appender_check_room(struct wal_appender *appender, uint64_t offset,
                                               size_t payload_bytes, struct error *error);
/* `sync_count` is the number of syncs of the file so far. A record that fails is never whole. */
MUST_CHECK enum status wal_appender_write(struct wal_appender *appender, uint64_t offset,
                                          uint32_t size_field, struct slice payload,
                                          uint64_t sync_count, struct error *error);
void wal_appender_close_window(struct wal_appender *appender);

#endif

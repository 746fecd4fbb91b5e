/*
 * Makes a map of a cold file cost what its reader needs. The kernel is told that access is random,
 * so a fault reads one block; whoever knows of more blocks asks for them, and they are then all in
 * flight at once. Asking is a system call, which a warm read must not pay. The clock tells the two
 * apart: a byte that is in memory comes in far less time than any disk takes.
 *
 * Nothing here can fail or changes a result, so offsets and sizes may be untrusted.
 */
#ifndef LIMPET_BASE_BLOCK_ADVICE_H
#define LIMPET_BASE_BLOCK_ADVICE_H

#include "base/block_file.h"

/* Whether the file has a map that takes advice. The rest does nothing otherwise. */
static inline bool block_file_takes_advice(const struct block_file *file)
{
    return file->home == BLOCK_FILE_MAPPED && file->env->file_system->advise != NULL;
}

/* Touches a byte of the payload, which then is in memory. */
static inline void block_file_touch(const struct block_file *file, uint64_t offset)
{
    if (offset < file->payload_bytes) {
        (void)*(const volatile uint8_t *)(file->payload + offset);
    }
}

/* Tells whether `count` touches, begun at `start_ns` on the monotonic clock, waited for the disk.
 */
bool block_file_waited(const struct block_file *file, int64_t start_ns, size_t count);

/* Gathers ranges that rise through a cold file, so that neighbours make one request. */
struct block_requests {
    const struct block_file *file;
    uint64_t first_block;
    uint64_t end_block;
    uint64_t table_block; /* The last one of the checksum table that was asked for. */
};

static inline struct block_requests block_requests_make(const struct block_file *file)
{
    return (struct block_requests){.file = file, .table_block = UINT64_MAX};
}

void block_requests_add(struct block_requests *requests, uint64_t offset, uint64_t size);
/* Sends what is left. The reads go on in the background. */
void block_requests_send(struct block_requests *requests);

/*
 * For a reader that moves forwards through the file, every few blocks. Reading ahead is automatic
 * among blocks that are not yet verified. If verified ones turn out to have left the page cache,
 * this has the next few MiB verified again, and so read ahead again.
 */
void block_file_watch(const struct block_file *file, uint64_t offset);

/* For block_reader.c: a new map, whose footer and root are read next. */
void block_advice_begin(const struct block_file *file);

/* The blocks from `first` up to, but not including, `end`. */
struct block_range {
    uint64_t first;
    uint64_t end;
};

/* For block_reader.c: `block` is about to be verified, as a part of `range`. */
void block_advice_before_check(const struct block_file *file, uint64_t block,
                               struct block_range range);

#endif

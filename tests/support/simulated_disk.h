/*
 * A file system in memory that knows what is durable. Paths are absolute. Maps are heap copies, so
 * the address sanitizer sees overruns. Of later changes to its file, a map shows only flips, and a
 * writable one also writes. A store into it counts as an unsynced write, though not as an
 * operation.
 */
#ifndef LIMPET_TESTS_SUPPORT_SIMULATED_DISK_H
#define LIMPET_TESTS_SUPPORT_SIMULATED_DISK_H

#include "base/file.h"

/* Kinds of operation, to be combined with `|`. */
enum disk_operation {
    DISK_CREATE = 1 << 0, /* Of a file, a link or a directory. Also locking. */
    DISK_WRITE = 1 << 1,  /* Also a truncation. */
    DISK_SYNC = 1 << 2,   /* Of a file or a directory. */
    DISK_RENAME = 1 << 3,
    DISK_REMOVE = 1 << 4,
    DISK_READ = 1 << 5, /* Also opening for reading, measuring, mapping and listing. */
    DISK_MUTATION = DISK_CREATE | DISK_WRITE | DISK_SYNC | DISK_RENAME | DISK_REMOVE,
    DISK_ANY = DISK_MUTATION | DISK_READ,
};

struct simulated_disk;

struct simulated_disk *simulated_disk_create(void);
void simulated_disk_destroy(struct simulated_disk *disk);
const struct file_system *simulated_disk_file_system(struct simulated_disk *disk);

/* How many operations of these kinds have been attempted. */
uint64_t simulated_disk_count(struct simulated_disk *disk, unsigned operations);
uint64_t simulated_disk_written_bytes(struct simulated_disk *disk);
/* Descriptors and maps that are open. */
size_t simulated_disk_handle_count(struct simulated_disk *disk);

/*
 * Fails the nth operation of these kinds from now, the next being 1, with the errno value `code`,
 * and with `persist` all after it. A failed write stores a part of its bytes. After a failed sync
 * the unsynced bytes stay readable, but no later sync makes them durable.
 */
void simulated_disk_fail(struct simulated_disk *disk, unsigned operations, uint64_t nth, int code,
                         bool persist);
/* Writes give ENOSPC once all files together would exceed this. */
void simulated_disk_set_capacity(struct simulated_disk *disk, uint64_t capacity_bytes);
/* Each read or write moves at most this many bytes. */
void simulated_disk_limit_transfers(struct simulated_disk *disk, size_t size_bytes);
/* Undoes the three calls above. Returns whether an operation failed because of them. */
bool simulated_disk_heal(struct simulated_disk *disk);

/*
 * Cuts the power during the nth mutation from now, or at once for 0. That mutation and all later
 * ones fail with EIO, so whatever is acknowledged as durable was made so before the cut.
 */
void simulated_disk_cut_power(struct simulated_disk *disk, uint64_t nth);
bool simulated_disk_has_power(struct simulated_disk *disk);
/*
 * Restarts the machine, cutting the power first if it is on. Every handle must be closed. `seed`
 * decides which unsynced sectors, sizes, creations, renames and removals survive, in any order.
 * Seed 0 keeps none of them.
 */
void simulated_disk_reboot(struct simulated_disk *disk, uint64_t seed);
/* A disk with the same files, durable and not, as if the process had been killed just now. */
struct simulated_disk *simulated_disk_clone(struct simulated_disk *disk);

/* Takes over `clone`. Runs on the thread of the mutation, with the disk locked. */
typedef void disk_watcher(void *context, struct simulated_disk *clone);
/* Hands a clone to `watcher` before each later mutation. NULL ends that. */
void simulated_disk_watch(struct simulated_disk *disk, disk_watcher *watcher, void *context);

/* Runs before a file is opened for writing or synced, with the disk unlocked, so it may wait. */
typedef void disk_interceptor(void *context, const char *path);
/* No other thread may be using the disk. */
void simulated_disk_intercept(struct simulated_disk *disk, disk_interceptor *interceptor,
                              void *context);

/*
 * Damage, durable at once and not counted as an operation. To list, read and replace files, use
 * directory_list, file_read_all and file_write_all.
 */
void simulated_disk_flip(struct simulated_disk *disk, const char *path, uint64_t offset,
                         uint8_t mask);
void simulated_disk_truncate(struct simulated_disk *disk, const char *path, uint64_t size_bytes);
bool simulated_disk_exists(struct simulated_disk *disk, const char *path);

#endif

/*
 * Files and directories. Every error names the file, the operation and the system's reason.
 *
 * A path can come to mean another place: the process changes its working directory, or somebody
 * repoints a link or renames a folder. So an environment may hold an open directory. Its path, and
 * the paths of the files directly in it, are then only names for messages. Every operation on them
 * goes through the directory's descriptor.
 */
#ifndef LIMPET_BASE_FILE_H
#define LIMPET_BASE_FILE_H

#include <stdatomic.h>

#include "base/buffer.h"
#include "base/file_system.h"

/* Starts the name of a scratch file that a crash caught between its creation and its removal. */
#define FILE_SCRATCH_PREFIX "limpet-scratch-"

enum io_backend {
    IO_BACKEND_AUTO, /* io_uring where the kernel allows it, else pwrite. */
    IO_BACKEND_URING,
    IO_BACKEND_PWRITE,
};

struct io_options {
    enum io_backend backend;
    bool direct; /* O_DIRECT, where the file system allows it. */
    /*
     * Writes 2 MiB at a time, from 8 MiB of buffers. File systems with large folios then cache the
     * file in huge pages, which spares scattered reads of its map most of their TLB misses.
     */
    bool huge_writes;
    /* Finished files are not synced, since directory_sync_all follows. */
    bool sync_later;
    /* Writing gives up with STATUS_FULL where it would leave less room than this on the disk. */
    uint64_t keep_free_bytes;
};

/* Threads may read, write and sync one file at the same time. A zeroed file is closed. */
struct file {
    const struct env *env;
    char *path;
    int descriptor;
};

/* A zeroed directory is closed. */
struct directory {
    struct env env; /* Reaches the directory's files through `descriptor`. */
    char *path;
    size_t path_size;
    int descriptor;
    /* Another process may remove files, so a missing one is STATUS_STALE rather than corrupt. */
    bool is_followed;
    atomic_bool has_litter; /* A file in it that should be gone is still there. */
};

/* A zeroed lock is not held. */
struct file_lock {
    const struct env *env;
    struct lock_holder holder;
};

/*
 * The error for an errno value: STATUS_FULL for a full disk or quota, STATUS_NOT_FOUND,
 * STATUS_EXISTS, STATUS_NO_MEMORY, or else STATUS_IO. Yields STATUS_OK for 0.
 */
MUST_CHECK enum status file_status(int code, const char *operation, const char *path,
                                   struct error *error);

/* The same for a sync. A failure is in doubt. */
MUST_CHECK enum status file_sync_status(int code, const char *operation, const char *path,
                                        struct error *error);

/* Where the file system is to look for `path`. */
struct file_place file_place_of(const struct env *env, const char *path);

/* On failure the file is zeroed. The caller syncs the directory of a file that it creates. */
MUST_CHECK enum status file_open(const struct env *env, const char *path, enum file_mode mode,
                                 struct file *file, struct error *error);
/* Opens a file for reading that has to exist: a missing one is corrupt, or stale. */
MUST_CHECK enum status file_open_required(const struct env *env, const char *path,
                                          struct file *file, struct error *error);
/* A file without a name, for reading and writing, which vanishes when it is closed. */
MUST_CHECK enum status file_open_scratch(const struct env *env, const char *directory,
                                         struct file *file, struct error *error);
/* Reports nothing, since only a sync tells whether data is safe. Accepts a closed file. */
void file_close(struct file *file);

/*
 * Creates the file if need be, and locks it until file_unlock or the end of the process. Gives
 * STATUS_LOCKED while it is locked already, by this process or any other.
 */
MUST_CHECK enum status file_lock(const struct env *env, const char *path, struct file_lock *lock,
                                 struct error *error);
void file_unlock(struct file_lock *lock);

/*
 * Lets readers in any process tell that the file is still being written, until it is closed. Where
 * the system cannot do that, they take the writer for dead.
 */
void file_announce_writer(const struct file *file);
/* Locks nothing. */
bool file_has_writer(const struct file *file);

/* On the file's file system. UINT64_MAX if that does not tell. */
uint64_t file_free_bytes(const struct file *file);
/* Fails with STATUS_FULL unless `size` more bytes leave `keep_free_bytes`. That is free for 0. */
MUST_CHECK enum status file_check_room(const struct file *file, uint64_t size,
                                       uint64_t keep_free_bytes, struct error *error);

/* These two write everything, or fail after writing some. */
MUST_CHECK enum status file_write(const struct file *file, uint64_t offset, struct slice bytes,
                                  struct error *error);
MUST_CHECK enum status file_write_zeros(const struct file *file, uint64_t offset, size_t size,
                                        struct error *error);
/* Reads exactly `size` bytes. A file that ends before them is corrupt. */
MUST_CHECK enum status file_read(const struct file *file, uint64_t offset, void *to, size_t size,
                                 struct error *error);
/* For a reader that is about to show what a dead writer may not have synced. It may fail. */
void file_try_sync(const struct file *file);
/* Makes the contents and size durable. Never retry after a failure: the retry would lie. */
MUST_CHECK enum status file_sync(const struct file *file, struct error *error);
MUST_CHECK enum status file_size(const struct file *file, uint64_t *size_bytes,
                                 struct error *error);
/* Maps the first `size` bytes, at least one, for reading. The map outlives the handle. */
MUST_CHECK enum status file_map(const struct file *file, size_t size, struct slice *map,
                                struct error *error);
/* Accepts the null slice. */
void file_unmap(const struct env *env, struct slice map);

/* Replaces the contents of `contents` with those of the file. */
MUST_CHECK enum status file_read_all(const struct env *env, const char *path,
                                     struct buffer *contents, struct error *error);
/* Creates or replaces a file, syncs it and closes it. Not atomic: follow it with a rename. */
MUST_CHECK enum status file_write_all(const struct env *env, const char *path,
                                      struct slice contents, struct error *error);
/* Copies a file that has to exist into a new one, and syncs that. A failed copy is removed. */
MUST_CHECK enum status file_copy(const struct env *from_env, const char *from,
                                 const struct env *to_env, const char *to, struct error *error);
/* The size of the file at `path`, or STATUS_NOT_FOUND. */
MUST_CHECK enum status file_size_at(const struct env *env, const char *path, uint64_t *size_bytes,
                                    struct error *error);

/* None of these is durable until the directory is synced. A rename replaces any file at `to`. */
MUST_CHECK enum status file_rename(const struct env *env, const char *from, const char *to,
                                   struct error *error);
MUST_CHECK enum status file_link(const struct env *env, const char *from, const char *to,
                                 struct error *error);
MUST_CHECK enum status file_remove(const struct env *env, const char *path, struct error *error);
/* Removes a file on a path that is failing already, where a leftover is only litter. */
void file_discard(const struct env *env, const char *path);

/* Makes the directory and any missing parents, durably. An existing directory is no error. */
MUST_CHECK enum status directory_create(const struct env *env, const char *path,
                                        struct error *error);
/* The directory must not move in memory until it is closed, because its `env` points to it. */
MUST_CHECK enum status directory_open(const struct env *env, const char *path,
                                      struct directory *directory, struct error *error);
/* Accepts a closed directory. */
void directory_close(struct directory *directory);
/* UINT64_MAX if the system does not tell. Quotas may allow less. */
uint64_t directory_free_bytes(const struct directory *directory);
/* Whether directory_sync_all can stand in for a sync of each file. */
bool directory_can_sync_all(const struct directory *directory);
/* Makes the contents of all files durable by one call, which also waits for other programs' data.
 */
MUST_CHECK enum status directory_sync_all(const struct directory *directory, struct error *error);
/* Makes the names durable. */
MUST_CHECK enum status directory_sync(const struct env *env, const char *path, struct error *error);
/*
 * Replaces the contents of `names` with the directory's entries, each ended by a zero byte, in no
 * particular order and without "." and "..".
 */
MUST_CHECK enum status directory_list(const struct env *env, const char *path, struct buffer *names,
                                      struct error *error);
/* The name after `name` in a listing, or the first for NULL. Returns NULL at the end. */
const char *directory_next(const struct buffer *names, const char *name);

/* Returns "<directory>/<name>", for env_release, or NULL when memory runs out. */
MUST_CHECK char *path_join(const struct env *env, const char *directory, const char *name);

/* The back end that writers use when asked for `wanted`: never IO_BACKEND_AUTO. */
enum io_backend io_backend_in_effect(const struct env *env, enum io_backend wanted);

#endif

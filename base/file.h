/* Files and directories. Every error names the file, the operation and the system's reason. */
#ifndef LIMPET_BASE_FILE_H
#define LIMPET_BASE_FILE_H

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
};

/* Threads may read, write and sync one file at the same time. A zeroed file is closed. */
struct file {
    const struct env *env;
    char *path;
    int descriptor;
};

/*
 * The error for an errno value: STATUS_FULL for a full disk or quota, STATUS_NOT_FOUND,
 * STATUS_EXISTS, STATUS_NO_MEMORY, or else STATUS_IO. Yields STATUS_OK for 0.
 */
MUST_CHECK enum status file_status(int code, const char *operation, const char *path,
                                   struct error *error);

/* On failure the file is zeroed. The caller syncs the directory of a file that it creates. */
MUST_CHECK enum status file_open(const struct env *env, const char *path, enum file_mode mode,
                                 struct file *file, struct error *error);
/* Opens a file for reading that has to exist: a missing one is corrupt. */
MUST_CHECK enum status file_open_required(const struct env *env, const char *path,
                                          struct file *file, struct error *error);
/* A file without a name, for reading and writing, which vanishes when it is closed. */
MUST_CHECK enum status file_open_scratch(const struct env *env, const char *directory,
                                         struct file *file, struct error *error);
/*
 * Creates the file if need be and holds it until it is closed. Gives STATUS_LOCKED while another
 * handle holds it, in this process or any other.
 */
MUST_CHECK enum status file_lock(const struct env *env, const char *path, struct file *file,
                                 struct error *error);
/* Reports nothing, since only a sync tells whether data is safe. Accepts a closed file. */
void file_close(struct file *file);

/* These two write everything, or fail after writing some. */
MUST_CHECK enum status file_write(const struct file *file, uint64_t offset, struct slice bytes,
                                  struct error *error);
MUST_CHECK enum status file_write_zeros(const struct file *file, uint64_t offset, size_t size,
                                        struct error *error);
/* Reads exactly `size` bytes. A file that ends before them is corrupt. */
MUST_CHECK enum status file_read(const struct file *file, uint64_t offset, void *to, size_t size,
                                 struct error *error);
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
/* Copies into a new file and syncs it, in bounded memory. A failed copy is removed. */
MUST_CHECK enum status file_copy(const struct env *env, const char *from, const char *to,
                                 struct error *error);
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

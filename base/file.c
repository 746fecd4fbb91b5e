#include "base/file.h"

#include <errno.h>
#include <inttypes.h>

enum {
    REASON_BYTES = 128,
    COPY_BYTES = 256 * 1024,
};

/* The GNU strerror_r returns the text; the POSIX one fills the buffer. */
static const char *describe(int code, char text[REASON_BYTES])
{
#ifdef __GLIBC__
    return strerror_r(code, text, REASON_BYTES);
#else
    return strerror_r(code, text, REASON_BYTES) == 0 ? text : "unknown error";
#endif
}

enum status file_status(int code, const char *operation, const char *path, struct error *error)
{
    enum status status;
    switch (code) {
    case 0:
        return STATUS_OK;
    case ENOSPC:
    case EDQUOT:
        status = STATUS_FULL;
        break;
    case ENOENT:
        status = STATUS_NOT_FOUND;
        break;
    case EEXIST:
        status = STATUS_EXISTS;
        break;
    case ENOMEM:
        status = STATUS_NO_MEMORY;
        break;
    default:
        status = STATUS_IO;
    }
    char text[REASON_BYTES];
    return FAIL(error, status, "cannot %s %s: %s", operation, path, describe(code, text));
}

enum status file_sync_status(int code, const char *operation, const char *path, struct error *error)
{
    enum status status = file_status(code, operation, path, error);
    if (status != STATUS_OK) {
        error->in_doubt = true;
    }
    return status;
}

/* Completes a file whose descriptor the caller has tried to open, with the outcome `code`. */
static enum status finish_opening(struct file *file, int code, const char *operation,
                                  struct error *error)
{
    enum status status = file_status(code, operation, file->path, error);
    if (status != STATUS_OK) {
        env_release(file->env, file->path);
        *file = (struct file){0};
    }
    return status;
}

enum status file_open(const struct env *env, const char *path, enum file_mode mode,
                      struct file *file, struct error *error)
{
    *file = (struct file){.env = env, .path = env_copy_string(env, path)};
    if (file->path == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    int code =
        env->file_system->open(env->file_system, file_place_of(env, path), mode, &file->descriptor);
    return finish_opening(file, code, mode == FILE_READ ? "open" : "create", error);
}

enum status file_open_required(const struct env *env, const char *path, struct file *file,
                               struct error *error)
{
    enum status status = file_open(env, path, FILE_READ, file, error);
    if (status == STATUS_NOT_FOUND && env->directory != NULL && env->directory->is_followed) {
        return FAIL(error, STATUS_STALE, "%s has been removed; refresh the read-only handle", path);
    }
    return status == STATUS_NOT_FOUND ? FAIL_CORRUPT(error, path, "it is missing") : status;
}

enum status file_open_scratch(const struct env *env, const char *directory, struct file *file,
                              struct error *error)
{
    *file = (struct file){.env = env, .path = path_join(env, directory, "(scratch file)")};
    if (file->path == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    int code = env->file_system->open_scratch(env->file_system, file_place_of(env, directory),
                                              &file->descriptor);
    return finish_opening(file, code, "create", error);
}

enum status file_lock(const struct env *env, const char *path, struct file_lock *lock,
                      struct error *error)
{
    *lock = (struct file_lock){0};
    int code = env->file_system->lock(env->file_system, file_place_of(env, path), &lock->holder);
    if (code == EWOULDBLOCK) {
        return FAIL(error, STATUS_LOCKED,
                    "%s is locked by another process or handle; read_only can open beside it",
                    path);
    }
    TRY(file_status(code, "lock", path, error));
    lock->env = env;
    return STATUS_OK;
}

void file_unlock(struct file_lock *lock)
{
    if (lock->env != NULL) {
        lock->env->file_system->unlock(lock->env->file_system, lock->holder);
    }
    *lock = (struct file_lock){0};
}

void file_announce_writer(const struct file *file)
{
    const struct file_system *system = file->env->file_system;
    (void)system->announce_writer(system, file->descriptor);
}

bool file_has_writer(const struct file *file)
{
    const struct file_system *system = file->env->file_system;
    return system->has_writer(system, file->descriptor);
}

uint64_t file_free_bytes(const struct file *file)
{
    return file->env->file_system->free_bytes(file->env->file_system, file->descriptor);
}

enum status file_check_room(const struct file *file, uint64_t size, uint64_t keep_free_bytes,
                            struct error *error)
{
    if (keep_free_bytes == 0 || file_free_bytes(file) >= size + keep_free_bytes) {
        return STATUS_OK;
    }
    return file_status(ENOSPC, "write", file->path, error);
}

void file_close(struct file *file)
{
    if (file->path != NULL) {
        file->env->file_system->close(file->env->file_system, file->descriptor);
        env_release(file->env, file->path);
    }
    *file = (struct file){0};
}

/* Null bytes stand for zeros. */
static enum status write_all(const struct file *file, uint64_t offset, const uint8_t *bytes,
                             size_t size, struct error *error)
{
    const struct file_system *system = file->env->file_system;
    for (size_t at = 0, done = 0; at < size; at += done) {
        done = 0;
        int code = bytes != NULL ? system->write(system, file->descriptor, offset + at,
                                                 slice_make(bytes + at, size - at), &done)
                                 : system->write_zeros(system, file->descriptor, offset + at,
                                                       size - at, &done);
        if (UNLIKELY(done == 0 && code != EINTR)) {
            return file_status(code != 0 ? code : EIO, "write", file->path, error);
        }
    }
    return STATUS_OK;
}

enum status file_write(const struct file *file, uint64_t offset, struct slice bytes,
                       struct error *error)
{
    return write_all(file, offset, bytes.data, bytes.size, error);
}

enum status file_write_zeros(const struct file *file, uint64_t offset, size_t size,
                             struct error *error)
{
    return write_all(file, offset, NULL, size, error);
}

enum status file_read(const struct file *file, uint64_t offset, void *to, size_t size,
                      struct error *error)
{
    const struct file_system *system = file->env->file_system;
    for (size_t total = 0; total < size;) {
        size_t done = 0;
        int code = system->read(system, file->descriptor, offset + total, (uint8_t *)to + total,
                                size - total, &done);
        if (code == EINTR) {
            continue;
        }
        TRY(file_status(code, "read", file->path, error));
        if (done == 0) {
            return FAIL_CORRUPT(error, file->path, "it ends before offset %" PRIu64, offset + size);
        }
        total += done;
    }
    return STATUS_OK;
}

enum status file_sync(const struct file *file, struct error *error)
{
    const struct file_system *system = file->env->file_system;
    return file_sync_status(system->sync(system, file->descriptor), "sync", file->path, error);
}

void file_try_sync(const struct file *file)
{
    (void)file->env->file_system->sync(file->env->file_system, file->descriptor);
}

enum status file_size(const struct file *file, uint64_t *size_bytes, struct error *error)
{
    const struct file_system *system = file->env->file_system;
    int code = system->size(system, file->descriptor, size_bytes);
    return file_status(code, "measure", file->path, error);
}

enum status file_map(const struct file *file, size_t size, struct slice *map, struct error *error)
{
    const struct file_system *system = file->env->file_system;
    *map = SLICE_NULL;
    return file_status(system->map(system, file->descriptor, size, map), "map", file->path, error);
}

void file_unmap(const struct env *env, struct slice map)
{
    if (map.data != NULL) {
        env->file_system->unmap(env->file_system, map);
    }
}

static enum status read_contents(const struct file *file, struct buffer *contents,
                                 struct error *error)
{
    uint64_t size = 0;
    TRY(file_size(file, &size, error));
    void *to = buffer_extend(contents, size);
    return to != NULL ? file_read(file, 0, to, size, error) : FAIL_NO_MEMORY(error);
}

enum status file_read_all(const struct env *env, const char *path, struct buffer *contents,
                          struct error *error)
{
    buffer_clear(contents);
    struct file file;
    TRY(file_open(env, path, FILE_READ, &file, error));
    enum status status = read_contents(&file, contents, error);
    file_close(&file);
    return status;
}

enum status file_write_all(const struct env *env, const char *path, struct slice contents,
                           struct error *error)
{
    struct file file;
    TRY(file_open(env, path, FILE_REPLACE, &file, error));
    enum status status = file_write(&file, 0, contents, error);
    if (status == STATUS_OK) {
        status = file_sync(&file, error);
    }
    file_close(&file);
    return status;
}

static enum status copy_contents(const struct file *from, const struct file *to, uint8_t *piece,
                                 struct error *error)
{
    uint64_t size = 0;
    TRY(file_size(from, &size, error));
    for (uint64_t offset = 0; offset < size; offset += COPY_BYTES) {
        size_t piece_bytes = MIN(size - offset, COPY_BYTES);
        TRY(file_read(from, offset, piece, piece_bytes, error));
        TRY(file_write(to, offset, slice_make(piece, piece_bytes), error));
    }
    return file_sync(to, error);
}

enum status file_copy(const struct env *from_env, const char *from, const struct env *to_env,
                      const char *to, struct error *error)
{
    struct file source;
    struct file copy;
    TRY(file_open_required(from_env, from, &source, error));
    enum status status = file_open(to_env, to, FILE_CREATE, &copy, error);
    if (status == STATUS_OK) {
        uint8_t *piece = env_allocate(to_env, COPY_BYTES);
        status =
            piece != NULL ? copy_contents(&source, &copy, piece, error) : FAIL_NO_MEMORY(error);
        env_release(to_env, piece);
        file_close(&copy);
        if (status != STATUS_OK) {
            file_discard(to_env, to);
        }
    }
    file_close(&source);
    return status;
}

enum status file_size_at(const struct env *env, const char *path, uint64_t *size_bytes,
                         struct error *error)
{
    struct file file;
    TRY(file_open(env, path, FILE_READ, &file, error));
    enum status status = file_size(&file, size_bytes, error);
    file_close(&file);
    return status;
}

enum io_backend io_backend_in_effect(const struct env *env, enum io_backend wanted)
{
    struct write_queue *queue = NULL;
    if (wanted == IO_BACKEND_PWRITE ||
        env->file_system->create_queue(env->file_system, env, 1, &queue) != 0) {
        return IO_BACKEND_PWRITE;
    }
    queue->destroy(queue);
    return IO_BACKEND_URING;
}

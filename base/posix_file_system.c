#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/file.h"
#include "base/uring_queue.h"

/* Since Linux 5.14. Older kernels refuse it. */
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

enum {
    ZEROS_PIECE_BYTES = 16 * 1024,
    ZEROS_PIECES_MAX = 128,
};

/* The umask narrows these. */
enum {
    FILE_PERMISSIONS = 0666,
    DIRECTORY_PERMISSIONS = 0777,
};

/* Yields 0 or errno for a call that returns -1 on failure, repeating it after a signal. */
#define CODE_OF(call) (TEMP_FAILURE_RETRY(call) < 0 ? errno : 0)

/* Moves a descriptor above the standard streams, where a stray print would overwrite data. */
static int adopt(int opened, int *descriptor)
{
    if (opened < 0) {
        return errno;
    }
    if (opened > STDERR_FILENO) {
        *descriptor = opened;
        return 0;
    }
    int code = CODE_OF(*descriptor = fcntl(opened, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    close(opened);
    return code;
}

static int open_with(const char *path, int flags, int *descriptor)
{
    return adopt(TEMP_FAILURE_RETRY(open(path, flags | O_CLOEXEC, FILE_PERMISSIONS)), descriptor);
}

static int posix_open(const struct file_system *self, const char *path, enum file_mode mode,
                      int *descriptor)
{
    (void)self;
    static const int flags[] = {
        [FILE_READ] = O_RDONLY,
        [FILE_UPDATE] = O_RDWR | O_CREAT,
        [FILE_CREATE] = O_RDWR | O_CREAT | O_EXCL,
        [FILE_REPLACE] = O_RDWR | O_CREAT | O_EXCL,
    };
    if (mode == FILE_REPLACE && unlink(path) != 0 && errno != ENOENT) {
        return errno;
    }
    return open_with(path, flags[mode], descriptor);
}

static int posix_open_scratch(const struct file_system *self, const char *directory,
                              int *descriptor)
{
    (void)self;
    if (open_with(directory, O_RDWR | O_TMPFILE, descriptor) == 0) {
        return 0;
    }
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/" FILE_SCRATCH_PREFIX "XXXXXX", directory) >= PATH_MAX) {
        return ENAMETOOLONG;
    }
    int code = adopt(mkostemp(path, O_CLOEXEC), descriptor);
    if (code == 0) {
        unlink(path);
    }
    return code;
}

static void posix_close(const struct file_system *self, int descriptor)
{
    (void)self;
    /* Closing alone would leave a lock with any forked child that still has the descriptor. */
    (void)flock(descriptor, LOCK_UN);
    close(descriptor);
}

static int posix_lock(const struct file_system *self, int descriptor)
{
    (void)self;
    return CODE_OF(flock(descriptor, LOCK_EX | LOCK_NB));
}

static int posix_set_direct(const struct file_system *self, int descriptor, bool direct)
{
    (void)self;
    return CODE_OF(fcntl(descriptor, F_SETFL, direct ? O_DIRECT : 0));
}

static int posix_write(const struct file_system *self, int descriptor, uint64_t offset,
                       struct slice bytes, size_t *done)
{
    (void)self;
    ssize_t result = pwrite(descriptor, bytes.data, bytes.size, (off_t)offset);
    *done = (size_t)MAX(result, 0);
    return result < 0 ? errno : 0;
}

/* In one call, so that the kernel can cache the zeros in one piece. */
static int posix_write_zeros(const struct file_system *self, int descriptor, uint64_t offset,
                             size_t size, size_t *done)
{
    (void)self;
    static const uint8_t zeros[ZEROS_PIECE_BYTES];
    struct iovec pieces[ZEROS_PIECES_MAX];
    int count = 0;
    for (; count < ZEROS_PIECES_MAX && size != 0; size -= pieces[count++].iov_len) {
        pieces[count] = (struct iovec){(void *)zeros, MIN(size, sizeof zeros)};
    }
    ssize_t result = pwritev(descriptor, pieces, count, (off_t)offset);
    *done = (size_t)MAX(result, 0);
    return result < 0 ? errno : 0;
}

static int posix_read(const struct file_system *self, int descriptor, uint64_t offset, void *to,
                      size_t size, size_t *done)
{
    (void)self;
    ssize_t result = pread(descriptor, to, size, (off_t)offset);
    *done = (size_t)MAX(result, 0);
    return result < 0 ? errno : 0;
}

static int posix_create_queue(const struct file_system *self, const struct env *env, unsigned depth,
                              struct write_queue **queue)
{
    (void)self;
    return uring_queue_create(env, depth, queue);
}

static int posix_write_back(const struct file_system *self, int descriptor, uint64_t offset,
                            uint64_t size)
{
    (void)self;
    int code =
        CODE_OF(sync_file_range(descriptor, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE));
    /* Sandboxes refuse the call in many ways. Only news about the disk counts as a failure. */
    return code == EIO || code == ENOSPC || code == EDQUOT ? code : 0;
}

static int posix_sync(const struct file_system *self, int descriptor)
{
    (void)self;
    return CODE_OF(fdatasync(descriptor));
}

static int posix_size(const struct file_system *self, int descriptor, uint64_t *size_bytes)
{
    (void)self;
    struct stat facts;
    if (fstat(descriptor, &facts) != 0) {
        return errno;
    }
    *size_bytes = (uint64_t)facts.st_size;
    return S_ISDIR(facts.st_mode) ? EISDIR : 0;
}

static int posix_map(const struct file_system *self, int descriptor, size_t size, struct slice *map)
{
    (void)self;
    void *data = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (data == MAP_FAILED) {
        return errno;
    }
    *map = slice_make(data, size);
    return 0;
}

static int posix_map_writable(const struct file_system *self, int descriptor, uint64_t offset,
                              size_t size, uint8_t **bytes)
{
    (void)self;
    /* These overwrite in place. Elsewhere a store can need new space, and fail with a signal. */
    struct statfs facts;
    if (fstatfs(descriptor, &facts) != 0 ||
        (facts.f_type != EXT4_SUPER_MAGIC && facts.f_type != XFS_SUPER_MAGIC &&
         facts.f_type != TMPFS_MAGIC)) {
        return ENOTSUP;
    }
    void *data = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, (off_t)offset);
    if (data == MAP_FAILED) {
        return errno;
    }
    /* Takes all the page faults now, where a failure is an error code. */
    int code = CODE_OF(madvise(data, size, MADV_POPULATE_WRITE));
    if (code != 0) {
        munmap(data, size);
        return code;
    }
    *bytes = data;
    return 0;
}

static void posix_unmap(const struct file_system *self, struct slice map)
{
    (void)self;
    munmap((void *)map.data, map.size);
}

static int posix_rename(const struct file_system *self, const char *from, const char *to)
{
    (void)self;
    return CODE_OF(rename(from, to));
}

static int posix_link(const struct file_system *self, const char *from, const char *to)
{
    (void)self;
    return CODE_OF(link(from, to));
}

static int posix_remove(const struct file_system *self, const char *path)
{
    (void)self;
    return CODE_OF(unlink(path));
}

static int posix_make_directory(const struct file_system *self, const char *path)
{
    (void)self;
    int code = CODE_OF(mkdir(path, DIRECTORY_PERMISSIONS));
    struct stat facts;
    if (code != 0 && stat(path, &facts) == 0) {
        return S_ISDIR(facts.st_mode) ? EEXIST : ENOTDIR;
    }
    return code;
}

static int posix_sync_directory(const struct file_system *self, const char *path)
{
    (void)self;
    int descriptor = -1;
    int code = open_with(path, O_RDONLY | O_DIRECTORY, &descriptor);
    if (code == 0) {
        code = CODE_OF(fsync(descriptor));
        close(descriptor);
    }
    return code;
}

static int posix_list(const struct file_system *self, const char *path,
                      void (*visit)(void *context, const char *name), void *context)
{
    (void)self;
    DIR *directory = opendir(path);
    if (directory == NULL) {
        return errno;
    }
    errno = 0;
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL; errno = 0) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            visit(context, entry->d_name);
        }
    }
    int code = errno;
    closedir(directory);
    return code;
}

const struct file_system posix_file_system = {
    .open = posix_open,
    .open_scratch = posix_open_scratch,
    .close = posix_close,
    .lock = posix_lock,
    .set_direct = posix_set_direct,
    .write = posix_write,
    .write_zeros = posix_write_zeros,
    .read = posix_read,
    .create_queue = posix_create_queue,
    .write_back = posix_write_back,
    .sync = posix_sync,
    .size = posix_size,
    .map = posix_map,
    .map_writable = posix_map_writable,
    .unmap = posix_unmap,
    .rename = posix_rename,
    .link = posix_link,
    .remove = posix_remove,
    .make_directory = posix_make_directory,
    .sync_directory = posix_sync_directory,
    .list = posix_list,
};

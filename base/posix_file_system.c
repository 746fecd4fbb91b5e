#include <dirent.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/file.h"
#include "base/posix.h"
#include "base/uring_queue.h"

/* What statfs calls some file systems. The kernel's headers do not come with every C library. */
#define MAGIC_EXT4 0xef53u
#define MAGIC_XFS 0x58465342u
#define MAGIC_TMPFS 0x01021994u
#define MAGIC_BTRFS 0x9123683eu

/* Since Linux 5.14. Older kernels refuse it. */
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

enum {
    ZEROS_PIECE_BYTES = 16 * 1024,
    ZEROS_PIECES_MAX = 128,
    SCRATCH_TRIES_MAX = 100,
    /* Before Linux 5.17, syncfs could hide a failure. */
    SYNC_ALL_MAJOR = 5,
    SYNC_ALL_MINOR = 17,
};

/* The umask narrows these. */
enum {
    FILE_PERMISSIONS = 0666,
    DIRECTORY_PERMISSIONS = 0777,
};

static int code_of(int result)
{
    return result < 0 ? errno : 0;
}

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
    *descriptor = fcntl(opened, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    int code = code_of(*descriptor);
    close(opened);
    return code;
}

int posix_open_with(struct file_place place, int flags, int *descriptor)
{
    int opened;
    UNINTERRUPTED(
        opened, openat(posix_directory_of(place), place.name, flags | O_CLOEXEC, FILE_PERMISSIONS));
    return adopt(opened, descriptor);
}

static int posix_remove(const struct file_system *self, struct file_place place)
{
    (void)self;
    return code_of(unlinkat(posix_directory_of(place), place.name, 0));
}

/* An empty file, such as one that only reserves its name, is as good as a new one. */
static int open_replacement(const struct file_system *self, struct file_place place,
                            int *descriptor)
{
    if (posix_open_with(place, O_RDWR | O_CREAT | O_NOFOLLOW, descriptor) == 0) {
        struct stat properties;
        if (fstat(*descriptor, &properties) == 0 && properties.st_size == 0 &&
            properties.st_nlink == 1) {
            return 0;
        }
        close(*descriptor);
    }
    int code = posix_remove(self, place);
    return code != 0 && code != ENOENT
               ? code
               : posix_open_with(place, O_RDWR | O_CREAT | O_EXCL, descriptor);
}

static int posix_open(const struct file_system *self, struct file_place place, enum file_mode mode,
                      int *descriptor)
{
    /* Without O_NONBLOCK, opening a pipe that has the name of a file would wait for ever. */
    static const int flags[] = {
        [FILE_READ] = O_RDONLY | O_NONBLOCK,
        [FILE_UPDATE] = O_RDWR | O_CREAT,
        [FILE_CREATE] = O_RDWR | O_CREAT | O_EXCL,
    };
    return mode == FILE_REPLACE ? open_replacement(self, place, descriptor)
                                : posix_open_with(place, flags[mode], descriptor);
}

static int posix_open_directory(const struct file_system *self, const char *path, int *descriptor)
{
    (void)self;
    return posix_open_with((struct file_place){NO_DIRECTORY, path}, O_RDONLY | O_DIRECTORY,
                           descriptor);
}

/* For a file system without nameless files. */
static int open_named_scratch(const struct file_system *self, struct file_place directory,
                              int *descriptor)
{
    int code = EEXIST;
    for (unsigned tries = 0; code == EEXIST && tries < SCRATCH_TRIES_MAX; tries++) {
        char path[PATH_MAX];
        uint64_t tag = (uint64_t)env_monotonic_ns(env_default()) + tries;
        if (snprintf(path, sizeof path, "%s/" FILE_SCRATCH_PREFIX "%06" PRIx64, directory.name,
                     tag & 0xffffff) >= PATH_MAX) {
            return ENAMETOOLONG;
        }
        struct file_place place = {directory.directory, path};
        code = posix_open_with(place, O_RDWR | O_CREAT | O_EXCL, descriptor);
        if (code == 0) {
            (void)posix_remove(self, place);
        }
    }
    return code;
}

static int posix_open_scratch(const struct file_system *self, struct file_place directory,
                              int *descriptor)
{
    return posix_open_with(directory, O_RDWR | O_TMPFILE, descriptor) == 0
               ? 0
               : open_named_scratch(self, directory, descriptor);
}

static void posix_close_descriptor(const struct file_system *self, int descriptor)
{
    (void)self;
    close(descriptor);
}

static int posix_set_direct(const struct file_system *self, int descriptor, bool direct)
{
    (void)self;
    return code_of(fcntl(descriptor, F_SETFL, direct ? O_DIRECT : 0));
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
        code_of(sync_file_range(descriptor, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE));
    /* Sandboxes refuse the call in many ways. Only news about the disk counts as a failure. */
    return code == EIO || code == ENOSPC || code == EDQUOT ? code : 0;
}

static int posix_sync(const struct file_system *self, int descriptor)
{
    (void)self;
    int result;
    UNINTERRUPTED(result, fdatasync(descriptor));
    return code_of(result);
}

/* Returns 0 if it is unknown. */
static uint32_t file_system_type(int descriptor)
{
    struct statfs properties;
    return fstatfs(descriptor, &properties) == 0 ? (uint32_t)properties.f_type : 0;
}

static bool posix_can_sync_all(const struct file_system *self, int descriptor)
{
    (void)self;
    struct utsname system;
    if (uname(&system) != 0) {
        return false;
    }
    char *rest;
    unsigned long major = strtoul(system.release, &rest, 10);
    unsigned long minor = *rest == '.' ? strtoul(rest + 1, NULL, 10) : 0;
    uint32_t type = file_system_type(descriptor);
    return (major > SYNC_ALL_MAJOR || (major == SYNC_ALL_MAJOR && minor >= SYNC_ALL_MINOR)) &&
           (type == MAGIC_EXT4 || type == MAGIC_XFS || type == MAGIC_BTRFS || type == MAGIC_TMPFS);
}

static int posix_sync_all(const struct file_system *self, int descriptor)
{
    (void)self;
    /* Without a journal, ext4 writes the last inodes after it has flushed the device's cache. */
    int code = code_of(syncfs(descriptor));
    return code != 0 ? code : code_of(fsync(descriptor));
}

static uint64_t posix_free_bytes(const struct file_system *self, int descriptor)
{
    (void)self;
    struct statvfs properties;
    if (fstatvfs(descriptor, &properties) != 0 || properties.f_blocks == 0) {
        return UINT64_MAX;
    }
    /* The superuser may take the blocks that are reserved for it. */
    bool may_take_all = properties.f_bfree != properties.f_bavail && geteuid() == 0;
    return (uint64_t)(may_take_all ? properties.f_bfree : properties.f_bavail) *
           properties.f_frsize;
}

static int posix_size(const struct file_system *self, int descriptor, uint64_t *size_bytes)
{
    (void)self;
    struct stat properties;
    if (fstat(descriptor, &properties) != 0) {
        return errno;
    }
    *size_bytes = (uint64_t)properties.st_size;
    return S_ISDIR(properties.st_mode) ? EISDIR : 0;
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
    uint32_t type = file_system_type(descriptor);
    if (type != MAGIC_EXT4 && type != MAGIC_XFS && type != MAGIC_TMPFS) {
        return ENOTSUP;
    }
    void *data = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, (off_t)offset);
    if (data == MAP_FAILED) {
        return errno;
    }
    /* Takes all the page faults now, where a failure is an error code. */
    int code = code_of(madvise(data, size, MADV_POPULATE_WRITE));
    if (code != 0) {
        munmap(data, size);
        return code;
    }
    *bytes = data;
    return 0;
}

static void posix_advise(const struct file_system *self, struct slice range, enum map_advice advice)
{
    (void)self;
    static const int advices[] = {
        [MAP_ADVICE_RANDOM] = MADV_RANDOM,
        [MAP_ADVICE_SEQUENTIAL] = MADV_SEQUENTIAL,
        [MAP_ADVICE_WILL_NEED] = MADV_WILLNEED,
    };
    size_t into_page = (uintptr_t)range.data % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise((void *)(range.data - into_page), range.size + into_page, advices[advice]);
}

static void posix_unmap(const struct file_system *self, struct slice map)
{
    (void)self;
    munmap((void *)map.data, map.size);
}

static int posix_rename(const struct file_system *self, struct file_place from,
                        struct file_place to)
{
    (void)self;
    return code_of(renameat(posix_directory_of(from), from.name, posix_directory_of(to), to.name));
}

static int posix_link(const struct file_system *self, struct file_place from, struct file_place to)
{
    (void)self;
    return code_of(linkat(posix_directory_of(from), from.name, posix_directory_of(to), to.name, 0));
}

static int posix_make_directory(const struct file_system *self, const char *path)
{
    (void)self;
    int code = code_of(mkdir(path, DIRECTORY_PERMISSIONS));
    struct stat properties;
    if (code != 0 && stat(path, &properties) == 0) {
        return S_ISDIR(properties.st_mode) ? EEXIST : ENOTDIR;
    }
    return code;
}

static int sync_names(int descriptor)
{
    int result;
    UNINTERRUPTED(result, fsync(descriptor));
    return code_of(result);
}

static int posix_sync_directory(const struct file_system *self, struct file_place directory)
{
    (void)self;
    /* An open directory needs no further descriptor, so a lack of those cannot fail its sync. */
    if (directory.directory != NO_DIRECTORY && strcmp(directory.name, ".") == 0) {
        return sync_names(directory.directory);
    }
    int descriptor = -1;
    int code = posix_open_with(directory, O_RDONLY | O_DIRECTORY, &descriptor);
    if (code == 0) {
        code = sync_names(descriptor);
        close(descriptor);
    }
    return code;
}

static int posix_list(const struct file_system *self, struct file_place place,
                      void (*visit)(void *context, const char *name), void *context)
{
    (void)self;
    int descriptor = -1;
    int code = posix_open_with(place, O_RDONLY | O_DIRECTORY, &descriptor);
    if (code != 0) {
        return code;
    }
    DIR *directory = fdopendir(descriptor);
    if (directory == NULL) {
        code = errno;
        close(descriptor);
        return code;
    }
    errno = 0;
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL; errno = 0) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            visit(context, entry->d_name);
        }
    }
    code = errno;
    closedir(directory);
    return code;
}

const struct file_system posix_file_system = {
    .open = posix_open,
    .open_directory = posix_open_directory,
    .open_scratch = posix_open_scratch,
    .close = posix_close_descriptor,
    .lock = posix_lock,
    .unlock = posix_unlock,
    .announce_writer = posix_announce_writer,
    .has_writer = posix_has_writer,
    .set_direct = posix_set_direct,
    .write = posix_write,
    .write_zeros = posix_write_zeros,
    .read = posix_read,
    .create_queue = posix_create_queue,
    .write_back = posix_write_back,
    .sync = posix_sync,
    .can_sync_all = posix_can_sync_all,
    .sync_all = posix_sync_all,
    .free_bytes = posix_free_bytes,
    .size = posix_size,
    .map = posix_map,
    .map_writable = posix_map_writable,
    .advise = posix_advise,
    .unmap = posix_unmap,
    .rename = posix_rename,
    .link = posix_link,
    .remove = posix_remove,
    .make_directory = posix_make_directory,
    .sync_directory = posix_sync_directory,
    .list = posix_list,
};

#include "bench/common/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench/common/bench.h"

struct visited_file {
    const char *path;
    const char *name;
    int descriptor;
    off_t size_bytes;
};

/* Returns false, with errno set, for a failure. */
typedef bool file_visitor(const struct visited_file *file, void *context);

struct pathname pathname_join(const char *folder, const char *name)
{
    struct pathname path;
    if (snprintf(path.text, sizeof path.text, "%s/%s", folder, name) >= (int)sizeof path.text) {
        bench_fail("the path %s is too long", folder);
    }
    return path;
}

bool pathname_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

void pathname_rename(const char *from, const char *to)
{
    if (rename(from, to) != 0) {
        bench_fail("cannot rename %s: %s", from, strerror(errno));
    }
}

static void visit_files(const char *folder, file_visitor *visit, void *context)
{
    DIR *listing = opendir(folder);
    if (listing == NULL) {
        bench_fail("cannot list %s: %s", folder, strerror(errno));
    }
    for (struct dirent *entry = readdir(listing); entry != NULL; entry = readdir(listing)) {
        struct pathname path = pathname_join(folder, entry->d_name);
        struct stat properties;
        if (lstat(path.text, &properties) != 0 || !S_ISREG(properties.st_mode)) {
            continue;
        }
        struct visited_file file = {path.text, entry->d_name, open(path.text, O_RDONLY),
                                    properties.st_size};
        if (file.descriptor < 0 || !visit(&file, context)) {
            bench_fail("%s: %s", path.text, strerror(errno));
        }
        close(file.descriptor);
    }
    closedir(listing);
}

void folder_create(const char *folder)
{
    if (mkdir(folder, ACCESSPERMS) != 0 && errno != EEXIST) {
        bench_fail("cannot create %s: %s", folder, strerror(errno));
    }
}

static bool delete_file(const struct visited_file *file, void *context)
{
    (void)context;
    return unlink(file->path) == 0;
}

void folder_reset(const char *folder)
{
    folder_create(folder);
    visit_files(folder, delete_file, NULL);
}

static bool copy_file(const struct visited_file *file, void *to)
{
    struct pathname path = pathname_join(to, file->name);
    int copy = open(path.text, O_WRONLY | O_CREAT | O_EXCL, DEFFILEMODE);
    if (copy < 0) {
        return false;
    }
    bool copied = true;
    for (off_t offset = 0; copied && offset < file->size_bytes;) {
        copied = sendfile(copy, file->descriptor, &offset, (size_t)(file->size_bytes - offset)) > 0;
    }
    copied = copied && fsync(copy) == 0;
    return close(copy) == 0 && copied;
}

void folder_copy(const char *from, const char *to)
{
    folder_reset(to);
    visit_files(from, copy_file, (void *)to);
}

static bool add_size(const struct visited_file *file, void *total)
{
    *(uint64_t *)total += (uint64_t)file->size_bytes;
    return true;
}

uint64_t folder_size_bytes(const char *folder)
{
    uint64_t total = 0;
    visit_files(folder, add_size, &total);
    return total;
}

static bool evict_file(const struct visited_file *file, void *context)
{
    (void)context;
    if (fdatasync(file->descriptor) != 0) {
        return false;
    }
    errno = posix_fadvise(file->descriptor, 0, 0, POSIX_FADV_DONTNEED);
    return errno == 0;
}

void folder_evict(const char *folder)
{
    visit_files(folder, evict_file, NULL);
}

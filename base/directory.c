/* The part of base/file.h that deals in names. */
#include <errno.h>
#include <libgen.h>
#include <stdio.h>

#include "base/file.h"

struct file_place file_place_of(const struct env *env, const char *path)
{
    const struct directory *directory = env->directory;
    if (directory != NULL && strncmp(path, directory->path, directory->path_size) == 0) {
        const char *rest = path + directory->path_size;
        const char *name = rest + strspn(rest, "/");
        bool is_root = strcmp(directory->path, "/") == 0;
        if (*name == '\0') {
            return (struct file_place){directory->descriptor, "."};
        }
        if ((name != rest || is_root) && strchr(name, '/') == NULL) {
            return (struct file_place){directory->descriptor, name};
        }
    }
    return (struct file_place){NO_DIRECTORY, path};
}

enum status file_rename(const struct env *env, const char *from, const char *to,
                        struct error *error)
{
    int code = env->file_system->rename(env->file_system, file_place_of(env, from),
                                        file_place_of(env, to));
    return file_status(code, "rename", from, error);
}

enum status file_link(const struct env *env, const char *from, const char *to, struct error *error)
{
    return file_status(
        env->file_system->link(env->file_system, file_place_of(env, from), file_place_of(env, to)),
        "link", from, error);
}

enum status file_remove(const struct env *env, const char *path, struct error *error)
{
    return file_status(env->file_system->remove(env->file_system, file_place_of(env, path)),
                       "remove", path, error);
}

void file_discard(const struct env *env, const char *path)
{
    int code = env->file_system->remove(env->file_system, file_place_of(env, path));
    if (code != 0 && code != ENOENT && env->directory != NULL) {
        env->directory->has_litter = true;
    }
}

static enum status create_below(const struct env *env, const char *parent, const char *path,
                                struct error *error)
{
    const struct file_system *system = env->file_system;
    int code = system->make_directory(system, path);
    if (code == ENOENT && strcmp(parent, path) != 0) {
        TRY(directory_create(env, parent, error));
        code = system->make_directory(system, path);
    }
    if (code != EEXIST) {
        TRY(file_status(code, "create the directory", path, error));
    }
    /* Whoever made an existing directory may not have synced it, but its parent may be private. */
    code = system->sync_directory(system, file_place_of(env, parent));
    return file_status(code == EACCES || code == EROFS || code == EINVAL ? 0 : code,
                       "sync the directory", parent, error);
}

enum status directory_create(const struct env *env, const char *path, struct error *error)
{
    char *copy = env_copy_string(env, path);
    if (copy == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    enum status status = create_below(env, dirname(copy), path, error);
    env_release(env, copy);
    return status;
}

enum status directory_open(const struct env *env, const char *path, struct directory *directory,
                           struct error *error)
{
    *directory = (struct directory){0};
    char *copy = env_copy_string(env, path);
    if (copy == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    int descriptor = NO_DIRECTORY;
    int code = env->file_system->open_directory(env->file_system, path, &descriptor);
    if (code != 0) {
        env_release(env, copy);
        return file_status(code, "open the directory", path, error);
    }
    /* Without slashes at its end, the path is what dirname gives for a file in it. */
    size_t size = strlen(copy);
    while (size > 1 && copy[size - 1] == '/') {
        copy[--size] = '\0';
    }
    *directory =
        (struct directory){.env = *env, .path = copy, .path_size = size, .descriptor = descriptor};
    directory->env.directory = directory;
    return STATUS_OK;
}

void directory_close(struct directory *directory)
{
    if (directory->path != NULL) {
        directory->env.file_system->close(directory->env.file_system, directory->descriptor);
        env_release(&directory->env, directory->path);
    }
    *directory = (struct directory){0};
}

uint64_t directory_free_bytes(const struct directory *directory)
{
    const struct file_system *system = directory->env.file_system;
    return system->free_bytes(system, directory->descriptor);
}

bool directory_can_sync_all(const struct directory *directory)
{
    const struct file_system *system = directory->env.file_system;
    return system->can_sync_all(system, directory->descriptor);
}

enum status directory_sync_all(const struct directory *directory, struct error *error)
{
    const struct file_system *system = directory->env.file_system;
    return file_sync_status(system->sync_all(system, directory->descriptor), "sync the files in",
                            directory->path, error);
}

enum status directory_sync(const struct env *env, const char *path, struct error *error)
{
    int code = env->file_system->sync_directory(env->file_system, file_place_of(env, path));
    return file_sync_status(code, "sync the directory", path, error);
}

static void collect_name(void *names, const char *name)
{
    buffer_append(names, name, strlen(name) + 1);
}

enum status directory_list(const struct env *env, const char *path, struct buffer *names,
                           struct error *error)
{
    buffer_clear(names);
    int code =
        env->file_system->list(env->file_system, file_place_of(env, path), collect_name, names);
    TRY(file_status(code, "list", path, error));
    return buffer_check(names, error);
}

const char *directory_next(const struct buffer *names, const char *name)
{
    const char *first = (const char *)names->data;
    size_t offset = name == NULL ? 0 : (size_t)(name - first) + strlen(name) + 1;
    return offset < names->size ? first + offset : NULL;
}

char *path_join(const struct env *env, const char *directory, const char *name)
{
    size_t length = strlen(directory);
    const char *separator = length > 0 && directory[length - 1] == '/' ? "" : "/";
    size_t size = length + strlen(separator) + strlen(name) + 1;
    char *path = env_allocate(env, size);
    if (path != NULL) {
        (void)snprintf(path, size, "%s%s%s", directory, separator, name);
    }
    return path;
}

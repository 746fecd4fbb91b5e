#include "engine/store/file_names.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"

#define JOURNAL_SUFFIX "journal"

enum {
    SCRATCH_TAG_BYTES = 6
};

static const char *const names[FILE_FOREIGN] = {
    [FILE_LOG] = "log",
    [FILE_SSTABLE] = "sst",
    [FILE_INDEX] = "idx",
    [FILE_MANIFEST] = "MANIFEST",
    [FILE_JOURNAL] = ("MANIFEST." JOURNAL_SUFFIX),
    [FILE_MANIFEST_DRAFT] = (FILE_SCRATCH_PREFIX "MANIFEST"),
    [FILE_OLD_MANIFEST_DRAFT] = "MANIFEST.new",
    [FILE_LOCK] = "LOCK",
    [FILE_MARKER] = "LIMPET",
};

static void format_name(char name[FILE_NAME_BYTES_MAX], enum file_kind kind, uint64_t number)
{
    if (kind < FILE_MANIFEST) {
        (void)snprintf(name, FILE_NAME_BYTES_MAX, "%08" PRIu64 ".%s", number, names[kind]);
    } else {
        (void)snprintf(name, FILE_NAME_BYTES_MAX, "%s", names[kind]);
    }
}

static struct path join(const char *start, char separator, const char *end)
{
    struct path path;
    int size = snprintf(path.text, sizeof path.text, "%s%c%s", start, separator, end);
    assert(size > 0 && (size_t)size < sizeof path.text);
    (void)size;
    return path;
}

enum status file_path_check_directory(const char *directory, struct error *error)
{
    if (directory[0] == '\0' || strlen(directory) >= DIRECTORY_BYTES_MAX) {
        return FAIL(error, STATUS_INVALID, "a directory name has 1 to %d bytes",
                    DIRECTORY_BYTES_MAX - 1);
    }
    return STATUS_OK;
}

struct path file_path(const char *directory, enum file_kind kind, uint64_t number)
{
    char name[FILE_NAME_BYTES_MAX];
    format_name(name, kind, number);
    return join(directory, '/', name);
}

struct path file_path_named(const char *directory, const char *name)
{
    return join(directory, '/', name);
}

struct path file_path_of_journal(const char *path)
{
    return join(path, '.', JOURNAL_SUFFIX);
}

struct path file_path_when_lost(const char *path)
{
    return join(path, '.', "lost");
}

const char *file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

enum file_kind file_name_parse(const char *name, uint64_t *number)
{
    *number = strtoull(name, NULL, 10);
    for (enum file_kind kind = FILE_LOG; kind < FILE_FOREIGN; kind++) {
        char ours[FILE_NAME_BYTES_MAX];
        format_name(ours, kind, *number);
        if (strcmp(name, ours) == 0) {
            return kind;
        }
    }
    return FILE_FOREIGN;
}

bool file_name_is_scratch(const char *name)
{
    size_t prefix_bytes = strlen(FILE_SCRATCH_PREFIX);
    return strncmp(name, FILE_SCRATCH_PREFIX, prefix_bytes) == 0 &&
           strlen(name) == prefix_bytes + SCRATCH_TAG_BYTES;
}

enum file_kind file_name_resemblance(const char *name)
{
    if (strcmp(name, names[FILE_JOURNAL]) == 0) {
        return FILE_JOURNAL;
    }
    for (const char *dot = strchr(name, '.'); dot != NULL; dot = strchr(dot + 1, '.')) {
        for (enum file_kind kind = FILE_LOG; kind < FILE_MANIFEST; kind++) {
            if (strncmp(dot + 1, names[kind], strlen(names[kind])) == 0) {
                return kind;
            }
        }
    }
    return strstr(name, names[FILE_MANIFEST]) != NULL ? FILE_MANIFEST : FILE_FOREIGN;
}

/* The one place that makes and reads the names of a database's files. */
#ifndef LIMPET_ENGINE_STORE_FILE_NAMES_H
#define LIMPET_ENGINE_STORE_FILE_NAMES_H

#include <limits.h>

#include "base/status.h"

enum file_kind {
    /* These carry a number that is unique in the database. */
    FILE_LOG,
    FILE_SSTABLE,
    FILE_INDEX,
    /* There is one of each of these. */
    FILE_MANIFEST,
    FILE_JOURNAL,
    FILE_MANIFEST_DRAFT,
    FILE_OLD_MANIFEST_DRAFT, /* As release 1.0 names it. */
    FILE_LOCK,
    FILE_MARKER, /* Empty. Tells a database that lost its manifest from a new one. */
    FILE_FOREIGN,
};

enum {
    FILE_NAME_BYTES_MAX = 48,
    DIRECTORY_BYTES_MAX = PATH_MAX - FILE_NAME_BYTES_MAX,
};

struct path {
    char text[PATH_MAX];
};

/* Refuses a directory for which file_path has no room. */
MUST_CHECK enum status file_path_check_directory(const char *directory, struct error *error);

struct path file_path(const char *directory, enum file_kind kind, uint64_t number);

/* For a name that file_name_parse or file_name_is_scratch has accepted. */
struct path file_path_named(const char *directory, const char *name);

/* The journal of the manifest at `path`. */
struct path file_path_of_journal(const char *path);

/* The name under which a salvage keeps a damaged file. Such files are foreign. */
struct path file_path_when_lost(const char *path);

/* The last part of a path. */
const char *file_name(const char *path);

/* Accepts only the very names that file_path makes. */
enum file_kind file_name_parse(const char *name, uint64_t *number);

/* Whether the name is that of a scratch file, which has one only for a moment. */
bool file_name_is_scratch(const char *name);

/* The kind of a file that may have been renamed, such as copy.sst or 00000007.log.lost. */
enum file_kind file_name_resemblance(const char *name);

#endif

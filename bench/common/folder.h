/* Whole-folder operations on an engine's files. Folders inside a folder are passed over. */
#ifndef LIMPET_BENCH_COMMON_FOLDER_H
#define LIMPET_BENCH_COMMON_FOLDER_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

struct pathname {
    char text[PATH_MAX];
};

struct pathname pathname_join(const char *folder, const char *name);
bool pathname_exists(const char *path);
void pathname_rename(const char *from, const char *to);

/* Accepts a folder that exists. */
void folder_create(const char *folder);
/* Creates the folder, or deletes the files in it. */
void folder_reset(const char *folder);
/* Makes `to` a copy, and syncs it so that no write-back disturbs the next measurement. */
void folder_copy(const char *from, const char *to);
uint64_t folder_size_bytes(const char *folder);
/* Drops the files from the page cache. No process may have them mapped. */
void folder_evict(const char *folder);

#endif

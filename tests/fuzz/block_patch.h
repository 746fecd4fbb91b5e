/*
 * Fuzzing of SSTables and index files. They are full of offsets, so bytes that libFuzzer inserts
 * or removes would only ever break the root. An input therefore picks a sound file, with its first
 * byte, and goes on with edits of its payload, which no checksum then notices.
 */
#ifndef LIMPET_TESTS_FUZZ_BLOCK_PATCH_H
#define LIMPET_TESTS_FUZZ_BLOCK_PATCH_H

#include "base/block_file.h"
#include "tests/fuzz/fuzz.h"

/* The contents of a sound file. */
struct specimen {
    struct block_file_label label;
    struct buffer payload;
    size_t root_bytes;
};

struct specimen specimen_read(const struct env *env, const char *path);
/* Replaces the file, with valid checksums. */
void specimen_write(const struct specimen *specimen, const struct env *env, const char *path);

/* Visits, for each of so many files, an input whose edits change nothing. */
void block_patch_seeds(size_t file_count, seed_visitor *visit);
/* The file that an input picks. */
size_t block_patch_choice(struct slice input, size_t file_count);
void block_patch_apply(struct slice input, struct specimen *specimen);
/* Opens an edited copy of the specimen in memory. */
struct block_file block_patch_open(struct slice input, const struct specimen *specimen);

#endif

/*
 * Fuzzing of SSTables and index files. They are full of offsets, so bytes that libFuzzer inserts
 * or removes would only ever break the root. An input therefore picks a sound file, with its first
 * two bytes, and goes on with edits of its payload, after which the file gets valid checksums.
 */
#ifndef LIMPET_TESTS_FUZZ_BLOCK_PATCH_H
#define LIMPET_TESTS_FUZZ_BLOCK_PATCH_H

#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample.h"

/* The file is one of the first `file_count` of its kind. */
void block_patch_seeds(size_t file_count, seed_visitor *visit);
bool block_patch_run(enum file_kind kind, size_t file_count, struct slice input);

#endif

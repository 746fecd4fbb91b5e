/*
 * The Bloom filter over tokens. A token's place in the token range picks a cache line, so sorted
 * tokens fill the lines one after another. sstable.h declares the test.
 */
#ifndef LIMPET_SSTABLE_FILTER_H
#define LIMPET_SSTABLE_FILTER_H

#include "base/block_file.h"

enum {
    FILTER_BITS_PER_PARTITION = 12,
    FILTER_LINE_WORDS = CACHE_LINE_BYTES / sizeof(uint64_t),
};

static inline uint32_t filter_line_count(uint32_t partition_count)
{
    uint64_t bits = (uint64_t)partition_count * FILTER_BITS_PER_PARTITION;
    return (uint32_t)(bits / 8 / CACHE_LINE_BYTES + 1);
}

static inline uint64_t filter_size(uint32_t partition_count)
{
    return (uint64_t)filter_line_count(partition_count) * CACHE_LINE_BYTES;
}

/* Streams the filter to a file while it is shown the tokens in order. */
struct filter_writer {
    struct block_writer *file;
    uint32_t line_count;
    uint32_t open_line;
    uint64_t words[FILTER_LINE_WORDS]; /* Of the open line, little-endian. */
};

struct filter_writer filter_writer_make(struct block_writer *file, uint32_t partition_count);
MUST_CHECK enum status filter_writer_add(struct filter_writer *writer, const int64_t *tokens,
                                         size_t count, struct error *error);
MUST_CHECK enum status filter_writer_finish(struct filter_writer *writer, struct error *error);

#endif

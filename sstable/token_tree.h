/*
 * The token tree has two levels: the sorted tokens of all rows, and above them a directory with the
 * first row of each equal share of the token range. sstable.h declares its searches.
 */
#ifndef LIMPET_SSTABLE_TOKEN_TREE_H
#define LIMPET_SSTABLE_TOKEN_TREE_H

#include "base/block_file.h"
#include "model/key.h"

enum {
    /* So the tokens of an average bucket fill one cache line. */
    TOKEN_BUCKET_PARTITIONS = 8
};

static inline uint32_t token_bucket_count(uint32_t partition_count)
{
    return partition_count / TOKEN_BUCKET_PARTITIONS + 1;
}

static inline uint64_t token_directory_size(uint32_t partition_count)
{
    return ((uint64_t)token_bucket_count(partition_count) + 1) * sizeof(uint32_t);
}

/* Streams the directory to a file while it is shown the token of each row. */
struct token_directory_writer {
    struct block_writer *file;
    uint32_t bucket_count;
    uint32_t next_bucket;
    uint32_t row_count;
};

struct token_directory_writer token_directory_writer_make(struct block_writer *file,
                                                          uint32_t partition_count);
MUST_CHECK enum status token_directory_writer_add(struct token_directory_writer *writer,
                                                  const uint8_t *run, size_t count,
                                                  struct error *error);
MUST_CHECK enum status token_directory_writer_finish(struct token_directory_writer *writer,
                                                     struct error *error);

#endif

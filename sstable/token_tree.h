/*
 * The token tree has two levels: the sorted tokens in the rows, and above them a directory with the
 * first row of each equal share of the token range. sstable.h declares its searches.
 */
#ifndef LIMPET_SSTABLE_TOKEN_TREE_H
#define LIMPET_SSTABLE_TOKEN_TREE_H

#include "base/block_file.h"
#include "model/key.h"

enum {
    /* So the packed rows of an average bucket lie in a few cache lines. */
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
                                                  const int64_t *tokens, size_t count,
                                                  struct error *error);
MUST_CHECK enum status token_directory_writer_finish(struct token_directory_writer *writer,
                                                     struct error *error);

struct sstable;

/* The rows from `low` up to, but not including, `high`. */
struct token_rows {
    uint32_t low;
    uint32_t high;
};

/*
 * Finds a range before which all tokens are below `token`, and after which all are above it,
 * without reading a key. As a rule, that is just the rows that have the token.
 */
MUST_CHECK enum status token_tree_narrow(const struct sstable *sstable, int64_t token,
                                         struct token_rows *rows, struct error *error);

#endif

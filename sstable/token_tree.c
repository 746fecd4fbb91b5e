#include "sstable/token_tree.h"

#include "sstable/sstable.h"

enum {
    /* A search verifies a run of at most so many tokens at once, and probes a longer one. */
    RUN_TOKENS_MAX = 64,
    /* A search from a given row looks at so many tokens before it turns to the directory. */
    NEARBY_TOKENS = 16,
};

struct token_directory_writer token_directory_writer_make(struct block_writer *file,
                                                          uint32_t partition_count)
{
    return (struct token_directory_writer){file, token_bucket_count(partition_count), 0, 0};
}

/* Starts every bucket up to `last_bucket` at the next row. */
static enum status start_buckets(struct token_directory_writer *writer, uint32_t last_bucket,
                                 struct error *error)
{
    for (; writer->next_bucket <= last_bucket; writer->next_bucket++) {
        uint8_t first_row[sizeof(uint32_t)];
        store_le32(first_row, writer->row_count);
        TRY(block_writer_append(writer->file, slice_make(first_row, sizeof first_row), error));
    }
    return STATUS_OK;
}

enum status token_directory_writer_add(struct token_directory_writer *writer, const uint8_t *run,
                                       size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        TRY(start_buckets(writer, token_share(token_run_at(run, i), writer->bucket_count), error));
        writer->row_count++;
    }
    return STATUS_OK;
}

enum status token_directory_writer_finish(struct token_directory_writer *writer,
                                          struct error *error)
{
    return start_buckets(writer, writer->bucket_count, error);
}

/* How many tokens of a run are below `token`. The comparisons steer no branch. */
static uint32_t count_below(const uint8_t *run, uint32_t count, int64_t token)
{
    if (count == 0) {
        return 0;
    }
    uint32_t low = 0;
    while (count > 1) {
        uint32_t half = count / 2;
        low += token_run_at(run, low + half - 1) < token ? half : 0;
        count -= half;
    }
    return low + (token_run_at(run, low) < token);
}

static uint64_t bucket_offset(const struct sstable *sstable, int64_t token)
{
    uint64_t bucket = token_share(token, token_bucket_count(sstable->facts.partition_count));
    return sstable->layout.directory.offset + bucket * sizeof(uint32_t);
}

enum status sstable_find_token(const struct sstable *sstable, int64_t token, uint32_t *row_number,
                               struct error *error)
{
    const uint8_t *bytes;
    TRY(block_file_read(&sstable->file, bucket_offset(sstable, token), 2 * sizeof(uint32_t), &bytes,
                        error));
    uint32_t low = load_le32(bytes);
    uint32_t high = load_le32(bytes + sizeof(uint32_t));
    if (UNLIKELY(low > high || high > sstable->facts.row_count)) {
        return FAIL_CORRUPT(error, sstable->file.path, "its token directory is out of order");
    }
    /* The answer is usually near both, and its record is read next. */
    sstable_prefetch_offset(sstable, low);
    sstable_prefetch_offset(sstable, low + (high - low) / 2);
    sstable_prefetch_offset(sstable, high - 1);
    while (high - low > RUN_TOKENS_MAX) {
        uint32_t middle = low + (high - low) / 2;
        int64_t found;
        TRY(sstable_token(sstable, middle, &found, error));
        if (found < token) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    /* The caller's next step is the row's offset, whose miss overlaps that of the tokens. */
    sstable_prefetch_offset(sstable, low);
    TRY(sstable_token_run(sstable, low, high - low, &bytes, error));
    *row_number = low + count_below(bytes, high - low, token);
    return STATUS_OK;
}

enum status sstable_find_token_from(const struct sstable *sstable, int64_t token, uint32_t from_row,
                                    uint32_t *row_number, struct error *error)
{
    uint32_t row_count = sstable->facts.row_count;
    if (from_row >= row_count) {
        *row_number = row_count;
        return STATUS_OK;
    }
    uint32_t count = MIN(row_count - from_row, (uint32_t)NEARBY_TOKENS);
    const uint8_t *run;
    TRY(sstable_token_run(sstable, from_row, count, &run, error));
    if (token_run_at(run, count - 1) >= token) {
        *row_number = from_row + count_below(run, count, token);
        return STATUS_OK;
    }
    TRY(sstable_find_token(sstable, token, row_number, error));
    if (UNLIKELY(*row_number < from_row + count)) {
        return FAIL_CORRUPT(error, sstable->file.path, "its tokens are out of order");
    }
    return STATUS_OK;
}

void sstable_prefetch_find(const struct sstable *sstable, int64_t token)
{
    PREFETCH(sstable->file.payload + bucket_offset(sstable, token));
}

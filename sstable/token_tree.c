#include "sstable/token_tree.h"

#include "sstable/record_reader.h"
#include "sstable/version1.h"

enum {
    /* A search looks at each of so many tokens, and bisects more. */
    COUNTED_TOKENS_MAX = 16,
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

enum status token_directory_writer_add(struct token_directory_writer *writer, const int64_t *tokens,
                                       size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        TRY(start_buckets(writer, token_share(tokens[i], writer->bucket_count), error));
        writer->row_count++;
    }
    return STATUS_OK;
}

enum status token_directory_writer_finish(struct token_directory_writer *writer,
                                          struct error *error)
{
    return start_buckets(writer, writer->bucket_count, error);
}

static enum status check_rows(const struct sstable *sstable, uint32_t first_row, uint32_t count,
                              struct error *error)
{
    if (UNLIKELY((uint64_t)first_row + count > sstable->properties.row_count)) {
        return FAIL_CORRUPT(error, sstable->file.path, "it or an index names a missing row");
    }
    return STATUS_OK;
}

enum status sstable_token_range(const struct sstable *sstable, uint32_t row_number, int64_t *lowest,
                                int64_t *highest, struct error *error)
{
    TRY(check_rows(sstable, row_number, 1, error));
    if (UNLIKELY(sstable->version1 != NULL)) {
        TRY(version1_token(sstable, row_number, lowest, error));
        *highest = *lowest;
        return STATUS_OK;
    }
    struct packed_row row;
    TRY(page_find_rows(&sstable->file, &sstable->layout, row_number, 1, &row, error));
    uint32_t shift = page_token_shift(&row);
    uint64_t bits = (uint64_t)packed_row_number(&row, ROW_FIELD_TOKEN) << shift;
    *lowest = (int64_t)bits;
    *highest = (int64_t)(bits | ((UINT64_C(1) << shift) - 1));
    return STATUS_OK;
}

enum status sstable_token(const struct sstable *sstable, uint32_t row_number, int64_t *token,
                          struct error *error)
{
    int64_t highest;
    TRY(sstable_token_range(sstable, row_number, token, &highest, error));
    return *token == highest ? STATUS_OK : record_hash_key(sstable, row_number, token, error);
}

enum status sstable_tokens(const struct sstable *sstable, uint32_t first_row, uint32_t count,
                           int64_t *tokens, struct error *error)
{
    TRY(check_rows(sstable, first_row, count, error));
    for (uint32_t i = 0; i < count; i++) {
        TRY(sstable_token(sstable, first_row + i, &tokens[i], error));
    }
    return STATUS_OK;
}

/* For a few rows of one page. The comparisons steer no branch, and the loads overlap. */
static enum status narrow_by_counting(const struct sstable *sstable, int64_t token,
                                      struct token_rows *rows, struct error *error)
{
    uint32_t count = rows->high - rows->low;
    struct packed_row row;
    TRY(page_find_rows(&sstable->file, &sstable->layout, rows->low, count, &row, error));
    struct packed_field field = page_field(&row, ROW_FIELD_TOKEN);
    int64_t sought = token >> page_token_shift(&row);
    struct token_rows found = {rows->low, rows->low};
    for (size_t i = 0; i < count; i++) {
        int64_t number = field_read(&field, row.bytes + i * row.size);
        found.low += number < sought;
        found.high += number <= sought;
    }
    *rows = found;
    return STATUS_OK;
}

static enum status narrow(const struct sstable *sstable, int64_t token, struct token_rows *rows,
                          struct error *error)
{
    while (rows->low < rows->high) {
        if (rows->high - rows->low <= COUNTED_TOKENS_MAX && sstable->version1 == NULL &&
            rows->low / SSTABLE_PAGE_ROWS == (rows->high - 1) / SSTABLE_PAGE_ROWS) {
            return narrow_by_counting(sstable, token, rows, error);
        }
        uint32_t middle = rows->low + (rows->high - rows->low) / 2;
        int64_t lowest;
        int64_t highest;
        TRY(sstable_token_range(sstable, middle, &lowest, &highest, error));
        if (highest < token) {
            rows->low = middle + 1;
        } else if (lowest > token) {
            rows->high = middle;
        } else {
            break;
        }
    }
    return STATUS_OK;
}

static uint64_t bucket_offset(const struct sstable *sstable, int64_t token)
{
    uint64_t bucket = token_share(token, token_bucket_count(sstable->properties.partition_count));
    return sstable->layout.sections[SECTION_DIRECTORY].offset + bucket * sizeof(uint32_t);
}

enum status token_tree_narrow(const struct sstable *sstable, int64_t token, struct token_rows *rows,
                              struct error *error)
{
    const uint8_t *bytes;
    TRY(block_file_read(&sstable->file, bucket_offset(sstable, token), 2 * sizeof(uint32_t), &bytes,
                        error));
    *rows = (struct token_rows){load_le32(bytes), load_le32(bytes + sizeof(uint32_t))};
    if (UNLIKELY(rows->low > rows->high || rows->high > sstable->properties.row_count)) {
        return FAIL_CORRUPT(error, sstable->file.path, "its token directory is out of order");
    }
    return narrow(sstable, token, rows, error);
}

/* Hashes a key only where the stored bits of its token leave the order open. */
static enum status bisect(const struct sstable *sstable, int64_t token, struct token_rows rows,
                          uint32_t *row_number, struct error *error)
{
    while (rows.low < rows.high) {
        uint32_t middle = rows.low + (rows.high - rows.low) / 2;
        int64_t found;
        int64_t highest;
        TRY(sstable_token_range(sstable, middle, &found, &highest, error));
        if (found < token && token <= highest) {
            TRY(record_hash_key(sstable, middle, &found, error));
        }
        rows.low = found < token ? middle + 1 : rows.low;
        rows.high = found < token ? rows.high : middle;
    }
    *row_number = rows.low;
    return STATUS_OK;
}

enum status sstable_find_token(const struct sstable *sstable, int64_t token, uint32_t *row_number,
                               struct error *error)
{
    struct token_rows rows;
    TRY(token_tree_narrow(sstable, token, &rows, error));
    return bisect(sstable, token, rows, row_number, error);
}

enum status sstable_find_token_from(const struct sstable *sstable, int64_t token, uint32_t from_row,
                                    uint32_t *row_number, struct error *error)
{
    uint32_t row_count = sstable->properties.row_count;
    if (from_row >= row_count) {
        *row_number = row_count;
        return STATUS_OK;
    }
    uint32_t last = from_row + MIN(row_count - from_row, (uint32_t)NEARBY_TOKENS) - 1;
    int64_t lowest;
    int64_t highest;
    TRY(sstable_token_range(sstable, last, &lowest, &highest, error));
    if (lowest >= token) {
        struct token_rows rows = {from_row, last};
        TRY(narrow(sstable, token, &rows, error));
        return bisect(sstable, token, rows, row_number, error);
    }
    TRY(sstable_find_token(sstable, token, row_number, error));
    *row_number = MAX(*row_number, from_row);
    return STATUS_OK;
}

void sstable_prefetch_find(const struct sstable *sstable, int64_t token)
{
    PREFETCH(sstable->file.payload + bucket_offset(sstable, token));
}

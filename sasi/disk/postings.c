#include "sasi/disk/postings.h"

#include "sasi/disk/bit_pack.h"
#include "sasi/disk/index_format.h"

static enum status fail_list(const struct postings_cursor *cursor, struct error *error)
{
    return FAIL_CORRUPT(error, cursor->path, "a list of postings is malformed");
}

static void move_to_end(struct postings_cursor *cursor)
{
    cursor->row = POSTINGS_END;
    cursor->position = 0;
    cursor->filled = 0;
}

static void move_to_position(struct postings_cursor *cursor, uint32_t position)
{
    cursor->position = position;
    cursor->row = cursor->rows[position];
}

static uint64_t bitmap_word(const struct postings_cursor *cursor, size_t number)
{
    return load_le64(cursor->bitmap + number * sizeof(uint64_t));
}

static void bitmap_seek(struct postings_cursor *cursor, uint32_t row)
{
    size_t word_count = bitmap_word_count(cursor->row_count);
    uint64_t mask = UINT64_MAX << (row % WORD_BITS);
    for (size_t number = row / WORD_BITS; number < word_count; number++, mask = UINT64_MAX) {
        uint64_t word = bitmap_word(cursor, number) & mask;
        if (word != 0) {
            cursor->row = (uint32_t)(number * WORD_BITS) + (uint32_t)__builtin_ctzll(word);
            return;
        }
    }
    move_to_end(cursor);
}

static enum status bitmap_open(struct postings_cursor *cursor, const uint8_t *bytes,
                               uint64_t size_bytes, struct error *error)
{
    size_t word_count = bitmap_word_count(cursor->row_count);
    unsigned tail_bits = cursor->row_count % WORD_BITS;
    cursor->bitmap = bytes;
    if (size_bytes != word_count * sizeof(uint64_t) ||
        (tail_bits != 0 && bitmap_word(cursor, word_count - 1) >> tail_bits != 0)) {
        return fail_list(cursor, error);
    }
    bitmap_seek(cursor, 0);
    return STATUS_OK;
}

/* Every block but the last has a skip entry: its last row, and the offset of the next block. */
static uint32_t skip_last_row(const struct postings_cursor *cursor, uint32_t block)
{
    return load_le32(cursor->skips + (size_t)block * SKIP_BYTES);
}

static uint32_t skip_next_offset(const struct postings_cursor *cursor, uint32_t block)
{
    return load_le32(cursor->skips + (size_t)block * SKIP_BYTES + sizeof(uint32_t));
}

static enum status load_block(struct postings_cursor *cursor, uint32_t block, struct error *error)
{
    uint64_t base = block == 0 ? 0 : (uint64_t)skip_last_row(cursor, block - 1) + 1;
    uint32_t offset = block == 0 ? 0 : skip_next_offset(cursor, block - 1);
    uint32_t count = MIN(cursor->count - block * POSTINGS_BLOCK_ROWS, POSTINGS_BLOCK_ROWS);
    move_to_end(cursor);
    if (base >= cursor->row_count || offset >= cursor->blocks_bytes) {
        return fail_list(cursor, error);
    }
    const uint8_t *bytes = cursor->blocks + offset;
    if (bytes[0] > BIT_PACK_LEAST_WIDTH_MAX ||
        bit_pack_size(bytes, count) > cursor->blocks_bytes - offset) {
        return fail_list(cursor, error);
    }
    uint64_t end = bit_unpack(bytes, count, (uint32_t)base, cursor->rows);
    if (end > cursor->row_count ||
        (block + 1 < cursor->block_count && end - 1 != skip_last_row(cursor, block))) {
        return fail_list(cursor, error);
    }
    cursor->block = block;
    cursor->filled = count;
    move_to_position(cursor, 0);
    return STATUS_OK;
}

static enum status next_block(struct postings_cursor *cursor, struct error *error)
{
    if (cursor->block + 1 < cursor->block_count) {
        return load_block(cursor, cursor->block + 1, error);
    }
    move_to_end(cursor);
    return STATUS_OK;
}

enum status postings_open(struct postings_cursor *cursor, const struct block_file *file,
                          uint32_t row_count, const struct postings *postings, struct error *error)
{
    cursor->bitmap = NULL;
    cursor->path = file->path;
    cursor->row_count = row_count;
    cursor->count = postings->count;
    cursor->block_count = (postings->count - 1) / POSTINGS_BLOCK_ROWS + 1;
    cursor->block = 0;
    move_to_end(cursor);
    if (postings->kind == POSTINGS_INLINE) {
        memcpy(cursor->rows, postings->rows, sizeof postings->rows);
        cursor->filled = postings->count;
        move_to_position(cursor, 0);
        return STATUS_OK;
    }
    const uint8_t *bytes = NULL;
    TRY(block_file_read(file, postings->offset, postings->size_bytes, &bytes, error));
    if (postings->kind == POSTINGS_BITMAP) {
        return bitmap_open(cursor, bytes, postings->size_bytes, error);
    }
    uint64_t skips_bytes = (uint64_t)(cursor->block_count - 1) * SKIP_BYTES;
    if (postings->size_bytes <= skips_bytes || postings->size_bytes > UINT32_MAX) {
        return fail_list(cursor, error);
    }
    cursor->blocks = bytes;
    cursor->blocks_bytes = (uint32_t)(postings->size_bytes - skips_bytes);
    cursor->skips = bytes + cursor->blocks_bytes;
    return load_block(cursor, 0, error);
}

/* The first later block that may hold `row`. Galloping, since most seeks are short. */
static uint32_t find_block(const struct postings_cursor *cursor, uint32_t row)
{
    uint32_t last = cursor->block_count - 1;
    uint32_t low = cursor->block + 1;
    uint32_t high = low;
    for (uint32_t step = 1; high < last && skip_last_row(cursor, high) < row; step *= 2) {
        low = high + 1;
        high = MIN(high + step, last);
    }
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (skip_last_row(cursor, middle) < row) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* The first position from the current one whose row is at least `row`, or else `filled`. */
static uint32_t find_position(const struct postings_cursor *cursor, uint32_t row)
{
    if (cursor->rows[cursor->filled - 1] < row) {
        return cursor->filled;
    }
    uint32_t low = cursor->position;
    for (uint32_t size = cursor->filled - low; size > 1; size -= size / 2) {
        low += cursor->rows[low + size / 2 - 1] < row ? size / 2 : 0;
    }
    return low;
}

enum status postings_seek(struct postings_cursor *cursor, uint32_t row, struct error *error)
{
    if (row <= cursor->row) {
        return STATUS_OK;
    }
    if (cursor->bitmap != NULL) {
        bitmap_seek(cursor, row);
        return STATUS_OK;
    }
    if (cursor->rows[cursor->filled - 1] < row && cursor->block + 1 < cursor->block_count) {
        TRY(load_block(cursor, find_block(cursor, row), error));
    }
    uint32_t position = find_position(cursor, row);
    if (position == cursor->filled) {
        move_to_end(cursor);
    } else {
        move_to_position(cursor, position);
    }
    return STATUS_OK;
}

/* Passes the rows of the block that lie before `position`. */
static enum status pass_to(struct postings_cursor *cursor, uint32_t position, struct error *error)
{
    if (position == cursor->filled) {
        return next_block(cursor, error);
    }
    move_to_position(cursor, position);
    return STATUS_OK;
}

static void bitmap_fill(struct postings_cursor *cursor, uint32_t low, uint32_t high,
                        uint64_t *restrict words)
{
    uint32_t last_row = MIN(high, cursor->row_count) - 1;
    size_t first = cursor->row / WORD_BITS;
    size_t last = last_row / WORD_BITS - first;
    const uint8_t *from = cursor->bitmap + first * sizeof(uint64_t);
    uint64_t *to = words + (first - low / WORD_BITS);
    uint64_t first_mask = UINT64_MAX << (cursor->row % WORD_BITS);
    uint64_t last_mask = UINT64_MAX >> (WORD_BITS - 1 - last_row % WORD_BITS);
    if (last == 0) {
        to[0] |= load_le64(from) & first_mask & last_mask;
    } else {
        to[0] |= load_le64(from) & first_mask;
        for (size_t i = 1; i < last; i++) {
            to[i] |= load_le64(from + i * sizeof(uint64_t));
        }
        to[last] |= load_le64(from + last * sizeof(uint64_t)) & last_mask;
    }
    bitmap_seek(cursor, high);
}

enum status postings_fill_bitmap(struct postings_cursor *cursor, uint32_t low, uint32_t high,
                                 uint64_t *words, struct error *error)
{
    assert(low % WORD_BITS == 0 && low <= high);
    TRY(postings_seek(cursor, low, error));
    if (cursor->bitmap != NULL && cursor->row < high) {
        bitmap_fill(cursor, low, high, words);
    }
    while (cursor->row < high) {
        uint32_t end = find_position(cursor, high);
        for (uint32_t i = cursor->position; i < end; i++) {
            bitmap_set_row(words, cursor->rows[i] - low);
        }
        TRY(pass_to(cursor, end, error));
    }
    return STATUS_OK;
}

static size_t bitmap_read(struct postings_cursor *cursor, uint32_t high, uint32_t *rows,
                          size_t capacity)
{
    size_t count = 0;
    while (cursor->row < high && count < capacity) {
        uint32_t start = cursor->row - cursor->row % WORD_BITS;
        uint64_t word = bitmap_word(cursor, start / WORD_BITS);
        word &= UINT64_MAX << (cursor->row % WORD_BITS);
        if (high - start < WORD_BITS) {
            word &= ((uint64_t)1 << (high - start)) - 1;
        }
        do {
            rows[count++] = start + (uint32_t)__builtin_ctzll(word);
            word &= word - 1;
        } while (word != 0 && count < capacity);
        bitmap_seek(cursor, rows[count - 1] + 1);
    }
    return count;
}

enum status postings_read(struct postings_cursor *cursor, uint32_t high, uint32_t *rows,
                          size_t capacity, size_t *count, struct error *error)
{
    *count = cursor->bitmap != NULL ? bitmap_read(cursor, high, rows, capacity) : 0;
    while (cursor->row < high && *count < capacity) {
        size_t taken = find_position(cursor, high) - cursor->position;
        taken = MIN(taken, capacity - *count);
        memcpy(rows + *count, cursor->rows + cursor->position, taken * sizeof *rows);
        *count += taken;
        TRY(pass_to(cursor, cursor->position + (uint32_t)taken, error));
    }
    return STATUS_OK;
}

enum status postings_filter(struct postings_cursor *cursor, uint32_t *rows, size_t *count,
                            struct error *error)
{
    size_t total = *count;
    size_t kept = 0;
    if (cursor->bitmap != NULL) {
        const uint8_t *bitmap = cursor->bitmap;
        uint32_t row_count = cursor->row_count;
        for (size_t i = 0; i < total && rows[i] < row_count; i++) {
            uint32_t row = rows[i];
            rows[kept] = row;
            kept += (bitmap[row / 8] >> (row % 8)) & 1;
        }
    } else {
        for (size_t i = 0; i < total && cursor->row != POSTINGS_END; i++) {
            uint32_t row = rows[i];
            TRY(postings_seek(cursor, row, error));
            rows[kept] = row;
            kept += cursor->row == row;
        }
    }
    *count = kept;
    return STATUS_OK;
}

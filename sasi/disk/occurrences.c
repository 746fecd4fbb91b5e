#include "sasi/disk/occurrences.h"

#include "sasi/disk/index_format.h"
#include "sasi/disk/occurrence_format.h"

static enum status fail_occurrences(const struct occurrence_cursor *cursor, struct error *error)
{
    return FAIL_CORRUPT(error, cursor->reader->file.path, "a term's occurrences are malformed");
}

static const uint8_t *entry_of(const struct occurrence_cursor *cursor, uint32_t block)
{
    return cursor->table + (size_t)block * ENTRY_BYTES;
}

static uint32_t last_row_of(const struct occurrence_cursor *cursor, uint32_t block)
{
    return load_le32(entry_of(cursor, block) + ENTRY_LAST_ROW_AT);
}

static void enter_block(struct occurrence_cursor *cursor, uint32_t block)
{
    cursor->block = block;
    cursor->block_rows =
        MIN(cursor->postings.count - block * POSTINGS_BLOCK_ROWS, POSTINGS_BLOCK_ROWS);
    cursor->counted_row = block != 0 ? last_row_of(cursor, block - 1) + 1 : 0;
    cursor->counted = 0;
    cursor->block_frequencies = NULL;
    cursor->has_ends = false;
}

enum status occurrence_cursor_open(struct occurrence_cursor *cursor, const struct term_cursor *term,
                                   struct error *error)
{
    const struct block_file *file = &term->reader->file;
    struct file_range range = term->occurrences;
    cursor->reader = term->reader;
    cursor->table = NULL;
    cursor->bound_block = 0;
    TRY(index_reader_postings(term->reader, &term->postings, &cursor->postings, error));
    enter_block(cursor, 0);
    const uint8_t *bytes = NULL;
    uint64_t header_bytes = 0;
    if (cursor->postings.block_count == 1) {
        TRY(block_file_read(file, range.offset, MIN(range.size_bytes, BIT_PACK_HEADER_BYTES_MAX),
                            &bytes, error));
        cursor->frequencies_bytes = (uint32_t)bit_pack_size(bytes, cursor->block_rows);
    } else {
        header_bytes = sizeof(uint32_t) + (uint64_t)cursor->postings.block_count * ENTRY_BYTES;
        TRY(block_file_read(file, range.offset, header_bytes, &bytes, error));
        cursor->frequencies_bytes = load_le32(bytes);
        cursor->table = bytes + sizeof(uint32_t);
    }
    uint64_t used_bytes = header_bytes + cursor->frequencies_bytes;
    if (used_bytes >= range.size_bytes) {
        return fail_occurrences(cursor, error);
    }
    cursor->positions =
        (struct file_range){range.offset + used_bytes, range.size_bytes - used_bytes};
    return block_file_read(file, range.offset + header_bytes, cursor->frequencies_bytes,
                           &cursor->frequencies, error);
}

enum status occurrence_cursor_find(struct occurrence_cursor *cursor,
                                   const struct index_reader *reader, struct slice term,
                                   struct error *error)
{
    struct term_cursor terms;
    TRY(term_cursor_seek(&terms, reader, term, error));
    if (terms.valid && slice_equal(term_cursor_term(&terms), term)) {
        return occurrence_cursor_open(cursor, &terms, error);
    }
    cursor->postings.row = POSTINGS_END;
    cursor->postings.count = 0;
    return STATUS_OK;
}

/* The first block from `block` on that may hold `row`. */
static inline uint32_t find_block(const struct occurrence_cursor *cursor, uint32_t block,
                                  uint32_t row)
{
    uint32_t last = cursor->postings.block_count - 1;
    while (block < last && last_row_of(cursor, block) < row) {
        uint32_t step = 1;
        while (block + 2 * step < last && last_row_of(cursor, block + 2 * step) < row) {
            step *= 2;
        }
        block += step;
    }
    return block;
}

static inline void follow_postings(struct occurrence_cursor *cursor)
{
    /* A bitmap has no blocks of its own, so the table says which one holds the row. */
    uint32_t block = cursor->postings.bitmap != NULL
                         ? find_block(cursor, cursor->block, cursor->postings.row)
                         : cursor->postings.block;
    if (block != cursor->block) {
        enter_block(cursor, block);
    }
}

/* How many rows of its block lie before the row. */
static inline uint32_t place_in_block(struct occurrence_cursor *cursor)
{
    const uint8_t *bitmap = cursor->postings.bitmap;
    uint32_t row = cursor->postings.row;
    if (bitmap == NULL) {
        return cursor->postings.position;
    }
    uint32_t from = MIN(cursor->counted_row, row);
    uint64_t word = bitmap_word_of(bitmap, from) & UINT64_MAX << (from % WORD_BITS);
    for (uint32_t number = from / WORD_BITS; number < row / WORD_BITS; number++) {
        cursor->counted += count_bits(word);
        word = bitmap_word_of(bitmap, (number + 1) * WORD_BITS);
    }
    cursor->counted += count_bits(word & ~(UINT64_MAX << (row % WORD_BITS)));
    cursor->counted_row = row;
    return cursor->counted;
}

static enum status load_frequencies(struct occurrence_cursor *cursor, struct error *error)
{
    uint32_t offset = cursor->table != NULL
                          ? load_le32(entry_of(cursor, cursor->block) + ENTRY_FREQUENCIES_AT)
                          : 0;
    if (offset >= cursor->frequencies_bytes ||
        cursor->frequencies[offset] > BIT_PACK_LEAST_WIDTH_MAX ||
        bit_pack_size(cursor->frequencies + offset, cursor->block_rows) >
            cursor->frequencies_bytes - offset) {
        return fail_occurrences(cursor, error);
    }
    cursor->block_frequencies = cursor->frequencies + offset;
    return STATUS_OK;
}

static inline enum status locate(struct occurrence_cursor *cursor, uint32_t *place,
                                 struct error *error)
{
    follow_postings(cursor);
    *place = place_in_block(cursor);
    if (UNLIKELY(*place >= cursor->block_rows)) {
        return fail_occurrences(cursor, error);
    }
    return cursor->block_frequencies != NULL ? STATUS_OK : load_frequencies(cursor, error);
}

/* A frequency less one is a gap, so unpacking the gaps as rows adds up the frequencies. */
static inline void unpack_ends(struct occurrence_cursor *cursor)
{
    if (!cursor->has_ends) {
        bit_unpack(cursor->block_frequencies, cursor->block_rows, 0, cursor->ends);
        cursor->has_ends = true;
        cursor->next_chunk = 0;
        cursor->next_chunk_offset =
            cursor->table != NULL ? load_le32(entry_of(cursor, cursor->block) + ENTRY_POSITIONS_AT)
                                  : 0;
    }
}

enum status occurrence_frequency(struct occurrence_cursor *cursor, uint32_t *frequency,
                                 struct error *error)
{
    uint32_t place = 0;
    TRY(locate(cursor, &place, error));
    *frequency = bit_pack_gap(cursor->block_frequencies, cursor->block_rows, place) + 1;
    return STATUS_OK;
}

enum status occurrence_read(struct occurrence_cursor *cursor, uint32_t high,
                            uint32_t rows[POSTINGS_BLOCK_ROWS],
                            uint32_t frequencies[POSTINGS_BLOCK_ROWS], size_t *count,
                            struct error *error)
{
    uint32_t place = 0;
    TRY(locate(cursor, &place, error));
    unpack_ends(cursor);
    TRY(postings_read(&cursor->postings, high, rows, cursor->block_rows - place, count, error));
    const uint32_t *ends = cursor->ends + place;
    frequencies[0] = ends[0] - (place != 0 ? ends[-1] : UINT32_MAX);
    for (size_t i = 1; i < *count; i++) {
        frequencies[i] = ends[i] - ends[i - 1];
    }
    return STATUS_OK;
}

/* Passes the block's chunks before `chunk` by their headers, and unpacks that one. */
static enum status load_chunk(struct occurrence_cursor *cursor, uint32_t chunk, struct error *error)
{
    const struct block_file *file = &cursor->reader->file;
    uint64_t total = (uint64_t)cursor->ends[cursor->block_rows - 1] + 1;
    for (;;) {
        uint64_t first = (uint64_t)cursor->next_chunk * POSITION_CHUNK;
        if (first >= total || cursor->next_chunk_offset >= cursor->positions.size_bytes) {
            return fail_occurrences(cursor, error);
        }
        size_t count = (size_t)MIN(total - first, POSITION_CHUNK);
        uint64_t offset = cursor->positions.offset + cursor->next_chunk_offset;
        uint64_t left_bytes = cursor->positions.size_bytes - cursor->next_chunk_offset;
        const uint8_t *bytes = NULL;
        TRY(block_file_read(file, offset, MIN(left_bytes, BIT_PACK_HEADER_BYTES_MAX), &bytes,
                            error));
        size_t size = bit_pack_size(bytes, count);
        if (bytes[0] > BIT_PACK_LEAST_WIDTH_MAX || size > left_bytes) {
            return fail_occurrences(cursor, error);
        }
        cursor->next_chunk_offset += size;
        if (cursor->next_chunk++ == chunk) {
            TRY(block_file_read(file, offset, size, &bytes, error));
            cursor->sums[0] = UINT32_MAX;
            bit_unpack(bytes, count, 0, cursor->sums + 1);
            return STATUS_OK;
        }
    }
}

enum status occurrence_positions(struct occurrence_cursor *cursor, struct buffer *out,
                                 struct error *error)
{
    uint32_t place = 0;
    TRY(locate(cursor, &place, error));
    unpack_ends(cursor);
    uint32_t number = place != 0 ? cursor->ends[place - 1] + 1 : 0;
    uint32_t last = cursor->ends[place];
    if (UNLIKELY(last < number || last > cursor->ends[cursor->block_rows - 1])) {
        return fail_occurrences(cursor, error);
    }
    for (uint32_t position = UINT32_MAX;;) {
        uint32_t chunk = number / POSITION_CHUNK;
        TRY(chunk + 1 == cursor->next_chunk ? STATUS_OK : load_chunk(cursor, chunk, error));
        const uint32_t *sums = cursor->sums + number % POSITION_CHUNK;
        uint32_t count = MIN(last - number, POSITION_CHUNK - 1 - number % POSITION_CHUNK) + 1;
        uint32_t *to = buffer_extend(out, count * sizeof *to);
        if (UNLIKELY(to == NULL)) {
            return FAIL_NO_MEMORY(error);
        }
        uint32_t base = position - sums[0];
        for (uint32_t i = 0; i < count; i++) {
            to[i] = base + sums[i + 1];
        }
        if (LIKELY(last - number < count)) {
            return STATUS_OK;
        }
        position = to[count - 1];
        number += count;
    }
}

double occurrence_bound(struct occurrence_cursor *cursor, uint32_t low, uint32_t high)
{
    if (cursor->table == NULL) {
        return 1;
    }
    uint32_t block = cursor->bound_block;
    while (block != 0 && last_row_of(cursor, block - 1) >= low) {
        block--;
    }
    block = cursor->bound_block = find_block(cursor, block, low);
    uint8_t bound = entry_of(cursor, block)[ENTRY_BOUND_AT];
    while (block + 1 < cursor->postings.block_count && last_row_of(cursor, block) < high - 1) {
        block++;
        bound = MAX(bound, entry_of(cursor, block)[ENTRY_BOUND_AT]);
    }
    return bound * (1.0 / BOUND_STEPS);
}

uint32_t occurrence_block_end(struct occurrence_cursor *cursor)
{
    follow_postings(cursor);
    if (cursor->block + 1 == cursor->postings.block_count) {
        return cursor->reader->properties.row_count;
    }
    uint32_t last_row = MIN(last_row_of(cursor, cursor->block), POSTINGS_END - 1);
    return MAX(last_row, cursor->postings.row) + 1;
}

enum status length_view_open(struct length_view *view, const struct index_reader *reader,
                             uint32_t low, uint32_t high, struct error *error)
{
    size_t width_bytes = reader->lengths.width_bytes;
    *view = (struct length_view){
        .low = low,
        .mask = (uint32_t)((UINT64_C(1) << 8 * width_bytes) - 1),
        .width_bytes = width_bytes,
    };
    return block_file_read(&reader->file, reader->lengths.offset + (uint64_t)low * width_bytes,
                           (uint64_t)(high - low) * width_bytes, &view->bytes, error);
}

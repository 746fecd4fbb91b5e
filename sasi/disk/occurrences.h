/*
 * Reads the frequencies and positions of a term beside its postings, and the lengths of rows. Only
 * what is asked for is decoded. A damaged file may yield wrong numbers, but no read outside it.
 */
#ifndef LIMPET_SASI_DISK_OCCURRENCES_H
#define LIMPET_SASI_DISK_OCCURRENCES_H

#include "base/buffer.h"
#include "sasi/disk/index_reader.h"

/* Holds no resources. */
struct occurrence_cursor {
    /* The caller moves this one. The calls below are about its row, and it is not at the end. */
    struct postings_cursor postings;
    /* The rest is private. */
    const struct index_reader *reader;
    const uint8_t *table; /* NULL if there is one block. */
    const uint8_t *frequencies;
    uint32_t frequencies_bytes;
    struct file_range positions;
    uint32_t bound_block; /* The first one of the last bound. */
    /* The block of the last row that was asked about. */
    uint32_t block;
    uint32_t block_rows;
    uint32_t counted_row; /* In a bitmap, `counted` of the block's rows lie before this one. */
    uint32_t counted;
    const uint8_t *block_frequencies; /* NULL until they are needed. */
    bool has_ends;
    uint32_t ends[POSTINGS_BLOCK_ROWS]; /* The number in the block of each row's last position. */
    /* The block's next chunk of positions, and the running sums of the gaps of the one before. */
    uint32_t next_chunk;
    uint64_t next_chunk_offset;
    uint32_t sums[1 + POSTINGS_BLOCK_ROWS];
};

/* `term` is valid, in an index that ranks, and has positions. */
MUST_CHECK enum status occurrence_cursor_open(struct occurrence_cursor *cursor,
                                              const struct term_cursor *term, struct error *error);
/* Opens the cursor on such a term, or leaves it at the end if the index lacks the term. */
MUST_CHECK enum status occurrence_cursor_find(struct occurrence_cursor *cursor,
                                              const struct index_reader *reader, struct slice term,
                                              struct error *error);

MUST_CHECK enum status occurrence_frequency(struct occurrence_cursor *cursor, uint32_t *frequency,
                                            struct error *error);
/* Appends the row's positions, as uint32_t. At most once for each row. */
MUST_CHECK enum status occurrence_positions(struct occurrence_cursor *cursor, struct buffer *out,
                                            struct error *error);
/* Copies out and passes the rows below `high` that are left of the row's block. */
MUST_CHECK enum status occurrence_read(struct occurrence_cursor *cursor, uint32_t high,
                                       uint32_t rows[POSTINGS_BLOCK_ROWS],
                                       uint32_t frequencies[POSTINGS_BLOCK_ROWS], size_t *count,
                                       struct error *error);

/*
 * A saturation, under the file's own average length, that no row from `low` to below `high`
 * exceeds. It reads only the table, and is quickest if `low` rises from call to call.
 */
double occurrence_bound(struct occurrence_cursor *cursor, uint32_t low, uint32_t high);
/* The row after the last of the row's block. */
uint32_t occurrence_block_end(struct occurrence_cursor *cursor);

/* The lengths of a range of rows, borrowed from the file. */
struct length_view {
    const uint8_t *bytes;
    uint32_t low;
    uint32_t mask;
    size_t width_bytes;
};

/* For the rows from `low` to below `high`, which are rows of an index that ranks. */
MUST_CHECK enum status length_view_open(struct length_view *view, const struct index_reader *reader,
                                        uint32_t low, uint32_t high, struct error *error);

static inline uint32_t length_view_get(const struct length_view *view, uint32_t row)
{
    return load_le32(view->bytes + (row - view->low) * view->width_bytes) & view->mask;
}

#endif

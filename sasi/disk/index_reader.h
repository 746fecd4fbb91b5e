/* Reads the index file of one column of one SSTable. See docs/formats/index.md. */
#ifndef LIMPET_SASI_DISK_INDEX_READER_H
#define LIMPET_SASI_DISK_INDEX_READER_H

#include "base/report.h"
#include "sasi/analysis/index_config.h"
#include "sasi/analysis/term.h"
#include "sasi/disk/postings.h"

enum {
    INDEX_LEVELS_MAX = 8
};

struct index_properties {
    enum index_mode mode;
    uint64_t fingerprint;
    uint32_t row_count; /* The SSTable's. */
    uint64_t term_count;
    uint64_t posting_count;
    /* The rest has a meaning only if there are terms. */
    struct slice min_term;
    struct slice max_term;
    int64_t min_token;
    int64_t max_token;
};

/* Where an index that ranks keeps the number of words of each row, and their totals. */
struct row_lengths {
    uint32_t row_count; /* Those that have a word. */
    uint64_t word_count;
    uint64_t offset;
    uint8_t width_bytes;
};

struct file_range {
    uint64_t offset;
    uint64_t size_bytes;
};

/* Immutable and shared by threads. Callers read all but the levels. */
struct index_reader {
    struct index_properties properties;
    bool ranks; /* It has lengths, and its terms have occurrences. */
    struct row_lengths lengths;
    struct block_file file;
    unsigned level_count;
    uint64_t level_offsets[INDEX_LEVELS_MAX];
};

/*
 * Takes constant time. A missing file, or one of another identity, size or row count, is corrupt.
 * An `identity` of 0 accepts any file and row count, `file_bytes` of 0 any size. The caller
 * compares the fingerprint.
 */
MUST_CHECK enum status index_reader_open(const struct env *env, const char *path, uint64_t identity,
                                         uint64_t file_bytes, uint32_t row_count,
                                         struct index_reader **reader, struct error *error);
/* Takes over a file that was written to memory, and closes it on failure. */
MUST_CHECK enum status index_reader_adopt(struct block_file *file, struct index_reader **reader,
                                          struct error *error);
/* Accepts NULL. */
void index_reader_close(struct index_reader *reader);

MUST_CHECK static inline enum status index_reader_postings(const struct index_reader *reader,
                                                           const struct postings *postings,
                                                           struct postings_cursor *cursor,
                                                           struct error *error)
{
    return postings_open(cursor, &reader->file, reader->properties.row_count, postings, error);
}

/* Walks terms in order. Holds no resources and may be copied. */
struct term_cursor {
    bool valid;
    uint64_t ordinal; /* The number of terms before this one; the term count when not valid. */
    uint64_t postings_before;
    struct postings postings;
    struct file_range occurrences; /* Set if the index ranks and the term has positions. */
    const struct index_reader *reader;
    /* The rest is private. */
    const uint8_t *at;
    const uint8_t *end;
    uint64_t list_offset;
    size_t term_size;
    uint8_t term[TERM_BYTES_MAX];
};

/* Borrowed until the cursor moves. */
static inline struct slice term_cursor_term(const struct term_cursor *cursor)
{
    return slice_make(cursor->term, cursor->term_size);
}

/* The seeks need no initialised cursor. This one goes to the first term at or after `term`. */
MUST_CHECK enum status term_cursor_seek(struct term_cursor *cursor,
                                        const struct index_reader *reader, struct slice term,
                                        struct error *error);
MUST_CHECK enum status term_cursor_seek_ordinal(struct term_cursor *cursor,
                                                const struct index_reader *reader, uint64_t ordinal,
                                                struct error *error);
/* Needs a valid cursor. */
MUST_CHECK enum status term_cursor_next(struct term_cursor *cursor, struct error *error);

/* The terms with ordinals in [first, end). A row counts once for each of them that it has. */
struct term_span {
    uint64_t first;
    uint64_t end;
    uint64_t posting_count;
};

/* Exact, in logarithmic time; in constant time if the range misses the file's terms. */
MUST_CHECK enum status index_reader_locate(const struct index_reader *reader,
                                           const struct term_range *range, struct term_span *span,
                                           struct error *error);

/*
 * Yields postings whose union is the rows of a span. In a SPARSE index they are the widest merged
 * lists that fit, at most 30 from each level, and those of under 512 single terms at either end.
 * Otherwise there is one for each term. Pool the inline ones instead of opening a cursor on each.
 */
struct postings_cover {
    bool valid;
    struct postings postings;
    /* The rest is private. */
    const struct index_reader *reader;
    uint64_t next;
    uint64_t end;
    struct term_cursor terms;
};

/* Starts on the first postings. */
MUST_CHECK enum status postings_cover_open(struct postings_cover *cover,
                                           const struct index_reader *reader,
                                           const struct term_span *span, struct error *error);
MUST_CHECK enum status postings_cover_next(struct postings_cover *cover, struct error *error);

/* Sets bit r of `words`, which has a bit for each row of the SSTable, for each row r of a span. */
MUST_CHECK enum status index_reader_fill_bitmap(const struct index_reader *reader,
                                                const struct term_span *span, uint64_t *words,
                                                struct error *error);

/* Checks every byte, the order of terms, the pointer levels, and every list, merged ones too. */
MUST_CHECK enum status index_reader_verify(const struct index_reader *reader, struct error *error);
/* Describes the file's parts and their sizes. */
MUST_CHECK enum status index_reader_inspect(const struct index_reader *reader,
                                            const struct report *report, struct error *error);

#endif

#include "sasi/disk/index_verify.h"

#include "sasi/disk/index_format.h"
#include "sasi/disk/occurrence_format.h"
#include "sasi/disk/occurrences.h"

/* What a walk has seen of the terms before the current one. */
struct walk {
    const struct index_reader *reader;
    uint64_t posting_count;
    uint64_t digest;
    uint64_t group_digests[INDEX_LEVELS_MAX]; /* Of the rows of each level's current group. */
    struct buffer positions;
    struct row_lengths lengths; /* Their totals. */
    size_t term_size;
    uint8_t term[TERM_BYTES_MAX];
};

static enum status digest_rows(const struct index_reader *reader, const struct postings *postings,
                               uint64_t *digest, struct error *error)
{
    struct postings_cursor cursor;
    TRY(index_reader_postings(reader, postings, &cursor, error));
    uint64_t count = 0;
    *digest = 0;
    while (cursor.row != POSTINGS_END) {
        *digest += row_digest(cursor.row);
        count++;
        TRY(postings_next(&cursor, error));
    }
    if (count != postings->count) {
        return FAIL_CORRUPT(error, reader->file.path,
                            "a list does not hold as many rows as it says");
    }
    return STATUS_OK;
}

/* Adds the digest of a term's positions, and checks the bounds of its blocks. */
static enum status digest_positions(struct walk *walk, const struct term_cursor *term,
                                    uint64_t *digest, struct error *error)
{
    const struct index_reader *reader = walk->reader;
    double factor = bm25_length_factor(reader->lengths.row_count, reader->lengths.word_count);
    struct length_view lengths;
    struct occurrence_cursor cursor;
    TRY(length_view_open(&lengths, reader, 0, reader->properties.row_count, error));
    TRY(occurrence_cursor_open(&cursor, term, error));
    for (uint32_t row; (row = cursor.postings.row) != POSTINGS_END;) {
        buffer_clear(&walk->positions);
        TRY(occurrence_positions(&cursor, &walk->positions, error));
        uint32_t *positions = BUFFER_ITEMS(&walk->positions, uint32_t);
        uint32_t frequency = (uint32_t)BUFFER_COUNT(&walk->positions, uint32_t);
        uint32_t length = length_view_get(&lengths, row);
        if (bm25_saturation(frequency, length, factor) > occurrence_bound(&cursor, row, row + 1)) {
            return FAIL_CORRUPT(error, reader->file.path, "row %u scores above its bound", row);
        }
        if (term_cursor_term(term).size == 0) {
            positions[0] += length;
            walk->lengths.row_count++;
            walk->lengths.word_count += length;
        }
        for (uint32_t i = 0; i < frequency; i++) {
            *digest += position_digest(row, positions[i]);
        }
        TRY(postings_next(&cursor.postings, error));
    }
    return STATUS_OK;
}

/* Checks the order of a term, its count of earlier postings, and the pointers that start at it. */
static enum status check_place(const struct walk *walk, const struct term_cursor *cursor,
                               struct error *error)
{
    const struct index_reader *reader = walk->reader;
    struct slice term = term_cursor_term(cursor);
    bool sound = cursor->ordinal == 0
                     ? slice_equal(term, reader->properties.min_term)
                     : slice_compare(slice_make(walk->term, walk->term_size), term) < 0;
    for (unsigned level = 0;
         level < reader->level_count && cursor->ordinal % terms_per_pointer(level) == 0; level++) {
        struct pointer pointer;
        TRY(pointer_read(reader, level, cursor->ordinal / terms_per_pointer(level), &pointer,
                         error));
        sound = sound && pointer.prefix == term_prefix(term);
    }
    if (!sound || cursor->postings_before != walk->posting_count) {
        return FAIL_CORRUPT(error, reader->file.path, "term %llu is out of place",
                            (unsigned long long)cursor->ordinal);
    }
    return STATUS_OK;
}

/* Adds a term's rows to the current groups, and checks the merged lists of those that it ends. */
static enum status check_merged(struct walk *walk, uint64_t ordinal, uint64_t rows,
                                struct error *error)
{
    const struct index_reader *reader = walk->reader;
    for (unsigned level = 1; level < reader->level_count; level++) {
        walk->group_digests[level] += rows;
        if ((ordinal + 1) % terms_per_pointer(level) != 0) {
            continue;
        }
        struct term_span group = {.first = ordinal + 1 - terms_per_pointer(level),
                                  .end = ordinal + 1};
        struct postings_cover cover;
        uint64_t merged = 0;
        TRY(postings_cover_open(&cover, reader, &group, error));
        TRY(digest_rows(reader, &cover.postings, &merged, error));
        if (merged != walk->group_digests[level]) {
            return FAIL_CORRUPT(error, reader->file.path,
                                "a merged list of level %u differs from its terms", level);
        }
        walk->group_digests[level] = 0;
    }
    return STATUS_OK;
}

static enum status check_term(struct walk *walk, const struct term_cursor *cursor,
                              struct error *error)
{
    struct slice term = term_cursor_term(cursor);
    uint64_t rows = 0;
    TRY(check_place(walk, cursor, error));
    TRY(digest_rows(walk->reader, &cursor->postings, &rows, error));
    if (walk->reader->properties.mode == INDEX_SPARSE) {
        TRY(check_merged(walk, cursor->ordinal, rows, error));
    }
    if (walk->reader->ranks && term_has_positions(term)) {
        TRY(digest_positions(walk, cursor, &rows, error));
    }
    walk->digest += postings_digest(term_digest(term), rows);
    walk->posting_count += cursor->postings.count;
    walk->term_size = term.size;
    memcpy(walk->term, term.data, term.size);
    return STATUS_OK;
}

static enum status check_terms(struct walk *walk, const struct control *control,
                               struct error *error)
{
    const struct index_reader *reader = walk->reader;
    struct term_cursor cursor;
    TRY(term_cursor_seek_ordinal(&cursor, reader, 0, error));
    while (cursor.valid) {
        TRY(cursor.ordinal % LEAF_TERMS == 0 ? control_check(control, error) : STATUS_OK);
        TRY(check_term(walk, &cursor, error));
        TRY(term_cursor_next(&cursor, error));
    }
    if (walk->posting_count != reader->properties.posting_count ||
        walk->lengths.row_count != reader->lengths.row_count ||
        walk->lengths.word_count != reader->lengths.word_count ||
        !slice_equal(slice_make(walk->term, walk->term_size), reader->properties.max_term)) {
        return FAIL_CORRUPT(error, reader->file.path, "its root does not describe its terms");
    }
    return STATUS_OK;
}

enum status index_reader_digest(const struct index_reader *reader, const struct control *control,
                                uint64_t *digest, struct error *error)
{
    TRY(block_file_verify(&reader->file, error));
    struct walk walk = {.reader = reader, .positions = buffer_make(reader->file.env)};
    enum status status = check_terms(&walk, control, error);
    buffer_release(&walk.positions);
    *digest = walk.digest;
    return status;
}

enum status index_reader_verify(const struct index_reader *reader, struct error *error)
{
    uint64_t digest = 0;
    return index_reader_digest(reader, NULL, &digest, error);
}

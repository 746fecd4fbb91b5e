/*
 * Terms lie in leaves of 32, each written as what it adds to the term before it. So a cursor enters
 * a leaf at its start and decodes forwards. A seek finds the leaf by descending the pointer levels.
 */
#include "sasi/disk/index_format.h"

static bool decode_term(struct term_cursor *cursor, struct decoder *decoder)
{
    uint8_t sizes = decode_byte(decoder);
    size_t shared = sizes >> 4;
    size_t suffix_size = sizes & 0xf;
    if (shared == TERM_SIZE_ESCAPE) {
        shared = decode_byte(decoder);
    }
    if (suffix_size == TERM_SIZE_ESCAPE) {
        suffix_size = decode_byte(decoder);
    }
    struct slice suffix = decode_bytes(decoder, suffix_size);
    if (shared > cursor->term_size || shared + suffix.size > TERM_BYTES_MAX) {
        return false;
    }
    /* Most suffixes are short, and a copy of a fixed size is a single move. */
    if (suffix.size <= sizeof(uint64_t) && shared + sizeof(uint64_t) <= TERM_BYTES_MAX &&
        !decoder->failed) {
        memcpy(cursor->term + shared, suffix.data, sizeof(uint64_t));
    } else {
        memcpy(cursor->term + shared, suffix.data, suffix.size);
    }
    cursor->term_size = shared + suffix.size;
    return true;
}

static bool decode_postings(struct term_cursor *cursor, struct decoder *decoder)
{
    struct postings *postings = &cursor->postings;
    uint32_t row_count = cursor->reader->properties.row_count;
    uint64_t head = decode_varint(decoder);
    uint64_t number = head >> 1;
    if ((head & 1) != 0) {
        postings->kind = POSTINGS_INLINE;
        postings->count = 1;
        postings->rows[0] = (uint32_t)number;
        return number < row_count;
    }
    if (number < 2 || number > row_count) {
        return false;
    }
    postings->count = (uint32_t)number;
    postings->kind = postings_kind_for(postings->count, row_count);
    if (postings->kind != POSTINGS_INLINE) {
        postings->offset = cursor->list_offset;
        postings->size_bytes = decode_varint(decoder);
        cursor->list_offset += postings->size_bytes;
        return true;
    }
    for (uint32_t i = 0, base = 0; i < postings->count; i++) {
        uint64_t gap = decode_varint(decoder);
        if (gap >= row_count - base) {
            return false;
        }
        postings->rows[i] = base + (uint32_t)gap;
        base = postings->rows[i] + 1;
    }
    return true;
}

static enum status decode_entry(struct term_cursor *cursor, struct decoder *decoder,
                                struct error *error)
{
    cursor->valid = decode_term(cursor, decoder) && decode_postings(cursor, decoder);
    cursor->occurrences = (struct file_range){.offset = cursor->list_offset};
    if (cursor->reader->ranks && cursor->valid && term_has_positions(term_cursor_term(cursor))) {
        cursor->occurrences.size_bytes = decode_varint(decoder);
        cursor->list_offset += cursor->occurrences.size_bytes;
    }
    cursor->valid &= !decoder->failed;
    if (UNLIKELY(!cursor->valid)) {
        return FAIL_CORRUPT(error, cursor->reader->file.path, "term %llu is malformed",
                            (unsigned long long)cursor->ordinal);
    }
    cursor->at = decoder->at;
    cursor->end = decoder->end;
    return STATUS_OK;
}

static enum status enter_leaf(struct term_cursor *cursor, uint64_t leaf, struct error *error)
{
    struct pointer pointer;
    const uint8_t *bytes = NULL;
    cursor->valid = false;
    TRY(pointer_read(cursor->reader, 0, leaf, &pointer, error));
    TRY(block_file_read(&cursor->reader->file, pointer.offset, pointer.size_bytes, &bytes, error));
    struct decoder decoder = decoder_make(slice_make(bytes, pointer.size_bytes));
    cursor->ordinal = leaf * LEAF_TERMS;
    cursor->postings_before = decode_varint(&decoder);
    cursor->list_offset = pointer.offset - decode_varint(&decoder);
    cursor->term_size = 0;
    return decode_entry(cursor, &decoder, error);
}

static void move_to_end(struct term_cursor *cursor)
{
    cursor->valid = false;
    cursor->ordinal = cursor->reader->properties.term_count;
    cursor->postings_before = cursor->reader->properties.posting_count;
}

enum status term_cursor_next(struct term_cursor *cursor, struct error *error)
{
    assert(cursor->valid);
    cursor->ordinal++;
    if (cursor->ordinal == cursor->reader->properties.term_count) {
        move_to_end(cursor);
        return STATUS_OK;
    }
    if (cursor->ordinal % LEAF_TERMS == 0) {
        return enter_leaf(cursor, cursor->ordinal / LEAF_TERMS, error);
    }
    cursor->postings_before += cursor->postings.count;
    struct decoder decoder = {cursor->at, cursor->end, false};
    return decode_entry(cursor, &decoder, error);
}

enum status term_cursor_seek_ordinal(struct term_cursor *cursor, const struct index_reader *reader,
                                     uint64_t ordinal, struct error *error)
{
    cursor->reader = reader;
    if (ordinal >= reader->properties.term_count) {
        move_to_end(cursor);
        return STATUS_OK;
    }
    TRY(enter_leaf(cursor, ordinal / LEAF_TERMS, error));
    while (cursor->ordinal < ordinal) {
        TRY(term_cursor_next(cursor, error));
    }
    return STATUS_OK;
}

/* Whether a group of terms starts after `term`. Only a tie of prefixes needs the leaf. */
static enum status group_starts_after(struct term_cursor *cursor, unsigned level, uint64_t group,
                                      struct slice term, uint64_t prefix, bool *after,
                                      struct error *error)
{
    struct pointer pointer;
    TRY(pointer_read(cursor->reader, level, group, &pointer, error));
    *after = pointer.prefix > prefix;
    if (pointer.prefix == prefix) {
        TRY(enter_leaf(cursor, group << (level * POINTER_FANOUT_BITS), error));
        *after = slice_compare(term_cursor_term(cursor), term) > 0;
    }
    return STATUS_OK;
}

/* The last leaf that does not start after `term`, or else the first. */
static enum status find_leaf(struct term_cursor *cursor, struct slice term, uint64_t *leaf,
                             struct error *error)
{
    const struct index_reader *reader = cursor->reader;
    uint64_t prefix = term_prefix(term);
    uint64_t low = 0;
    for (unsigned level = reader->level_count; level-- > 0;) {
        low *= POINTER_FANOUT;
        uint64_t count = level_pointer_count(level, reader->properties.term_count);
        uint64_t high = MIN(low + POINTER_FANOUT, count);
        while (high - low > 1) {
            uint64_t middle = low + (high - low) / 2;
            bool after = false;
            TRY(group_starts_after(cursor, level, middle, term, prefix, &after, error));
            low = after ? low : middle;
            high = after ? middle : high;
        }
    }
    *leaf = low;
    return STATUS_OK;
}

enum status term_cursor_seek(struct term_cursor *cursor, const struct index_reader *reader,
                             struct slice term, struct error *error)
{
    cursor->reader = reader;
    if (reader->properties.term_count == 0 ||
        slice_compare(term, reader->properties.max_term) > 0) {
        move_to_end(cursor);
        return STATUS_OK;
    }
    uint64_t leaf = 0;
    TRY(find_leaf(cursor, term, &leaf, error));
    TRY(enter_leaf(cursor, leaf, error));
    while (cursor->valid && slice_compare(term_cursor_term(cursor), term) < 0) {
        TRY(term_cursor_next(cursor, error));
    }
    return STATUS_OK;
}

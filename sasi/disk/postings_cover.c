#include "sasi/disk/index_format.h"

/* The highest level with a merged list that starts at the next term and fits, or 0 for none. */
static unsigned widest_level(const struct postings_cover *cover)
{
    unsigned level = 0;
    while (cover->reader->properties.mode == INDEX_SPARSE &&
           level + 1 < cover->reader->level_count) {
        uint64_t terms = terms_per_pointer(level + 1);
        if ((cover->next & (terms - 1)) != 0 || terms > cover->end - cover->next) {
            break;
        }
        level++;
    }
    return level;
}

static enum status take_merged(struct postings_cover *cover, unsigned level, struct error *error)
{
    const struct index_reader *reader = cover->reader;
    uint64_t terms = terms_per_pointer(level);
    struct pointer pointer;
    TRY(pointer_read(reader, level, cover->next / terms, &pointer, error));
    if (pointer.posting_count < terms || pointer.posting_count > reader->properties.row_count) {
        return FAIL_CORRUPT(error, reader->file.path, "a merged list has an impossible count");
    }
    cover->postings = (struct postings){
        .kind = postings_kind_for(pointer.posting_count, reader->properties.row_count),
        .count = pointer.posting_count,
        .offset = pointer.offset,
        .size_bytes = pointer.size_bytes,
    };
    cover->next += terms;
    cover->terms.valid = false;
    return STATUS_OK;
}

static enum status take_term(struct postings_cover *cover, struct error *error)
{
    TRY(cover->terms.valid
            ? term_cursor_next(&cover->terms, error)
            : term_cursor_seek_ordinal(&cover->terms, cover->reader, cover->next, error));
    cover->postings = cover->terms.postings;
    cover->next++;
    return STATUS_OK;
}

enum status postings_cover_next(struct postings_cover *cover, struct error *error)
{
    cover->valid = false;
    if (cover->next < cover->end) {
        unsigned level = widest_level(cover);
        TRY(level != 0 ? take_merged(cover, level, error) : take_term(cover, error));
        cover->valid = true;
    }
    return STATUS_OK;
}

enum status postings_cover_open(struct postings_cover *cover, const struct index_reader *reader,
                                const struct term_span *span, struct error *error)
{
    assert(span->end <= reader->properties.term_count);
    cover->reader = reader;
    cover->next = span->first;
    cover->end = span->end;
    cover->terms.valid = false;
    return postings_cover_next(cover, error);
}

enum status index_reader_fill_bitmap(const struct index_reader *reader,
                                     const struct term_span *span, uint64_t *words,
                                     struct error *error)
{
    struct postings_cover cover;
    TRY(postings_cover_open(&cover, reader, span, error));
    while (cover.valid) {
        if (cover.postings.kind == POSTINGS_INLINE) {
            for (uint32_t i = 0; i < cover.postings.count; i++) {
                bitmap_set_row(words, cover.postings.rows[i]);
            }
        } else {
            struct postings_cursor cursor;
            TRY(index_reader_postings(reader, &cover.postings, &cursor, error));
            TRY(postings_fill_bitmap(&cursor, 0, reader->properties.row_count, words, error));
        }
        TRY(postings_cover_next(&cover, error));
    }
    return STATUS_OK;
}

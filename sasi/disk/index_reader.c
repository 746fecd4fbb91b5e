#include "sasi/disk/index_reader.h"

#include "sasi/disk/index_format.h"

static bool decode_lengths(struct index_reader *reader, struct slice section)
{
    struct decoder decoder = decoder_make(section);
    struct row_lengths *lengths = &reader->lengths;
    lengths->row_count = decode_le32(&decoder);
    lengths->word_count = decode_le64(&decoder);
    lengths->offset = decode_le64(&decoder);
    lengths->width_bytes = decode_byte(&decoder);
    reader->ranks = true;
    return !decoder.failed && lengths->width_bytes <= sizeof(uint32_t) &&
           lengths->row_count <= reader->properties.row_count &&
           lengths->offset <= reader->file.payload_bytes;
}

static void decode_sections(struct index_reader *reader, struct decoder *decoder)
{
    while (reader->file.label.format_version > 1 && decoder_remaining(decoder) != 0) {
        uint64_t tag = decode_varint(decoder);
        struct slice section = decode_sized(decoder);
        if (tag == SECTION_LENGTHS && !decode_lengths(reader, section)) {
            decoder_fail(decoder);
        }
    }
}

static enum status decode_root(struct index_reader *reader, struct error *error)
{
    struct index_properties *properties = &reader->properties;
    struct decoder decoder = decoder_make(reader->file.root);
    uint8_t mode = decode_byte(&decoder);
    properties->fingerprint = decode_le64(&decoder);
    properties->row_count = decode_le32(&decoder);
    properties->term_count = decode_le64(&decoder);
    properties->posting_count = decode_le64(&decoder);
    properties->min_token = (int64_t)decode_le64(&decoder);
    properties->max_token = (int64_t)decode_le64(&decoder);
    uint64_t offset = decode_le64(&decoder);
    properties->min_term = decode_sized(&decoder);
    properties->max_term = decode_sized(&decoder);
    decode_sections(reader, &decoder);

    uint64_t payload_bytes = reader->file.payload_bytes;
    if (decoder.failed || decoder_remaining(&decoder) != 0 || mode > INDEX_SPARSE ||
        offset > payload_bytes || properties->term_count > offset ||
        properties->term_count > properties->posting_count ||
        properties->min_term.size > TERM_BYTES_MAX || properties->max_term.size > TERM_BYTES_MAX) {
        return FAIL_CORRUPT(error, reader->file.path, "its root is malformed");
    }
    properties->mode = (enum index_mode)mode;
    reader->level_count = level_count_for(properties->term_count);
    for (unsigned level = 0; level < reader->level_count; level++) {
        reader->level_offsets[level] = offset;
        offset += level_pointer_count(level, properties->term_count) * POINTER_BYTES;
    }
    if (offset > payload_bytes) {
        return FAIL_CORRUPT(error, reader->file.path, "its pointer levels lie outside it");
    }
    return STATUS_OK;
}

enum status index_reader_adopt(struct block_file *file, struct index_reader **reader,
                               struct error *error)
{
    struct index_reader *opened = env_allocate_zeroed(file->env, 1, sizeof *opened);
    if (opened == NULL) {
        block_file_close(file);
        return FAIL_NO_MEMORY(error);
    }
    opened->file = *file;
    enum status status = decode_root(opened, error);
    if (status != STATUS_OK) {
        index_reader_close(opened);
        return status;
    }
    *reader = opened;
    return STATUS_OK;
}

enum status index_reader_open(const struct env *env, const char *path, uint64_t identity,
                              uint64_t file_bytes, uint32_t row_count, struct index_reader **reader,
                              struct error *error)
{
    struct block_file_label label = {INDEX_FILE_KIND, INDEX_FORMAT_VERSION, identity};
    struct block_file file = {0};
    struct index_reader *opened = NULL;
    TRY(block_file_open(env, path, label, file_bytes, &file, error));
    TRY(index_reader_adopt(&file, &opened, error));
    uint32_t indexed_count = opened->properties.row_count;
    if (identity != 0 && indexed_count != row_count) {
        index_reader_close(opened);
        return FAIL_CORRUPT(error, path, "it indexes %u rows, but its SSTable has %u",
                            indexed_count, row_count);
    }
    *reader = opened;
    return STATUS_OK;
}

void index_reader_close(struct index_reader *reader)
{
    if (reader != NULL) {
        const struct env *env = reader->file.env;
        block_file_close(&reader->file);
        env_release(env, reader);
    }
}

static enum status pass_term(struct term_cursor *cursor, struct slice term, struct error *error)
{
    bool on_term = cursor->valid && slice_equal(term_cursor_term(cursor), term);
    return on_term ? term_cursor_next(cursor, error) : STATUS_OK;
}

/* Moves a cursor that is on the first term of a range to the first term after it. */
static enum status seek_range_end(struct term_cursor *cursor, const struct term_range *range,
                                  struct error *error)
{
    if (!cursor->valid || term_is_above(term_cursor_term(cursor), range)) {
        return STATUS_OK;
    }
    if (range->high.data == NULL) {
        return term_cursor_seek_ordinal(cursor, cursor->reader, UINT64_MAX, error);
    }
    if (!slice_equal(term_cursor_term(cursor), range->high)) {
        TRY(term_cursor_seek(cursor, cursor->reader, range->high, error));
    }
    return range->high_inclusive ? pass_term(cursor, range->high, error) : STATUS_OK;
}

enum status index_reader_locate(const struct index_reader *reader, const struct term_range *range,
                                struct term_span *span, struct error *error)
{
    const struct index_properties *properties = &reader->properties;
    *span = (struct term_span){0};
    if (properties->term_count == 0 || term_is_below(properties->max_term, range) ||
        term_is_above(properties->min_term, range)) {
        return STATUS_OK;
    }
    struct term_cursor cursor;
    if (range->low.data == NULL) {
        TRY(term_cursor_seek_ordinal(&cursor, reader, 0, error));
    } else {
        TRY(term_cursor_seek(&cursor, reader, range->low, error));
        TRY(range->low_inclusive ? STATUS_OK : pass_term(&cursor, range->low, error));
    }
    uint64_t first = cursor.ordinal;
    uint64_t postings_before = cursor.postings_before;
    TRY(seek_range_end(&cursor, range, error));
    if (cursor.ordinal < first || cursor.postings_before < postings_before ||
        cursor.postings_before - postings_before < cursor.ordinal - first) {
        return FAIL_CORRUPT(error, reader->file.path, "its terms are out of order");
    }
    *span = (struct term_span){first, cursor.ordinal, cursor.postings_before - postings_before};
    return STATUS_OK;
}

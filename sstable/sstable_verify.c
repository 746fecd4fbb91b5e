#include <inttypes.h>

#include "base/bitmap.h"
#include "sstable/packed_column.h"
#include "sstable/page.h"
#include "sstable/sstable_root.h"
#include "sstable/tally.h"
#include "sstable/token_tree.h"

enum {
    CONTROL_INTERVAL_ROWS = 512
};

struct verifier {
    const struct sstable *sstable;
    const struct control *control;
    uint32_t next_bucket; /* Of the token directory: the first that is not yet checked. */
    struct sstable_cursor cursor;
    struct tally tally;
    struct slice partial;
    struct key previous;
    struct buffer previous_storage;
};

static enum status fail_at(const struct verifier *verifier, const char *fault, struct error *error)
{
    return FAIL_CORRUPT(error, verifier->sstable->file.path, "record %" PRIu32 " %s",
                        verifier->cursor.row_number, fault);
}

/* Checks that the buckets up to `last_bucket` start at this row. */
static enum status verify_buckets(struct verifier *verifier, uint32_t last_bucket,
                                  uint32_t row_number, struct error *error)
{
    const struct block_file *file = &verifier->sstable->file;
    uint64_t start = verifier->sstable->layout.sections[SECTION_DIRECTORY].offset;
    for (; verifier->next_bucket <= last_bucket; verifier->next_bucket++) {
        const uint8_t *bytes;
        TRY(block_file_read(file, start + (uint64_t)verifier->next_bucket * sizeof(uint32_t),
                            sizeof(uint32_t), &bytes, error));
        if (load_le32(bytes) != row_number) {
            return FAIL_CORRUPT(error, file->path, "its token directory disagrees with its tokens");
        }
    }
    return STATUS_OK;
}

static enum status verify_token(struct verifier *verifier, int64_t token, struct error *error)
{
    const struct sstable *sstable = verifier->sstable;
    uint32_t row_number = verifier->cursor.row_number;
    int64_t lowest;
    int64_t highest;
    TRY(sstable_token_range(sstable, row_number, &lowest, &highest, error));
    if (token < lowest || token > highest) {
        return fail_at(verifier, "has the token of another key", error);
    }
    bool may_hold;
    TRY(sstable_may_hold(sstable, token, &may_hold, error));
    if (!may_hold) {
        return fail_at(verifier, "is missing from the filter", error);
    }
    uint32_t bucket = token_share(token, token_bucket_count(sstable->properties.partition_count));
    return verify_buckets(verifier, bucket, row_number, error);
}

static enum status verify_range(const struct verifier *verifier, uint32_t field, int64_t number,
                                struct error *error)
{
    const struct sstable *sstable = verifier->sstable;
    int64_t lowest;
    int64_t highest;
    TRY(page_find_range(&sstable->file, &sstable->layout, verifier->cursor.row_number, field,
                        &lowest, &highest, error));
    return number_is_value(number) && (number < lowest || number > highest)
               ? fail_at(verifier, "is outside the range of its page", error)
               : STATUS_OK;
}

/* Scans trust the fields, which in a verbatim row only repeat the body. */
static enum status verify_fields(struct verifier *verifier, struct error *error)
{
    const struct sstable *sstable = verifier->sstable;
    const struct packed_row *packed = &verifier->cursor.row;
    const struct record *record = &verifier->cursor.cursor.record;
    struct row *row = &verifier->tally.row;
    TRY(row_decode(row, record->timestamp, record->body, error));
    TRY(verify_range(verifier, ROW_FIELD_EXPIRY, packed_row_number(packed, ROW_FIELD_EXPIRY),
                     error));
    size_t at = 0;
    for (size_t i = 0; i < sstable->layout.column_count; i++) {
        const struct packed_column *column = &sstable->layout.columns[i];
        int64_t number = packed_row_column(packed, column);
        TRY(verify_range(verifier, column->field, number, error));
        if (column->kind != COLUMN_REGULAR || !number_is_value(number)) {
            continue;
        }
        while (at < row->cell_count && row->cells[at].column_id != column->id) {
            at++;
        }
        uint8_t room[sizeof number];
        struct slice value;
        TRY(packed_column_value(sstable, column, number, room, &value, error));
        if (at == row->cell_count || !slice_equal(row->cells[at].value, value)) {
            return fail_at(verifier, "disagrees with its packed fields", error);
        }
    }
    return STATUS_OK;
}

static enum status verify_record(struct verifier *verifier, struct error *error)
{
    const struct record *record = &verifier->cursor.cursor.record;
    uint32_t row_number = verifier->cursor.row_number;
    if (row_number != 0 && key_compare(&verifier->previous, &record->key) >= 0) {
        return fail_at(verifier, "is out of order", error);
    }
    TRY(key_copy(&record->key, &verifier->previous_storage, &verifier->previous, error));

    enum status status = tally_add(&verifier->tally, record, error);
    if (status != STATUS_OK) {
        return status == STATUS_CORRUPT ? fail_at(verifier, "has a malformed body", error) : status;
    }
    bool partial = verifier->partial.size != 0 && bitmap_has(verifier->partial.data, row_number);
    verifier->tally.properties.partial_count += partial;
    if (!partial && !verifier->tally.plain_row) {
        return fail_at(verifier, "is not listed as partial", error);
    }
    TRY(verify_token(verifier, record->key.token, error));
    return verifier->sstable->version1 == NULL ? verify_fields(verifier, error) : STATUS_OK;
}

/* The properties are equal if their encodings are. Some are not a matter of the records. */
static enum status verify_properties(struct verifier *verifier, struct error *error)
{
    const struct sstable *sstable = verifier->sstable;
    struct sstable_properties *found = &verifier->tally.properties;
    tally_finish(&verifier->tally);
    found->compression = sstable->properties.compression;
    found->raw_bytes = sstable->properties.raw_bytes;
    found->next_column_id = sstable->properties.next_column_id;

    struct buffer *both = &verifier->previous_storage;
    buffer_clear(both);
    sstable_properties_encode(found, both);
    size_t size = both->size;
    sstable_properties_encode(&sstable->properties, both);
    TRY(buffer_check(both, error));
    if (!slice_equal(slice_make(both->data, size),
                     slice_make(both->data + size, both->size - size))) {
        return FAIL_CORRUPT(error, sstable->file.path, "its root disagrees with its records");
    }
    return STATUS_OK;
}

static enum status verify_records(struct verifier *verifier, struct error *error)
{
    struct cursor *cursor = &verifier->cursor.cursor;
    TRY(sstable_partial_rows(verifier->sstable, &verifier->partial, error));
    TRY(cursor_seek(cursor, NULL, error));
    while (cursor->valid) {
        if (verifier->cursor.row_number % CONTROL_INTERVAL_ROWS == 0) {
            TRY(control_check(verifier->control, error));
        }
        TRY(verify_record(verifier, error));
        TRY(cursor_next(cursor, error));
    }
    const struct sstable_properties *properties = &verifier->sstable->properties;
    TRY(verify_buckets(verifier, token_bucket_count(properties->partition_count),
                       properties->row_count, error));
    return verify_properties(verifier, error);
}

enum status sstable_verify(const struct sstable *sstable, struct error *error)
{
    return sstable_verify_controlled(sstable, NULL, error);
}

enum status sstable_verify_controlled(const struct sstable *sstable, const struct control *control,
                                      struct error *error)
{
    TRY(block_file_verify_controlled(&sstable->file, control, error));
    const struct env *env = sstable->file.env;
    struct verifier verifier = {
        .sstable = sstable, .control = control, .previous_storage = buffer_make(env)};
    sstable_cursor_init(&verifier.cursor, env);
    sstable_cursor_attach(&verifier.cursor, sstable);
    tally_init(&verifier.tally, env, sstable->properties.head_count != 0);
    enum status status = verify_records(&verifier, error);
    tally_release(&verifier.tally);
    sstable_cursor_release(&verifier.cursor);
    buffer_release(&verifier.previous_storage);
    return status;
}

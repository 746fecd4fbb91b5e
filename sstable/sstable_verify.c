#include <inttypes.h>

#include "base/bitmap.h"
#include "sstable/sstable.h"
#include "sstable/sstable_root.h"
#include "sstable/tally.h"
#include "sstable/token_tree.h"

struct verifier {
    const struct sstable *sstable;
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
    verifier->tally.facts.partial_count += partial;
    if (!partial && !verifier->tally.plain_row) {
        return fail_at(verifier, "is not listed as partial", error);
    }
    bool may_hold;
    TRY(sstable_may_hold(verifier->sstable, record->key.token, &may_hold, error));
    return may_hold ? STATUS_OK : fail_at(verifier, "is missing from the filter", error);
}

/* The facts are equal if their encodings are. Some are not a matter of the records. */
static enum status verify_facts(struct verifier *verifier, struct error *error)
{
    const struct sstable *sstable = verifier->sstable;
    struct sstable_facts *found = &verifier->tally.facts;
    tally_finish(&verifier->tally);
    found->compression = sstable->facts.compression;
    found->raw_bytes = sstable->facts.raw_bytes;
    found->next_column_id = sstable->facts.next_column_id;

    struct buffer *root = &verifier->previous_storage;
    buffer_clear(root);
    sstable_root_encode(found, &sstable->layout, root);
    TRY(buffer_check(root, error));
    if (!slice_equal(buffer_slice(root), sstable->file.root)) {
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
        TRY(verify_record(verifier, error));
        TRY(cursor_next(cursor, error));
    }
    return verify_facts(verifier, error);
}

static enum status verify_directory(const struct sstable *sstable, struct error *error)
{
    struct sstable_section section = sstable->layout.directory;
    uint32_t row_count = sstable->facts.row_count;
    uint32_t bucket_count = token_bucket_count(sstable->facts.partition_count);
    const uint8_t *directory;
    const uint8_t *tokens;
    TRY(block_file_read(&sstable->file, section.offset, section.size, &directory, error));
    TRY(sstable_token_run(sstable, 0, row_count, &tokens, error));
    uint32_t row = 0;
    for (uint32_t bucket = 0; bucket <= bucket_count; bucket++) {
        while (row < row_count && token_share(token_run_at(tokens, row), bucket_count) < bucket) {
            row++;
        }
        if (load_le32(directory + (size_t)bucket * sizeof(uint32_t)) != row) {
            return FAIL_CORRUPT(error, sstable->file.path,
                                "its token directory disagrees with its tokens");
        }
    }
    return STATUS_OK;
}

enum status sstable_verify(const struct sstable *sstable, struct error *error)
{
    TRY(block_file_verify(&sstable->file, error));
    TRY(verify_directory(sstable, error));

    const struct env *env = sstable->file.env;
    struct verifier verifier = {.sstable = sstable, .previous_storage = buffer_make(env)};
    sstable_cursor_init(&verifier.cursor, env);
    sstable_cursor_attach(&verifier.cursor, sstable);
    tally_init(&verifier.tally, env, sstable->facts.head_count != 0);
    enum status status = verify_records(&verifier, error);
    tally_release(&verifier.tally);
    sstable_cursor_release(&verifier.cursor);
    buffer_release(&verifier.previous_storage);
    return status;
}

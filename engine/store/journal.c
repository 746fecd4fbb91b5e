#include "engine/store/journal.h"

#include <inttypes.h>

#include "base/checksum.h"

/* Offsets in a record. */
enum {
    RECORD_CHECKSUM = 0,
    RECORD_SIZE = 8,
    RECORD_EDIT = 12,
};

enum {
    ORIGINAL = 0,
    COPY = 1,
    WINDOW_BYTES = 8 * 1024,
};

uint64_t journal_record_bytes(size_t size)
{
    uint64_t bytes = RECORD_EDIT + (uint64_t)size;
    return bytes + -bytes % JOURNAL_SECTOR_BYTES;
}

static uint64_t record_checksum(struct slice record, uint64_t seed, uint64_t offset)
{
    return checksum(slice_make(record.data + RECORD_SIZE, record.size - RECORD_SIZE),
                    seed + offset);
}

static enum status in_doubt(enum status status, struct error *error)
{
    if (status != STATUS_OK) {
        error->in_doubt = true;
    }
    return status;
}

/* Stores records, which start at `offset`, in both halves. */
static enum status store(const struct file *file, uint64_t half_bytes, uint64_t offset,
                         struct slice records, struct error *error)
{
    TRY(file_write(file, offset, records, error));
    TRY(file_sync(file, error));
    return file_write(file, half_bytes + offset, records, error);
}

enum status journal_append(const struct file *file, struct journal_position *position,
                           struct slice edit, struct error *error)
{
    size_t size = journal_record_bytes(edit.size);
    assert(edit.size > 0 && position->offset + size <= position->half_bytes);
    uint8_t *bytes = env_allocate_zeroed(file->env, 1, size);
    if (bytes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct slice record = slice_make(bytes, size);
    store_le32(bytes + RECORD_SIZE, (uint32_t)edit.size);
    memcpy(bytes + RECORD_EDIT, edit.data, edit.size);
    store_le64(bytes + RECORD_CHECKSUM, record_checksum(record, position->seed, position->offset));
    enum status status = store(file, position->half_bytes, position->offset, record, error);
    env_release(file->env, bytes);
    position->offset += size;
    return in_doubt(status, error);
}

enum status journal_reader_init(struct journal_reader *reader, const struct file *file,
                                struct journal_position position, struct error *error)
{
    *reader = (struct journal_reader){
        .file = file,
        .position = position,
        .has_writer = file_has_writer(file),
        .windows = {{.bytes = buffer_make(file->env)}, {.bytes = buffer_make(file->env)}},
    };
    return file_size(file, &reader->file_bytes, error);
}

void journal_reader_release(struct journal_reader *reader)
{
    for (size_t half = 0; half < JOURNAL_HALVES; half++) {
        buffer_release(&reader->windows[half].bytes);
    }
}

/* Borrows bytes of one half until that half is next read. Yields NULL if it is too short. */
static enum status borrow(struct journal_reader *reader, size_t half, uint64_t offset,
                          uint64_t size, const uint8_t **bytes, struct error *error)
{
    uint64_t start = half * reader->position.half_bytes;
    uint64_t end =
        MIN(reader->position.half_bytes, reader->file_bytes - MIN(start, reader->file_bytes));
    *bytes = NULL;
    if (offset + size > end) {
        return STATUS_OK;
    }
    struct journal_window *window = &reader->windows[half];
    if (offset < window->offset || offset + size > window->offset + window->bytes.size) {
        size_t wanted = MIN(MAX(size, WINDOW_BYTES), end - offset);
        buffer_clear(&window->bytes);
        uint8_t *to = buffer_reserve(&window->bytes, wanted);
        if (to == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        TRY(file_read(reader->file, start + offset, to, wanted, error));
        window->bytes.size = wanted;
        window->offset = offset;
    }
    *bytes = window->bytes.data + (offset - window->offset);
    return STATUS_OK;
}

/* Yields the null slice unless a whole record is there. */
static enum status read_record(struct journal_reader *reader, size_t half, uint64_t offset,
                               struct slice *record, struct error *error)
{
    const uint8_t *bytes;
    *record = SLICE_NULL;
    TRY(borrow(reader, half, offset, JOURNAL_SECTOR_BYTES, &bytes, error));
    if (bytes == NULL || load_le32(bytes + RECORD_SIZE) == 0) {
        return STATUS_OK;
    }
    uint64_t size = journal_record_bytes(load_le32(bytes + RECORD_SIZE));
    TRY(borrow(reader, half, offset, size, &bytes, error));
    if (bytes != NULL && journal_record_bytes(load_le32(bytes + RECORD_SIZE)) == size &&
        load_le64(bytes + RECORD_CHECKSUM) ==
            record_checksum(slice_make(bytes, size), reader->position.seed, offset)) {
        *record = slice_make(bytes, size);
    }
    return STATUS_OK;
}

static enum status next_record(struct journal_reader *reader, struct slice *record,
                               struct error *error)
{
    uint64_t offset = reader->position.offset;
    struct slice original;
    struct slice copy;
    /* In this order, since the copy is written after the original. */
    TRY(read_record(reader, COPY, offset, &copy, error));
    TRY(read_record(reader, ORIGINAL, offset, &original, error));
    *record = copy.data != NULL ? copy : original;
    if (copy.data == NULL && original.data != NULL && reader->has_writer) {
        /* Its sync may be under way, unless the copy of a later edit shows this one damaged. */
        struct slice later;
        TRY(read_record(reader, COPY, offset + original.size, &later, error));
        *record = later.data != NULL ? original : SLICE_NULL;
    }
    if (record->data != NULL) {
        /* The sync of an edit also covers the copy of the one before. */
        reader->found_damage |= original.data == NULL || (reader->lacks_copy && copy.data != NULL);
        reader->lacks_copy = copy.data == NULL;
        reader->position.offset += record->size;
    }
    return STATUS_OK;
}

enum status journal_reader_next(struct journal_reader *reader, struct slice *edit,
                                struct error *error)
{
    struct slice record;
    TRY(next_record(reader, &record, error));
    *edit = record.data != NULL
                ? slice_make(record.data + RECORD_EDIT, load_le32(record.data + RECORD_SIZE))
                : SLICE_NULL;
    return STATUS_OK;
}

enum status journal_reader_check_end(struct journal_reader *reader, struct error *error)
{
    const struct journal_position *end = &reader->position;
    for (size_t half = 0; half < JOURNAL_HALVES; half++) {
        for (uint64_t offset = end->offset + JOURNAL_SECTOR_BYTES; offset < end->half_bytes;
             offset += JOURNAL_SECTOR_BYTES) {
            struct slice record;
            TRY(read_record(reader, half, offset, &record, error));
            if (record.data != NULL) {
                return FAIL_CORRUPT(error, reader->file->path,
                                    "both copies of the edit at offset %" PRIu64 " are damaged",
                                    end->offset);
            }
        }
    }
    return STATUS_OK;
}

static enum status collect_records(const struct file *file, struct journal_position end,
                                   struct buffer *records, struct error *error)
{
    struct journal_reader reader;
    enum status status = journal_reader_init(
        &reader, file, (struct journal_position){end.seed, end.half_bytes, 0}, error);
    /* A child of the last writer may still have its descriptor. */
    reader.has_writer = false;
    while (status == STATUS_OK && reader.position.offset < end.offset) {
        struct slice record;
        status = next_record(&reader, &record, error);
        if (status == STATUS_OK && record.data == NULL) {
            status = FAIL_CORRUPT(error, file->path, "it changed while it was being read");
        } else if (status == STATUS_OK) {
            buffer_append_slice(records, record);
        }
    }
    journal_reader_release(&reader);
    return status == STATUS_OK ? buffer_check(records, error) : status;
}

enum status journal_mend(const struct file *file, struct journal_position end, struct error *error)
{
    struct buffer records = buffer_make(file->env);
    enum status status = collect_records(file, end, &records, error);
    if (status == STATUS_OK) {
        status = in_doubt(store(file, end.half_bytes, 0, buffer_slice(&records), error), error);
    }
    buffer_release(&records);
    return status;
}

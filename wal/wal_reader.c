#include "wal/wal_reader.h"

#include <inttypes.h>

#include "base/file.h"
#include "wal/wal_format.h"
#include "wal/wal_writer.h"

enum {
    /* Reads double in size, since a reader that follows a log mostly finds little that is new. */
    READ_AHEAD_BYTES_MIN = 4096,
    READ_AHEAD_BYTES_MAX = 256 * 1024,
    MARK_READS_MAX = 3,
};

struct wal_reader {
    const struct env *env;
    struct file file;
    uint64_t number;
    bool salvage;
    bool is_periodic;
    bool has_torn_mark;
    bool owes_sync; /* For the records of a dead writer that lie beyond its last sync. */
    uint64_t readable_bytes;
    uint64_t synced_bytes; /* The log may not end before this offset. */
    struct buffer window;
    uint64_t window_offset;
    struct wal_summary summary;
    bool ended;
};

/* Borrows bytes of the file until the next call. Yields NULL if the file is too short. */
static enum status borrow(struct wal_reader *reader, uint64_t offset, size_t size,
                          const uint8_t **bytes, struct error *error)
{
    *bytes = NULL;
    if (offset + size > reader->readable_bytes) {
        return STATUS_OK;
    }
    struct buffer *window = &reader->window;
    if (offset < reader->window_offset || offset + size > reader->window_offset + window->size) {
        size_t ahead = MIN(MAX(2 * window->size, READ_AHEAD_BYTES_MIN), READ_AHEAD_BYTES_MAX);
        size_t wanted = MIN(MAX(size, ahead), reader->readable_bytes - offset);
        if (wanted >= window->capacity) {
            /* Growing in place would double the memory and copy bytes that are done with. */
            buffer_release(window);
        }
        buffer_clear(window);
        uint8_t *to = buffer_reserve(window, wanted);
        if (to == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        TRY(file_read(&reader->file, offset, to, wanted, error));
        window->size = wanted;
        reader->window_offset = offset;
    }
    *bytes = window->data + (offset - reader->window_offset);
    return STATUS_OK;
}

static bool sector_is_intact(const uint8_t *sector, uint64_t seed)
{
    return load_le64(sector + WAL_SECTOR_CHECKSUM) == wal_sector_checksum(sector, seed);
}

static enum status check_label(struct wal_reader *reader, const uint8_t *label, struct error *error)
{
    const char *path = reader->file.path;
    if (load_le64(label + WAL_LABEL_MAGIC) != load_le64(WAL_MAGIC) || !sector_is_intact(label, 0)) {
        /* The caller's number is all that the records need. */
        return reader->salvage && reader->number != 0
                   ? STATUS_OK
                   : FAIL_CORRUPT(error, path, "its label is damaged");
    }
    uint32_t version = load_le32(label + WAL_LABEL_VERSION);
    if (version > WAL_FORMAT_VERSION) {
        return FAIL(error, STATUS_NEWER_FORMAT,
                    "%s has format version %" PRIu32 ", but this library reads up to %d", path,
                    version, WAL_FORMAT_VERSION);
    }
    uint64_t number = load_le64(label + WAL_LABEL_NUMBER);
    if (reader->number != 0 && reader->number != number) {
        return FAIL_CORRUPT(error, path, "it holds log %" PRIu64 " instead of log %" PRIu64, number,
                            reader->number);
    }
    reader->number = number;
    reader->is_periodic = (load_le32(label + WAL_LABEL_FLAGS) & WAL_FLAG_PERIODIC) != 0;
    return STATUS_OK;
}

static enum status read_header(struct wal_reader *reader, struct error *error)
{
    uint8_t header[WAL_HEADER_BYTES];
    TRY(file_read(&reader->file, 0, header, sizeof header, error));
    TRY(check_label(reader, header, error));
    if (reader->synced_bytes != 0) {
        /* The writer of a live log has vouched for it, and may be changing the marks. */
        return STATUS_OK;
    }
    /* A loss of power can tear one mark, but never both. */
    for (unsigned mark = 0; mark < WAL_MARK_COUNT; mark++) {
        const uint8_t *sector = header + wal_mark_offset(mark);
        if (sector_is_intact(sector, reader->number)) {
            reader->synced_bytes = MAX(reader->synced_bytes, load_le64(sector));
        } else {
            reader->has_torn_mark = true;
        }
    }
    if (reader->synced_bytes != 0) {
        return STATUS_OK;
    }
    if (reader->salvage) {
        /* Any of the file may have been synced. */
        reader->synced_bytes = reader->readable_bytes;
        return STATUS_OK;
    }
    return FAIL_CORRUPT(error, reader->file.path, "both of its sync marks are damaged");
}

static void end_at_damage(struct wal_reader *reader)
{
    uint64_t extent = MAX(reader->readable_bytes, reader->synced_bytes);
    reader->summary.damaged = true;
    reader->summary.lost_bytes = extent - reader->summary.end_offset;
    reader->ended = true;
}

static enum status start(struct wal_reader *reader, const char *path, uint64_t end_offset,
                         struct error *error)
{
    TRY(file_open_required(reader->env, path, &reader->file, error));
    TRY(file_size(&reader->file, &reader->readable_bytes, error));
    if (end_offset != 0) {
        reader->readable_bytes = MIN(reader->readable_bytes, end_offset);
        reader->synced_bytes = end_offset;
    }
    enum status status = read_header(reader, error);
    if (status == STATUS_CORRUPT && reader->salvage) {
        end_at_damage(reader);
        return STATUS_OK;
    }
    reader->summary.end_offset = WAL_HEADER_BYTES;
    return status;
}

enum status wal_reader_open(const struct env *env, const char *path, uint64_t number,
                            struct wal_read_options options, struct wal_reader **reader,
                            struct error *error)
{
    *reader = NULL;
    struct wal_reader *made = env_allocate(env, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *made = (struct wal_reader){
        .env = env,
        .number = number,
        .salvage = options.salvage,
        .window = buffer_make(env),
    };
    enum status status = start(made, path, options.end_offset, error);
    if (status != STATUS_OK) {
        wal_reader_close(made);
        return status;
    }
    *reader = made;
    return STATUS_OK;
}

void wal_reader_close(struct wal_reader *reader)
{
    if (reader != NULL) {
        file_close(&reader->file);
        buffer_release(&reader->window);
        env_release(reader->env, reader);
    }
}

/* Steps over the next record if it is whole. Yields its payload unless it is the end mark. */
static enum status read_record(struct wal_reader *reader, struct slice *payload,
                               struct error *error)
{
    struct wal_summary *summary = &reader->summary;
    uint64_t offset = summary->end_offset;
    const uint8_t *record;
    TRY(borrow(reader, offset, WAL_RECORD_PAYLOAD, &record, error));
    if (record == NULL) {
        return STATUS_OK;
    }
    uint32_t size_field = load_le32(record + WAL_RECORD_SIZE);
    size_t size = size_field == WAL_END_MARK ? 0 : size_field;
    if (size > WAL_PAYLOAD_BYTES_MAX) {
        return STATUS_OK;
    }
    TRY(borrow(reader, offset, WAL_RECORD_PAYLOAD + size, &record, error));
    if (record == NULL) {
        return STATUS_OK;
    }
    struct slice bytes = slice_make(record + WAL_RECORD_PAYLOAD, size);
    if (load_le64(record + WAL_RECORD_CHECKSUM) !=
        wal_record_checksum(reader->number, offset, size_field, bytes)) {
        return STATUS_OK;
    }
    summary->end_offset += WAL_RECORD_PAYLOAD + size;
    summary->sealed = size_field == WAL_END_MARK;
    if (!summary->sealed) {
        summary->payload_count++;
        *payload = bytes;
    }
    return STATUS_OK;
}

enum status wal_reader_next(struct wal_reader *reader, struct slice *payload, struct error *error)
{
    *payload = SLICE_NULL;
    if (reader->ended || reader->summary.sealed) {
        return STATUS_OK;
    }
    TRY(read_record(reader, payload, error));
    if (reader->owes_sync && reader->summary.end_offset > reader->synced_bytes) {
        file_try_sync(&reader->file);
        reader->owes_sync = false;
    }
    if (payload->data != NULL) {
        return STATUS_OK;
    }
    if (reader->summary.end_offset >= reader->synced_bytes) {
        reader->ended = true;
        return STATUS_OK;
    }
    if (reader->salvage) {
        end_at_damage(reader);
        return STATUS_OK;
    }
    return FAIL_CORRUPT(error, reader->file.path,
                        "the record at offset %" PRIu64 " is damaged or missing, although %" PRIu64
                        " bytes were synced",
                        reader->summary.end_offset, reader->synced_bytes);
}

enum status wal_reader_follow(struct wal_reader *reader, struct error *error)
{
    if (reader->summary.sealed) {
        return STATUS_OK;
    }
    bool has_writer = file_has_writer(&reader->file);
    /* A mark that is being rewritten reads as torn, and the other may be out of date by then. */
    enum status status = STATUS_OK;
    reader->has_torn_mark = true;
    for (unsigned reads = 0; reader->has_torn_mark && reads < MARK_READS_MAX; reads++) {
        reader->synced_bytes = 0;
        reader->has_torn_mark = false;
        status = read_header(reader, error);
    }
    TRY(status);
    TRY(file_size(&reader->file, &reader->readable_bytes, error));
    if (has_writer && !reader->is_periodic) {
        reader->readable_bytes = MIN(reader->readable_bytes, reader->synced_bytes);
    }
    reader->owes_sync = !has_writer && !reader->is_periodic;
    reader->ended = false;
    buffer_clear(&reader->window);
    return STATUS_OK;
}

void wal_reader_rewind(struct wal_reader *reader, struct wal_summary summary)
{
    reader->summary = summary;
    reader->ended = false;
}

bool wal_reader_was_synced(const struct wal_reader *reader)
{
    return reader->synced_bytes > WAL_HEADER_BYTES;
}

struct wal_summary wal_reader_summary(const struct wal_reader *reader)
{
    return reader->summary;
}

static enum status describe(struct wal_reader *reader, const struct report *report,
                            struct error *error)
{
    report_line(report, "log %" PRIu64 ": %" PRIu64 " bytes, %" PRIu64 " known to be synced",
                reader->number, reader->readable_bytes, reader->synced_bytes);
    const struct wal_summary *summary = &reader->summary;
    for (;;) {
        uint64_t offset = summary->end_offset;
        struct slice payload;
        TRY(wal_reader_next(reader, &payload, error));
        if (payload.data == NULL) {
            break;
        }
        report_line(report, "record at offset %" PRIu64 ": %zu bytes", offset, payload.size);
    }
    report_line(report, "records: %" PRIu64 ", ending at offset %" PRIu64 ", %s",
                summary->payload_count, summary->end_offset,
                summary->sealed ? "sealed" : "not sealed");
    return STATUS_OK;
}

enum status wal_inspect(const struct env *env, const char *path, const struct report *report,
                        struct error *error)
{
    struct wal_reader *reader;
    TRY(wal_reader_open(env, path, 0, (struct wal_read_options){0}, &reader, error));
    enum status status = describe(reader, report, error);
    wal_reader_close(reader);
    return status;
}

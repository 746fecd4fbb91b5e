#include "wal/wal_appender.h"

#include <errno.h>

#include "wal/wal_format.h"

enum {
    /* Starting the disk early keeps the seal short. */
    WRITE_BACK_BYTES = 2 * 1024 * 1024,
    ZEROS_BYTES_MAX = 256 * 1024,
    /* A log that is synced less often than this per run of zeros is better off without them. */
    SYNCS_PER_ZEROS_MIN = 8,
    /* Above this size the page faults of a map cost as much as the system call that it saves. */
    SMALL_RECORD_BYTES_MAX = 2048,
    BURST_COUNT_MIN = 1024,
    WINDOW_BYTES = 512 * 1024,
    WINDOW_ALIGNMENT_BYTES = 64 * 1024, /* A multiple of every page size. */
    /* A window that is one huge page has no faults to speak of, but each sync writes all of it. */
    HUGE_WINDOW_BYTES = 2 * 1024 * 1024,
    BLOCK_BYTES_MIN = 4096,
    /* Left for the file system's own blocks, and for the end mark. */
    SPARE_BYTES = 2 * BLOCK_BYTES_MIN,
    /* With this much free space, the log grows by a small part of it before it looks again. */
    AMPLE_BYTES = 1024 * 1024 * 1024,
    UNCHECKED_BYTES = AMPLE_BYTES / 256,
    LONG_BURST_BYTES = HUGE_WINDOW_BYTES / 2,
};

static void encode_header(const struct wal_appender *appender, uint8_t *record, uint64_t offset,
                          uint32_t size_field, struct slice payload)
{
    store_le64(record + WAL_RECORD_CHECKSUM,
               wal_record_checksum(appender->number, offset, size_field, payload));
    store_le32(record + WAL_RECORD_SIZE, size_field);
}

enum status wal_appender_check_room(struct wal_appender *appender, uint64_t offset,
                                    size_t payload_bytes, struct error *error)
{
    uint64_t claimed = MAX(appender->zeroed_offset, offset + -offset % BLOCK_BYTES_MIN);
    uint64_t end = offset + WAL_RECORD_PAYLOAD + payload_bytes;
    if (LIKELY(end <= MAX(claimed, appender->unchecked_offset))) {
        return STATUS_OK;
    }
    uint64_t free_bytes = file_free_bytes(appender->file);
    if (free_bytes >= AMPLE_BYTES) {
        appender->unchecked_offset = end + UNCHECKED_BYTES;
    }
    return file_status(free_bytes < end - claimed + SPARE_BYTES ? ENOSPC : 0, "write",
                       appender->file->path, error);
}

/* Zeros only make later writes faster, so a disk that is nearly full goes without. */
static bool can_spare(const struct wal_appender *appender, uint64_t size)
{
    return file_free_bytes(appender->file) / 2 >= size;
}

static enum status write_zeros(struct wal_appender *appender, uint64_t start, uint64_t end,
                               struct error *error)
{
    start = MAX(start, appender->zeroed_offset);
    if (start < end) {
        TRY(file_write_zeros(appender->file, start, end - start, error));
        appender->zeroed_offset = end;
    }
    return STATUS_OK;
}

/*
 * A sync that grows the file must commit the file system's journal too, and preallocated space is
 * no better, as its first write changes the extent. Writing zeros ahead pays once for many syncs.
 */
static enum status prepare_for_syncs(struct wal_appender *appender, uint64_t offset,
                                     struct error *error)
{
    if (offset <= appender->zeroed_offset ||
        appender->sync_count < appender->sync_count_at_zeros + SYNCS_PER_ZEROS_MIN) {
        return STATUS_OK;
    }
    appender->sync_count_at_zeros = appender->sync_count;
    uint64_t size = MIN(offset, ZEROS_BYTES_MAX);
    return can_spare(appender, size + WAL_STAGING_BYTES)
               ? write_zeros(appender, offset, offset + size, error)
               : STATUS_OK;
}

/* Leaves out the last, partial stretch, whose final page the next append would have to wait for. */
static enum status start_write_back(struct wal_appender *appender, uint64_t end,
                                    struct error *error)
{
    uint64_t start = appender->written_back_offset;
    end -= end % WRITE_BACK_BYTES;
    if (LIKELY(end == start)) {
        return STATUS_OK;
    }
    appender->written_back_offset = end;
    const struct file *file = appender->file;
    const struct file_system *system = file->env->file_system;
    int code = system->write_back(system, file->descriptor, start, end - start);
    return file_status(code, "write", file->path, error);
}

/* The window holds the end of the record. In a long burst, windows do not cross huge pages. */
static void place_window(struct wal_appender *appender, uint64_t offset, size_t size)
{
    uint64_t border = offset + -offset % HUGE_WINDOW_BYTES;
    bool is_long = offset - appender->burst_offset >= LONG_BURST_BYTES;
    if (is_long && offset + size > border) {
        appender->window_offset = border;
        appender->window_end = border + HUGE_WINDOW_BYTES;
        return;
    }
    appender->window_offset = offset - offset % WINDOW_ALIGNMENT_BYTES;
    appender->window_end =
        MIN(appender->window_offset + WINDOW_BYTES, is_long ? border : UINT64_MAX);
}

static size_t window_bytes(const struct wal_appender *appender)
{
    return (size_t)(appender->window_end - appender->window_offset);
}

/* The zeros claim the space, so a full disk gives an error here instead of a signal later. */
static enum status open_window(struct wal_appender *appender, uint64_t offset, size_t size,
                               struct error *error)
{
    const struct file *file = appender->file;
    const struct file_system *system = file->env->file_system;
    place_window(appender, offset, size);
    if (!can_spare(appender, window_bytes(appender))) {
        appender->burst_count = 0;
        return STATUS_OK;
    }
    TRY(write_zeros(appender, MAX(offset, appender->window_offset), appender->window_end, error));
    appender->window_refused =
        system->map_writable(system, file->descriptor, appender->window_offset,
                             window_bytes(appender), &appender->window) != 0;
    return STATUS_OK;
}

void wal_appender_close_window(struct wal_appender *appender)
{
    if (appender->window != NULL) {
        file_unmap(appender->file->env, slice_make(appender->window, window_bytes(appender)));
        appender->window = NULL;
    }
}

/* Does all that must precede a record that lies outside the window. May open the next window. */
static enum status prepare(struct wal_appender *appender, uint64_t offset, size_t size,
                           struct error *error)
{
    wal_appender_close_window(appender);
    TRY(start_write_back(appender, offset, error));
    if (appender->burst_count == 0) {
        appender->burst_offset = offset;
    }
    appender->burst_count = size <= SMALL_RECORD_BYTES_MAX ? appender->burst_count + 1 : 0;
    if (appender->burst_count > BURST_COUNT_MIN && !appender->window_refused &&
        appender->file->env->file_system->map_writable != NULL) {
        return open_window(appender, offset, size, error);
    }
    return size <= WAL_STAGING_BYTES ? prepare_for_syncs(appender, offset + size, error)
                                     : STATUS_OK;
}

enum status wal_appender_write(struct wal_appender *appender, uint64_t offset, uint32_t size_field,
                               struct slice payload, uint64_t sync_count, struct error *error)
{
    if (sync_count != appender->sync_count) {
        /* A sync protects the window's pages again, and a fault has no way to report an error. */
        wal_appender_close_window(appender);
        appender->sync_count = sync_count;
        appender->burst_count = 0;
    }
    size_t size = WAL_RECORD_PAYLOAD + payload.size;
    if (appender->window == NULL || offset + size > appender->window_end) {
        TRY(prepare(appender, offset, size, error));
    }
    bool mapped = appender->window != NULL && offset >= appender->window_offset;
    uint8_t *record =
        mapped ? appender->window + (offset - appender->window_offset) : appender->staging;
    encode_header(appender, record, offset, size_field, payload);
    if (!mapped && size > WAL_STAGING_BYTES) {
        TRY(file_write(appender->file, offset, slice_make(record, WAL_RECORD_PAYLOAD), error));
        return file_write(appender->file, offset + WAL_RECORD_PAYLOAD, payload, error);
    }
    memcpy(record + WAL_RECORD_PAYLOAD, payload.data, payload.size);
    return mapped ? STATUS_OK : file_write(appender->file, offset, slice_make(record, size), error);
}

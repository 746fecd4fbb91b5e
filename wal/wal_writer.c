#include "wal/wal_writer.h"

#include <pthread.h>
#include <stdatomic.h>

#include "base/file.h"
#include "wal/wal_format.h"

enum {
    /* A record that fits is copied and written in one call; a larger one takes two. */
    STAGING_BYTES = 32 * 1024,
    /* Starting the disk early keeps the seal short. */
    WRITE_BACK_BYTES = 2 * 1024 * 1024,
    ZEROS_BYTES_MAX = 256 * 1024,
    /* A log that is synced less often than this per run of zeros is better off without them. */
    SYNCS_PER_ZEROS_MIN = 8,
};

struct wal_writer {
    const struct env *env;
    struct file file;
    uint64_t number;
    _Atomic uint64_t end_offset;
    _Atomic uint64_t sync_count;
    atomic_bool poisoned; /* Set under `lock`, after `poison`, which then never changes. */
    struct error poison;

    pthread_mutex_t lock;
    pthread_cond_t sync_ended;
    uint64_t synced_offset; /* Guarded by `lock`. */
    bool syncing;           /* A leader is at work. Guarded by `lock`. */

    /* The appender's. */
    bool sealed;
    uint64_t zeroed_offset;
    uint64_t sync_count_at_zeros;
    uint64_t written_back_offset;
    uint8_t staging[STAGING_BYTES];
};

static void encode_mark(uint8_t *sector, uint64_t number, uint64_t synced_offset)
{
    memset(sector, 0, WAL_SECTOR_BYTES);
    store_le64(sector, synced_offset);
    store_le64(sector + WAL_SECTOR_CHECKSUM, wal_sector_checksum(sector, number));
}

static enum status write_header(const struct wal_writer *writer, struct error *error)
{
    uint8_t header[WAL_HEADER_BYTES] = {0};
    store_le64(header + WAL_LABEL_MAGIC, load_le64(WAL_MAGIC));
    store_le32(header + WAL_LABEL_VERSION, WAL_FORMAT_VERSION);
    store_le64(header + WAL_LABEL_NUMBER, writer->number);
    store_le64(header + WAL_SECTOR_CHECKSUM, wal_sector_checksum(header, 0));
    for (unsigned mark = 0; mark < WAL_MARK_COUNT; mark++) {
        encode_mark(header + wal_mark_offset(mark), writer->number, WAL_HEADER_BYTES);
    }
    TRY(file_write(&writer->file, 0, slice_make(header, sizeof header), error));
    return file_sync(&writer->file, error);
}

enum status wal_writer_create(const struct env *env, const char *path, uint64_t number,
                              struct wal_writer **writer, struct error *error)
{
    *writer = NULL;
    struct wal_writer *made = env_allocate_zeroed(env, 1, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->env = env;
    made->number = number;
    made->end_offset = WAL_HEADER_BYTES;
    made->synced_offset = WAL_HEADER_BYTES;
    made->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    made->sync_ended = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    enum status status = file_open(env, path, FILE_REPLACE, &made->file, error);
    if (status == STATUS_OK) {
        status = write_header(made, error);
    }
    if (status != STATUS_OK) {
        wal_writer_destroy(made);
        file_discard(env, path);
        return status;
    }
    *writer = made;
    return STATUS_OK;
}

void wal_writer_destroy(struct wal_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    file_close(&writer->file);
    pthread_cond_destroy(&writer->sync_ended);
    pthread_mutex_destroy(&writer->lock);
    env_release(writer->env, writer);
}

/* The caller holds the lock. */
static void poison(struct wal_writer *writer, const struct error *cause)
{
    if (!writer->poisoned) {
        writer->poison = *cause;
        writer->poisoned = true;
    }
}

static enum status check_poison(const struct wal_writer *writer, struct error *error)
{
    if (LIKELY(!writer->poisoned)) {
        return STATUS_OK;
    }
    *error = writer->poison;
    return error->status;
}

/*
 * A sync that grows the file must commit the file system's journal too, and preallocated space is
 * no better, as its first write changes the extent. Writing zeros ahead pays once for many syncs.
 */
static enum status write_zeros_ahead(struct wal_writer *writer, uint64_t offset,
                                     struct error *error)
{
    uint64_t sync_count = wal_writer_sync_count(writer);
    if (offset <= writer->zeroed_offset ||
        sync_count < writer->sync_count_at_zeros + SYNCS_PER_ZEROS_MIN) {
        return STATUS_OK;
    }
    writer->sync_count_at_zeros = sync_count;
    writer->zeroed_offset = offset + MIN(offset, ZEROS_BYTES_MAX);
    memset(writer->staging, 0, STAGING_BYTES);
    while (offset < writer->zeroed_offset) {
        size_t size = MIN(writer->zeroed_offset - offset, STAGING_BYTES - offset % STAGING_BYTES);
        TRY(file_write(&writer->file, offset, slice_make(writer->staging, size), error));
        offset += size;
    }
    return STATUS_OK;
}

/* Leaves out the last, partial stretch, whose final page the next append would have to wait for. */
static enum status start_write_back(struct wal_writer *writer, uint64_t end, struct error *error)
{
    uint64_t start = writer->written_back_offset;
    end -= end % WRITE_BACK_BYTES;
    if (LIKELY(end == start)) {
        return STATUS_OK;
    }
    writer->written_back_offset = end;
    const struct file_system *system = writer->env->file_system;
    int code = system->write_back(system, writer->file.descriptor, start, end - start);
    return file_status(code, "write", writer->file.path, error);
}

static enum status write_record(struct wal_writer *writer, uint64_t offset, uint32_t size_field,
                                struct slice payload, struct error *error)
{
    size_t size = WAL_RECORD_PAYLOAD + payload.size;
    bool staged = size <= STAGING_BYTES;
    /* What may fail comes first, so that a record that is reported as failed is never whole. */
    TRY(start_write_back(writer, offset, error));
    if (staged) {
        TRY(write_zeros_ahead(writer, offset + size, error));
    }
    uint8_t *record = writer->staging;
    store_le64(record + WAL_RECORD_CHECKSUM,
               wal_record_checksum(writer->number, offset, size_field, payload));
    store_le32(record + WAL_RECORD_SIZE, size_field);
    if (staged) {
        memcpy(record + WAL_RECORD_PAYLOAD, payload.data, payload.size);
        return file_write(&writer->file, offset, slice_make(record, size), error);
    }
    TRY(file_write(&writer->file, offset, slice_make(record, WAL_RECORD_PAYLOAD), error));
    return file_write(&writer->file, offset + WAL_RECORD_PAYLOAD, payload, error);
}

static enum status append_record(struct wal_writer *writer, uint32_t size_field,
                                 struct slice payload, uint64_t *end_offset, struct error *error)
{
    TRY(check_poison(writer, error));
    assert(!writer->sealed);
    uint64_t offset = wal_writer_offset(writer);
    enum status status = write_record(writer, offset, size_field, payload, error);
    if (UNLIKELY(status != STATUS_OK)) {
        pthread_mutex_lock(&writer->lock);
        poison(writer, error);
        pthread_mutex_unlock(&writer->lock);
        return status;
    }
    *end_offset = offset + WAL_RECORD_PAYLOAD + payload.size;
    atomic_store_explicit(&writer->end_offset, *end_offset, memory_order_release);
    return STATUS_OK;
}

enum status wal_writer_append(struct wal_writer *writer, struct slice payload, uint64_t *end_offset,
                              struct error *error)
{
    if (payload.size > WAL_PAYLOAD_BYTES_MAX) {
        return FAIL(error, STATUS_LIMIT, "a log record of %zu bytes exceeds the limit of %zu",
                    payload.size, WAL_PAYLOAD_BYTES_MAX);
    }
    return append_record(writer, (uint32_t)payload.size, payload.size != 0 ? payload : SLICE_EMPTY,
                         end_offset, error);
}

uint64_t wal_writer_offset(const struct wal_writer *writer)
{
    return atomic_load_explicit(&writer->end_offset, memory_order_acquire);
}

uint64_t wal_writer_sync_count(const struct wal_writer *writer)
{
    return atomic_load_explicit(&writer->sync_count, memory_order_relaxed);
}

/* The mark follows the sync, so it never claims too much. The next sync makes it durable. */
static enum status sync_and_mark(struct wal_writer *writer, uint64_t offset, struct error *error)
{
    TRY(file_sync(&writer->file, error));
    uint64_t mark = atomic_fetch_add_explicit(&writer->sync_count, 1, memory_order_relaxed);
    uint8_t sector[WAL_SECTOR_BYTES];
    encode_mark(sector, writer->number, offset);
    return file_write(&writer->file, wal_mark_offset(mark), slice_make(sector, sizeof sector),
                      error);
}

/* Syncs on behalf of everybody who has appended. Lets go of the lock meanwhile. */
static void lead_sync(struct wal_writer *writer)
{
    writer->syncing = true;
    pthread_mutex_unlock(&writer->lock);
    uint64_t offset = wal_writer_offset(writer);
    struct error error;
    enum status status = sync_and_mark(writer, offset, &error);
    pthread_mutex_lock(&writer->lock);
    if (status == STATUS_OK) {
        writer->synced_offset = offset;
    } else {
        poison(writer, &error);
    }
    writer->syncing = false;
    pthread_cond_broadcast(&writer->sync_ended);
}

enum status wal_writer_sync_to(struct wal_writer *writer, uint64_t offset, struct error *error)
{
    assert(offset <= wal_writer_offset(writer));
    pthread_mutex_lock(&writer->lock);
    while (writer->synced_offset < offset && (writer->syncing || !writer->poisoned)) {
        if (writer->syncing) {
            pthread_cond_wait(&writer->sync_ended, &writer->lock);
        } else {
            lead_sync(writer);
        }
    }
    bool synced = writer->synced_offset >= offset;
    pthread_mutex_unlock(&writer->lock);
    return synced ? STATUS_OK : check_poison(writer, error);
}

enum status wal_writer_seal(struct wal_writer *writer, struct error *error)
{
    uint64_t end_offset = 0;
    TRY(append_record(writer, WAL_END_MARK, SLICE_EMPTY, &end_offset, error));
    writer->sealed = true;
    return wal_writer_sync_to(writer, end_offset, error);
}

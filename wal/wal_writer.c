#include "wal/wal_writer.h"

#include <pthread.h>
#include <stdatomic.h>

#include "base/condition.h"
#include "base/lock_analysis.h"
#include "wal/wal_appender.h"
#include "wal/wal_format.h"

enum {
    /* A sync waits for company for at most this part of the time that the last one took. */
    GATHER_DIVISOR = 2,
    GATHER_NS_MAX = 2000000,
};

extern const struct lock_name sync_lock;

struct wal_writer {
    const struct env *env;
    struct file file;
    uint64_t number;
    _Atomic uint64_t end_offset;
    _Atomic uint64_t sync_count;
    atomic_bool poisoned; /* Set under `lock`, after `poison`, which then never changes. */
    struct error poison;

    pthread_mutex_t lock;
    struct condition sync_ended;
    uint64_t synced_offset GUARDED_BY(sync_lock);
    bool syncing GUARDED_BY(sync_lock); /* A leader is at work. */
    /* The callers since the last sync began, and how many there may soon be. */
    unsigned arrivals GUARDED_BY(sync_lock);
    unsigned expected_arrivals GUARDED_BY(sync_lock);
    int64_t expected_until_ns GUARDED_BY(sync_lock);

    /* These belong to whoever is appending. */
    bool sealed;
    struct wal_appender appender;
};

ACQUIRES(sync_lock) NO_LOCK_ANALYSIS static void lock_syncs(struct wal_writer *writer)
{
    pthread_mutex_lock(&writer->lock);
}

RELEASES(sync_lock) NO_LOCK_ANALYSIS static void unlock_syncs(struct wal_writer *writer)
{
    pthread_mutex_unlock(&writer->lock);
}

static void encode_mark(uint8_t *sector, uint64_t number, uint64_t synced_offset)
{
    memset(sector, 0, WAL_SECTOR_BYTES);
    store_le64(sector, synced_offset);
    store_le64(sector + WAL_SECTOR_CHECKSUM, wal_sector_checksum(sector, number));
}

static enum status write_header(const struct wal_writer *writer, enum wal_durability durability,
                                struct error *error)
{
    uint8_t header[WAL_HEADER_BYTES] = {0};
    store_le64(header + WAL_LABEL_MAGIC, load_le64(WAL_MAGIC));
    store_le32(header + WAL_LABEL_VERSION, WAL_FORMAT_VERSION);
    store_le32(header + WAL_LABEL_FLAGS, durability == WAL_PERIODIC ? WAL_FLAG_PERIODIC : 0);
    store_le64(header + WAL_LABEL_NUMBER, writer->number);
    store_le64(header + WAL_SECTOR_CHECKSUM, wal_sector_checksum(header, 0));
    for (unsigned mark = 0; mark < WAL_MARK_COUNT; mark++) {
        encode_mark(header + wal_mark_offset(mark), writer->number, WAL_HEADER_BYTES);
    }
    TRY(file_write(&writer->file, 0, slice_make(header, sizeof header), error));
    return file_sync(&writer->file, error);
}

enum status wal_writer_create_for(const struct env *env, const char *path, uint64_t number,
                                  enum wal_durability durability, struct wal_writer **writer,
                                  struct error *error)
{
    *writer = NULL;
    struct wal_writer *made = env_allocate_zeroed(env, 1, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->env = env;
    made->number = number;
    made->appender.file = &made->file;
    made->appender.number = number;
    made->end_offset = WAL_HEADER_BYTES;
    made->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    condition_init(&made->sync_ended);
    lock_syncs(made);
    made->synced_offset = WAL_HEADER_BYTES;
    unlock_syncs(made);
    enum status status = file_open(env, path, FILE_REPLACE, &made->file, error);
    if (status == STATUS_OK) {
        file_announce_writer(&made->file);
        status = write_header(made, durability, error);
    }
    if (status != STATUS_OK) {
        wal_writer_destroy(made);
        file_discard(env, path);
        return status;
    }
    *writer = made;
    return STATUS_OK;
}

enum status wal_writer_create(const struct env *env, const char *path, uint64_t number,
                              struct wal_writer **writer, struct error *error)
{
    return wal_writer_create_for(env, path, number, WAL_SYNCED, writer, error);
}

void wal_writer_destroy(struct wal_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    wal_appender_close_window(&writer->appender);
    file_close(&writer->file);
    condition_release(&writer->sync_ended);
    pthread_mutex_destroy(&writer->lock);
    env_release(writer->env, writer);
}

REQUIRES(sync_lock) static void poison(struct wal_writer *writer, const struct error *cause)
{
    if (!writer->poisoned) {
        writer->poison = *cause;
        writer->poison.in_doubt = true;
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

static enum status append_record(struct wal_writer *writer, uint32_t size_field,
                                 struct slice payload, uint64_t *end_offset, struct error *error)
{
    TRY(check_poison(writer, error));
    assert(!writer->sealed);
    uint64_t offset = wal_writer_offset(writer);
    enum status status = wal_appender_write(&writer->appender, offset, size_field, payload,
                                            wal_writer_sync_count(writer), error);
    if (UNLIKELY(status != STATUS_OK)) {
        lock_syncs(writer);
        poison(writer, error);
        unlock_syncs(writer);
        return check_poison(writer, error);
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
    TRY(check_poison(writer, error));
    TRY(wal_appender_check_room(&writer->appender, wal_writer_offset(writer), payload.size, error));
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
REQUIRES(sync_lock) static void lead_sync(struct wal_writer *writer)
{
    unsigned served = writer->arrivals;
    writer->arrivals = 0;
    writer->syncing = true;
    unlock_syncs(writer);
    uint64_t offset = wal_writer_offset(writer);
    struct error error;
    int64_t start_ns = env_monotonic_ns(writer->env);
    enum status status = sync_and_mark(writer, offset, &error);
    int64_t end_ns = env_monotonic_ns(writer->env);
    lock_syncs(writer);
    writer->expected_arrivals = served + writer->arrivals;
    writer->expected_until_ns = end_ns + MIN((end_ns - start_ns) / GATHER_DIVISOR, GATHER_NS_MAX);
    if (status == STATUS_OK) {
        writer->synced_offset = offset;
    } else {
        poison(writer, &error);
    }
    writer->syncing = false;
    condition_broadcast(&writer->sync_ended);
}

/*
 * Writers that a sync has just let go tend to be back at once. Without this wait they would miss
 * the next sync, and writers would take turns in two halves. The last to arrive leads.
 */
REQUIRES(sync_lock) static void await_company(struct wal_writer *writer)
{
    if (writer->arrivals < writer->expected_arrivals) {
        int64_t left_ns = writer->expected_until_ns - env_monotonic_ns(writer->env);
        if (left_ns > 0) {
            condition_wait_until(&writer->sync_ended, &writer->lock,
                                 condition_deadline((uint64_t)left_ns));
        }
    }
}

enum status wal_writer_sync_to(struct wal_writer *writer, uint64_t offset, struct error *error)
{
    assert(offset <= wal_writer_offset(writer));
    lock_syncs(writer);
    writer->arrivals += writer->synced_offset < offset;
    bool has_waited = false;
    while (writer->synced_offset < offset && (writer->syncing || !writer->poisoned)) {
        if (writer->syncing) {
            condition_wait(&writer->sync_ended, &writer->lock);
        } else if (!has_waited) {
            await_company(writer);
            has_waited = true;
        } else {
            lead_sync(writer);
        }
    }
    bool synced = writer->synced_offset >= offset;
    unlock_syncs(writer);
    return synced ? STATUS_OK : check_poison(writer, error);
}

enum status wal_writer_seal_unsynced(struct wal_writer *writer, struct error *error)
{
    uint64_t end_offset = 0;
    TRY(append_record(writer, WAL_END_MARK, SLICE_EMPTY, &end_offset, error));
    writer->sealed = true;
    wal_appender_close_window(&writer->appender);
    return STATUS_OK;
}

enum status wal_writer_seal(struct wal_writer *writer, struct error *error)
{
    TRY(wal_writer_seal_unsynced(writer, error));
    return wal_writer_sync_to(writer, wal_writer_offset(writer), error);
}

/*
 * The inside of an open database, for the files of engine/ alone.
 *
 * Locks are taken in the order in which they are declared. Readers take only one of the
 * version_locks, for a few instructions.
 */
#ifndef LIMPET_ENGINE_STATE_H
#define LIMPET_ENGINE_STATE_H

#include <pthread.h>

#include "base/condition.h"
#include "base/slab.h"
#include "engine/engine.h"
#include "engine/lock_names.h"
#include "engine/store/manifest_writer.h"
#include "sasi/build/memory_budget.h"

/* A running compaction's watch for writes whose own timestamp is old. */
struct late_write_watch {
    uint64_t table_id;
    int64_t lowest_timestamp;
    struct late_write_watch *next;
};

struct write_metrics {
    uint64_t commits;
    uint64_t mutations;
    uint64_t log_bytes;
    uint64_t delays; /* Commits slowed on purpose. */
    uint64_t delay_ns;
    uint64_t stalls; /* Commits that found no room. */
    uint64_t stall_ns;
};

/* A flush that fails is tried again after a pause, or at once if somebody is waiting for it. */
struct flush_attempts {
    uint64_t started;
    uint64_t last_failed; /* Counted as `started` is. */
    struct error failure; /* Of that attempt. */
    bool requested;
};

/* An index whose creation failed, and which could not be removed at the time. */
struct abandoned_index {
    uint64_t table_id;
    uint64_t index_id; /* 0 for none. */
};

struct version_lock {
    pthread_mutex_t mutex;
    uint8_t padding[CACHE_LINE_BYTES];
};

struct engine {
    /* Fixed while the database is open. */
    struct engine_options options;
    const struct env *env; /* That of `home`, once it is open. */
    struct env env_with_slabs;
    struct slab_cache slabs;
    atomic_uint map_count;
    struct directory home;
    const char *directory; /* The path of `home`. */
    struct file_lock lock;
    bool created;                /* By this opening. */
    uint64_t foreign_file_count; /* Entries that opening found, and that are not the database's. */
    /* These two are NULL unless the handle is read-only. */
    char *scratch_directory;
    struct follower *follower;
    enum io_backend io_backend;
    struct thread_pool *index_pool;
    struct thread_pool *search_pool;
    struct thread_pool *worker_pool;
    /*
     * Takes locks on behalf of workers at a low priority. On busy cores such a worker can be kept
     * waiting while it holds one, and writers with it. NULL if no worker gives way.
     */
    struct thread_pool *edit_pool;
    struct worker *workers;
    struct keeper *keeper;

    /* Held through each schema change. */
    pthread_mutex_t schema_lock;
    struct abandoned_index abandoned GUARDED_BY(schema_lock);

    /* Held from drafting a version to publishing it. */
    pthread_mutex_t edit_lock;

    /* Held while a batch is stamped, logged and inserted. */
    pthread_mutex_t write_lock;
    struct write_metrics writes GUARDED_BY(write_lock);
    struct late_write_watch *watches GUARDED_BY(write_lock);
    uint64_t owed_delay_ns GUARDED_BY(write_lock);

    /* Has a lock of its own. */
    struct manifest_writer manifest;

    /* Held to claim background work and to wait for any change. */
    pthread_mutex_t work_lock;
    struct condition changed;
    uint64_t change_count GUARDED_BY(work_lock);
    unsigned running_compactions GUARDED_BY(work_lock);
    unsigned waiting_full_compactions GUARDED_BY(work_lock);
    struct flush_attempts flushes GUARDED_BY(work_lock);
    struct error stop_cause; /* Written once, under work_lock, before `stopped` is set. */

    /* Changing `current` takes edit_lock, write_lock and all these; reading it takes any one. */
    struct version_lock version_locks[STRIPES];
    struct version *current;

    /* Without a lock. */
    struct memory_budget index_memory;
    atomic_uint_fast64_t schema_epoch;
    atomic_int_fast64_t last_sequence;    /* Given to a mutation. Written under write_lock. */
    atomic_int_fast64_t visible_sequence; /* Readers see up to here. */
    atomic_uint_fast64_t flush_ns_per_kib;
    atomic_uint_fast64_t compaction_backlog; /* The SSTables of a table that is being compacted. */
    atomic_bool flushing; /* Until the flushed memtables and their log are gone. */
    atomic_bool stopped;
    atomic_bool quitting;            /* Tells the workers to return. */
    struct control closing;          /* Cancels long compactions. */
    struct control searches_closing; /* Cancels the making of visibility maps. */
    atomic_size_t visibility_bytes;  /* In the marks and links of all tables. */
    atomic_bool keeper_awaits_write;
};

ACQUIRES(schema_lock) NO_LOCK_ANALYSIS static inline void lock_schema(struct engine *engine)
{
    pthread_mutex_lock(&engine->schema_lock);
}

RELEASES(schema_lock) NO_LOCK_ANALYSIS static inline void unlock_schema(struct engine *engine)
{
    pthread_mutex_unlock(&engine->schema_lock);
}

ACQUIRES(edit_lock) NO_LOCK_ANALYSIS static inline void lock_edits(struct engine *engine)
{
    pthread_mutex_lock(&engine->edit_lock);
}

RELEASES(edit_lock) NO_LOCK_ANALYSIS static inline void unlock_edits(struct engine *engine)
{
    pthread_mutex_unlock(&engine->edit_lock);
}

ACQUIRES(write_lock) NO_LOCK_ANALYSIS static inline void lock_writes(struct engine *engine)
{
    pthread_mutex_lock(&engine->write_lock);
}

RELEASES(write_lock) NO_LOCK_ANALYSIS static inline void unlock_writes(struct engine *engine)
{
    pthread_mutex_unlock(&engine->write_lock);
}

ACQUIRES(work_lock) NO_LOCK_ANALYSIS static inline void lock_work(struct engine *engine)
{
    pthread_mutex_lock(&engine->work_lock);
}

RELEASES(work_lock) NO_LOCK_ANALYSIS static inline void unlock_work(struct engine *engine)
{
    pthread_mutex_unlock(&engine->work_lock);
}

/* Sets up and tears down the environment and the locks, with all else zero. */
void state_init(struct engine *engine, const struct env *env);
void state_release(struct engine *engine);

/* Returns the current version with a reference for the caller. */
struct version *state_pin(struct engine *engine);

/* Takes over a reference to `version`, and returns the one to its predecessor. NULL is none. */
struct version *state_replace_version(struct engine *engine, struct version *version);

/* The same, and at the same instant readers begin to see up to `sequence`. */
struct version *state_replace_moment(struct engine *engine, struct version *version,
                                     int64_t sequence);

static inline uint64_t state_new_number(struct engine *engine)
{
    return atomic_fetch_add(&engine->manifest.next_number, 1);
}

/*
 * Creates an empty file under a new number, and yields its log_file, data_file or index_file. Names
 * that are taken are passed over.
 */
MUST_CHECK enum status state_create_file(struct engine *engine, enum file_kind kind,
                                         struct stored_file **file, struct error *error);

/* Lets readers see every mutation up to `sequence`. */
void state_make_visible(struct engine *engine, int64_t sequence);

void state_log(const struct engine *engine, enum log_level level, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Refuses all writes from now on, because the files may no longer be what memory says. */
void state_stop(struct engine *engine, const struct error *cause);
/* Returns `status`, and stops if it is that of a failed sync. Other failures leave no doubt. */
enum status state_stop_if_in_doubt(struct engine *engine, enum status status,
                                   const struct error *error);
/* Fails if writes have stopped, or if the database is open for reading only. */
MUST_CHECK enum status state_check_running(struct engine *engine, struct error *error);

/*
 * For a thread that is about to wait for a flush. It ends the pause after a failed one, and returns
 * a ticket. Checking the ticket gives the failure of any attempt that has started since.
 */
uint64_t state_request_flush(struct engine *engine);
MUST_CHECK enum status state_check_flush(struct engine *engine, uint64_t ticket,
                                         struct error *error);

/*
 * To wait for a condition: read the change count, test the condition, and if it does not hold,
 * await a change from that count. Whoever may have made a condition true announces it.
 */
uint64_t state_change_count(struct engine *engine);
void state_await_change(struct engine *engine, uint64_t seen_count, uint64_t timeout_ns);
/* Waits for a while, but no longer than it may take to notice a cancellation. Accepts NULL. */
MUST_CHECK enum status state_await_change_under(struct engine *engine, uint64_t seen_count,
                                                const struct control *control, struct error *error);
void state_announce_change(struct engine *engine);

#endif

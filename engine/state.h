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
#include "engine/store/version.h"
#include "sasi/build/ledger.h"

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
    struct directory home;
    const char *directory; /* The path of `home`. */
    struct file_lock lock;
    enum io_backend io_backend;
    struct thread_pool *index_pool;
    struct thread_pool *search_pool;
    struct thread_pool *worker_pool;
    struct worker *workers;

    /* Held through each schema change. */
    pthread_mutex_t schema_lock;

    /* Held from drafting a version to publishing it. */
    pthread_mutex_t edit_lock;

    /* Held while a batch is stamped, logged and inserted. */
    pthread_mutex_t write_lock;
    struct write_metrics writes;
    struct late_write_watch *watches;
    uint64_t owed_delay_ns;

    /* Held to claim background work and to wait for any change. */
    pthread_mutex_t work_lock;
    struct condition changed;
    uint64_t change_count;
    unsigned running_compactions;
    unsigned waiting_full_compactions;
    struct error stop_cause;

    /* Changing `current` takes edit_lock, write_lock and all these; reading it takes any one. */
    struct version_lock version_locks[STRIPES];
    struct version *current;

    /* Without a lock. */
    struct ledger index_ledger;
    atomic_uint_fast64_t schema_epoch;
    atomic_uint_fast64_t next_number;     /* For files, tables and indexes. */
    atomic_int_fast64_t last_sequence;    /* Given to a mutation. Written under write_lock. */
    atomic_int_fast64_t visible_sequence; /* Readers see up to here. */
    atomic_uint_fast64_t flush_ns_per_kib;
    atomic_uint_fast64_t compaction_backlog; /* The SSTables of a table that is being compacted. */
    atomic_bool flushing; /* Until the flushed memtables and their log are gone. */
    atomic_bool stopped;
    atomic_bool quitting;   /* Tells the workers to return. */
    struct control closing; /* Cancels long compactions. */
};

/* Sets up and tears down the environment and the locks, with all else zero. */
void state_init(struct engine *engine, const struct env *env);
void state_release(struct engine *engine);

/* Returns the current version with a reference for the caller. */
struct version *state_pin(struct engine *engine);

/* Takes over a reference to `version`, and returns the one to its predecessor. NULL is none. */
struct version *state_replace_version(struct engine *engine, struct version *version);

static inline uint64_t state_new_number(struct engine *engine)
{
    return atomic_fetch_add(&engine->next_number, 1);
}

void state_log(const struct engine *engine, enum log_level level, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Refuses all writes from now on, because the files may no longer be what memory says. */
void state_stop(struct engine *engine, const struct error *cause);
/* Stops if `status` is that of a failed file operation, and returns it. */
enum status state_stop_on_io(struct engine *engine, enum status status, const struct error *error);
MUST_CHECK enum status state_check_running(struct engine *engine, struct error *error);

/*
 * To wait for a condition: read the change count, test the condition, and if it does not hold,
 * await a change from that count. Whoever may have made a condition true announces it.
 */
uint64_t state_change_count(struct engine *engine);
void state_await_change(struct engine *engine, uint64_t seen_count, uint64_t timeout_ns);
void state_announce_change(struct engine *engine);

#endif

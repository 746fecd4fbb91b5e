#include "engine/work/workers.h"

#include "engine/core/durability.h"
#include "engine/upkeep/keeper.h"
#include "engine/work/compaction_picker.h"
#include "engine/work/compactor.h"
#include "engine/work/flush.h"
#include "engine/write/rotation.h"

enum {
    FIXED_WORKERS = 2,
    /* Time alone makes tombstones droppable, so idle workers look again. */
    IDLE_CHECK_S = 10,
    SPARE_SLABS_S = 5, /* Without a flush for so long, their memory goes back to the system. */
    /* After a failure that left no doubt, work pauses for twice as long as the time before. */
    PAUSE_MS_MIN = 10,
    PAUSE_MS_MAX = 5000,
};

struct worker {
    struct task task;
    struct engine *engine;
    /* Does one piece of work if there is any, and says whether there was. */
    enum status (*step)(struct worker *worker, bool *worked, struct error *error);
    uint64_t idle_ns;
    int64_t due_ns;    /* For the next sync, or for giving up the spare slabs. */
    uint64_t pause_ns; /* 0 unless its last piece of work failed. */
    int64_t resume_ns; /* On the system's own clock, which is the one that ends waits. */
};

static uint64_t pause_left_ns(const struct worker *worker)
{
    int64_t left_ns = worker->resume_ns - env_monotonic_ns(env_default());
    return worker->pause_ns != 0 && left_ns > 0 ? (uint64_t)left_ns : 0;
}

static void note_failure(struct worker *worker, const struct error *error)
{
    struct engine *engine = worker->engine;
    if (error->in_doubt || error->status == STATUS_CORRUPT) {
        state_stop(engine, error);
    } else if (worker->pause_ns == 0 && !engine->stopped) {
        state_log(engine, LOG_LEVEL_WARNING, "%s; trying again until it works", error->message);
    }
    worker->pause_ns = MIN(MAX(2 * worker->pause_ns, PAUSE_MS_MIN * NANOSECONDS_PER_MILLISECOND),
                           PAUSE_MS_MAX * NANOSECONDS_PER_MILLISECOND);
    worker->resume_ns = env_monotonic_ns(env_default()) + (int64_t)worker->pause_ns;
}

static void note_success(struct worker *worker)
{
    if (worker->pause_ns != 0) {
        state_log(worker->engine, LOG_LEVEL_INFO, "background work has resumed");
        worker->pause_ns = 0;
    }
}

/* Writers slow down while a table that is being compacted has far too many SSTables. */
static void measure_backlog(struct engine *engine, const struct version *version)
{
    size_t most = 0;
    lock_work(engine);
    FOR_EACH (struct table, table, &version->tables) {
        if (engine->running_compactions > 0 && table_schema(table)->options.compaction_enabled) {
            most = MAX(most, shared_list_count(&table->data_files));
        }
    }
    unlock_work(engine);
    engine->compaction_backlog = most;
}

static int64_t sync_interval_ns(const struct engine *engine)
{
    return (int64_t)(engine->options.sync_interval_ms * NANOSECONDS_PER_MILLISECOND);
}

static enum status tend_log(struct worker *worker, bool *worked, struct error *error)
{
    struct engine *engine = worker->engine;
    struct version *version = state_pin(engine);
    uint64_t generation = version->generation;
    *worked = rotation_is_due(engine, version_active_log(version)) &&
              version_frozen_count(version) < FROZEN_GENERATIONS_MAX;
    measure_backlog(engine, version);
    shared_release(version);
    if (!*worked) {
        note_success(worker);
    } else if (pause_left_ns(worker) == 0) {
        return rotation_freeze(engine, generation, true, error);
    }
    *worked = false;
    if (!engine->options.periodic_sync) {
        return STATUS_OK;
    }
    int64_t now_ns = env_monotonic_ns(engine->env);
    *worked = now_ns >= worker->due_ns;
    if (*worked) {
        worker->due_ns = now_ns + sync_interval_ns(engine);
    }
    worker->idle_ns = (uint64_t)(worker->due_ns - now_ns);
    return *worked ? engine_sync(engine, error) : STATUS_OK;
}

static enum status flush(struct worker *worker, bool *worked, struct error *error)
{
    struct engine *engine = worker->engine;
    lock_work(engine);
    bool is_requested = engine->flushes.requested;
    unlock_work(engine);
    if (pause_left_ns(worker) != 0 && !is_requested) {
        return STATUS_OK;
    }
    TRY(flush_next(engine, worked, error));
    note_success(worker);
    int64_t now_ns = env_monotonic_ns(engine->env);
    if (*worked) {
        worker->due_ns = now_ns + (int64_t)(SPARE_SLABS_S * NANOSECONDS_PER_SECOND);
    } else if (now_ns >= worker->due_ns) {
        slab_release_spares(engine->env);
    }
    return STATUS_OK;
}

static enum status compact(struct worker *worker, bool *worked, struct error *error)
{
    if (pause_left_ns(worker) == 0) {
        TRY(compactor_run_due(worker->engine, worked, error));
        note_success(worker);
    }
    return STATUS_OK;
}

static void serve(struct task *task)
{
    struct worker *worker = CONTAINER_OF(task, struct worker, task);
    struct engine *engine = worker->engine;
    struct error error;
    /*
     * Writers may wait for the log's worker, but only outrun the flush, and are then slowed. A
     * compaction that is late finds fuller tiers, so rows are rewritten less often.
     */
    if (engine->options.background_gives_way && worker->step != tend_log) {
        thread_give_way();
    }
    if (engine->options.background_gives_way && worker->step == compact) {
        thread_give_way();
    }
    for (;;) {
        uint64_t seen = state_change_count(engine);
        if (engine->quitting || engine->stopped) {
            break;
        }
        bool worked = false;
        if (worker->step(worker, &worked, &error) != STATUS_OK) {
            note_failure(worker, &error);
        } else if (!worked) {
            uint64_t wait_ns = worker->pause_ns != 0 ? pause_left_ns(worker) : worker->idle_ns;
            state_await_change(engine, seen, MIN(wait_ns, worker->idle_ns));
        }
    }
    slab_release_spares(engine->env);
    /* Acknowledged writes still get their sync after a stop. A log that has failed refuses it. */
    if (worker->step == tend_log && durability_sync_logs(engine, &error) != STATUS_OK) {
        state_log(engine, LOG_LEVEL_ERROR, "the last writes are not synced: %s", error.message);
    }
}

enum status workers_start(struct engine *engine, struct error *error)
{
    if (engine->options.read_only) {
        return STATUS_OK;
    }
    unsigned count = FIXED_WORKERS + (unsigned)engine->options.compaction_threads;
    engine->workers = env_allocate_zeroed(engine->env, count, sizeof *engine->workers);
    if (engine->workers == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(thread_pool_create(engine->env, "limpet-work", count, &engine->worker_pool, error));
    for (unsigned at = 0; at < count; at++) {
        engine->workers[at] = (struct worker){
            .task.run = serve,
            .engine = engine,
            .step = at == 0 ? tend_log : (at == 1 ? flush : compact),
            .idle_ns = IDLE_CHECK_S * NANOSECONDS_PER_SECOND,
        };
        if (at == 0) {
            engine->workers[at].due_ns = env_monotonic_ns(engine->env) + sync_interval_ns(engine);
        }
        thread_pool_submit(engine->worker_pool, &engine->workers[at].task);
    }
    return STATUS_OK;
}

void workers_stop(struct engine *engine)
{
    engine->closing.cancelled = true;
    engine->quitting = true;
    state_announce_change(engine);
    thread_pool_destroy(engine->worker_pool);
    env_release(engine->env, engine->workers);
    engine->worker_pool = NULL;
    engine->workers = NULL;
}

/* A full log is replaced here and now, because its worker may be pausing after a failure. */
static enum status is_settled(struct engine *engine, bool *settled, struct error *error)
{
    struct version *version = state_pin(engine);
    uint64_t generation = version->generation;
    bool is_full = rotation_is_due(engine, version_active_log(version));
    *settled = version_frozen_count(version) == 0 && !is_full && !engine->flushing;
    shared_release(version);
    if (is_full) {
        return rotation_freeze(engine, generation, true, error);
    }
    return *settled ? picker_is_idle(engine, settled, error) : STATUS_OK;
}

enum status engine_settle(struct engine *engine, struct error *error)
{
    if (engine->options.read_only) {
        keeper_settle(engine);
        return STATUS_OK;
    }
    uint64_t ticket = state_request_flush(engine);
    /* The workers may not have noticed that time has made work due. */
    state_announce_change(engine);
    for (;;) {
        uint64_t seen = state_change_count(engine);
        bool settled;
        TRY(state_check_flush(engine, ticket, error));
        TRY(is_settled(engine, &settled, error));
        if (settled) {
            keeper_settle(engine);
            return state_check_running(engine, error);
        }
        state_await_change(engine, seen, NANOSECONDS_PER_SECOND);
    }
}

/*
 * Two threads share the work, so that one can seal fresh entries while the other is busy for long.
 * Each takes, in this order, an order from a waiting search, or a table that is due. While writes
 * come in, all tables that are being searched fall due every few milliseconds. When they stop, the
 * threads sleep until the next writer or search wakes them.
 */
#include "engine/upkeep/keeper.h"

#include "engine/upkeep/tending.h"

enum {
    KEEPER_THREADS = 2,
    POLL_MS = 2,
    IDLE_POLL_MS = 1000,
    CANCEL_POLL_MS = 2,
    THROTTLE_MS_MAX = 50,
};

extern const struct lock_name keeper_lock;

/* Shared by the search that waits and the queue. */
struct request {
    struct shared shared;
    struct map_order order; /* Holds references. */
    struct request *next GUARDED_BY(keeper_lock);
    bool is_done GUARDED_BY(keeper_lock);
    /* The search may read these once it is done. */
    struct visibility *map;
    enum status status;
    struct error error;
};

struct keeper_thread {
    struct task task;
    struct keeper *keeper;
};

struct keeper {
    struct engine *engine;
    struct keeper_thread threads[KEEPER_THREADS];
    pthread_mutex_t lock; /* No other lock is taken while it is held. */
    struct condition work_is_due;
    struct condition work_is_done;
    struct thread_pool *pool GUARDED_BY(keeper_lock);
    struct request *requests GUARDED_BY(keeper_lock);  /* Oldest first. */
    struct table_maps *tables GUARDED_BY(keeper_lock); /* Each with a reference. */
    int64_t next_poll_ns GUARDED_BY(keeper_lock);
    int64_t polled_sequence GUARDED_BY(keeper_lock);
    unsigned working_threads GUARDED_BY(keeper_lock);
    bool is_merging GUARDED_BY(keeper_lock);
    bool quits GUARDED_BY(keeper_lock);
};

ACQUIRES(keeper_lock) NO_LOCK_ANALYSIS static void lock_keeper(struct keeper *keeper)
{
    pthread_mutex_lock(&keeper->lock);
}

RELEASES(keeper_lock) NO_LOCK_ANALYSIS static void unlock_keeper(struct keeper *keeper)
{
    pthread_mutex_unlock(&keeper->lock);
}

/* Waits end by the system's clock, whichever one the engine has. */
static int64_t now_ns(void)
{
    return env_monotonic_ns(env_default());
}

REQUIRES(keeper_lock) static struct request *take_request(struct keeper *keeper)
{
    for (struct request **link = &keeper->requests; *link != NULL; link = &(*link)->next) {
        struct request *request = *link;
        if (!request->order.table->maps->is_busy) {
            *link = request->next;
            return request;
        }
    }
    return NULL;
}

REQUIRES(keeper_lock) static void serve_request(struct keeper *keeper, struct request *request)
{
    struct table *table = request->order.table;
    struct table_maps *maps = shared_retain(table->maps);
    maps->is_busy = true;
    unlock_keeper(keeper);
    unsigned lag_entries = maps->lag_entries;
    request->status =
        tending_fill_order(keeper->engine, &request->order, &request->map, &request->error);
    maps->lag_entries -= lag_entries;
    request->order.table = NULL;
    shared_release(table);
    lock_keeper(keeper);
    maps->is_busy = false;
    request->is_done = true;
    condition_broadcast(&keeper->work_is_done);
    unlock_keeper(keeper);
    shared_release(request);
    shared_release(maps);
    lock_keeper(keeper);
}

/* Moves the table to the end of the list, so that all get their turns. */
REQUIRES(keeper_lock) static struct table_maps *take_table(struct keeper *keeper)
{
    struct table_maps *due = NULL;
    struct table_maps **link = &keeper->tables;
    while (*link != NULL) {
        if (due == NULL && (*link)->is_due && !(*link)->is_busy) {
            due = *link;
            *link = due->next;
        } else {
            link = &(*link)->next;
        }
    }
    if (due != NULL) {
        due->next = NULL;
        *link = due;
    }
    return due;
}

REQUIRES(keeper_lock) static void unlist(struct keeper *keeper, struct table_maps *maps)
{
    struct table_maps **link = &keeper->tables;
    while (*link != maps) {
        link = &(*link)->next;
    }
    *link = maps->next;
    maps->is_listed = false;
    unlock_keeper(keeper);
    shared_release(maps);
    lock_keeper(keeper);
}

REQUIRES(keeper_lock) static void serve_table(struct keeper *keeper, struct table_maps *maps)
{
    maps->is_due = false;
    maps->is_busy = true;
    unlock_keeper(keeper);
    unsigned lag_entries = maps->lag_entries;
    enum tending_outcome outcome = tending_look_after(keeper->engine, maps, now_ns());
    maps->lag_entries -= lag_entries;
    lock_keeper(keeper);
    maps->is_busy = false;
    condition_broadcast(&keeper->work_is_done);
    /* A search that has woken the table meanwhile keeps it warm. */
    if (outcome >= TENDING_COLD && !maps->is_due) {
        maps->is_kept_up = false;
        if (outcome == TENDING_DROPPED) {
            unlist(keeper, maps);
        }
    }
    if (outcome != TENDING_MERGE_DUE || keeper->is_merging) {
        return;
    }
    keeper->is_merging = true;
    shared_retain(maps);
    condition_broadcast(&keeper->work_is_due);
    unlock_keeper(keeper);
    bool merged = tending_merge(keeper->engine, maps);
    lock_keeper(keeper);
    keeper->is_merging = false;
    maps->is_due |= merged;
    unlock_keeper(keeper);
    shared_release(maps);
    lock_keeper(keeper);
}

REQUIRES(keeper_lock) static void poll_tables(struct keeper *keeper)
{
    struct engine *engine = keeper->engine;
    int64_t sequence = engine->visible_sequence;
    bool is_quiet = sequence == keeper->polled_sequence;
    bool keeps_any = false;
    for (struct table_maps *maps = keeper->tables; maps != NULL; maps = maps->next) {
        maps->is_due = true;
        keeps_any |= maps->is_kept_up;
    }
    keeper->polled_sequence = sequence;
    engine->keeper_awaits_write = keeps_any && is_quiet;
    is_quiet &= engine->visible_sequence == sequence; /* Such a writer has missed that flag. */
    uint64_t interval_ms = keeps_any && !is_quiet ? POLL_MS : IDLE_POLL_MS;
    keeper->next_poll_ns = now_ns() + (int64_t)(interval_ms * NANOSECONDS_PER_MILLISECOND);
}

static void serve(struct task *task)
{
    struct keeper *keeper = CONTAINER_OF(task, struct keeper_thread, task)->keeper;
    lock_keeper(keeper);
    while (!keeper->quits) {
        int64_t left_ns = keeper->next_poll_ns - now_ns();
        if (left_ns <= 0) {
            poll_tables(keeper);
            continue;
        }
        struct request *request = take_request(keeper);
        struct table_maps *maps = request == NULL ? take_table(keeper) : NULL;
        if (request == NULL && maps == NULL) {
            condition_broadcast(&keeper->work_is_done);
            condition_wait_until(&keeper->work_is_due, &keeper->lock,
                                 condition_deadline((uint64_t)left_ns));
            continue;
        }
        keeper->working_threads++;
        if (request != NULL) {
            serve_request(keeper, request);
        } else {
            serve_table(keeper, maps);
        }
        keeper->working_threads--;
    }
    unlock_keeper(keeper);
}

enum status keeper_create(struct engine *engine, struct error *error)
{
    struct keeper *keeper = engine->keeper = env_allocate_zeroed(engine->env, 1, sizeof *keeper);
    if (keeper == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    keeper->engine = engine;
    engine->searches_closing.env = engine->env;
    pthread_mutex_init(&keeper->lock, NULL);
    condition_init(&keeper->work_is_due);
    condition_init(&keeper->work_is_done);
    return STATUS_OK;
}

NO_LOCK_ANALYSIS void keeper_destroy(struct engine *engine)
{
    struct keeper *keeper = engine->keeper;
    if (keeper == NULL) {
        return;
    }
    engine->searches_closing.cancelled = true;
    lock_keeper(keeper);
    keeper->quits = true;
    condition_broadcast(&keeper->work_is_due);
    unlock_keeper(keeper);
    thread_pool_destroy(keeper->pool);
    while (keeper->requests != NULL) {
        struct request *request = keeper->requests;
        keeper->requests = request->next;
        shared_release(request);
    }
    while (keeper->tables != NULL) {
        struct table_maps *maps = keeper->tables;
        keeper->tables = maps->next;
        maps->is_kept_up = false;
        shared_release(maps);
    }
    engine->keeper_awaits_write = false;
    condition_release(&keeper->work_is_due);
    condition_release(&keeper->work_is_done);
    pthread_mutex_destroy(&keeper->lock);
    env_release(engine->env, keeper);
    engine->keeper = NULL;
}

REQUIRES(keeper_lock)
static enum status enlist(struct keeper *keeper, struct table_maps *maps, struct error *error)
{
    if (keeper->pool == NULL) {
        TRY(thread_pool_create(keeper->engine->env, "limpet-keep", KEEPER_THREADS, &keeper->pool,
                               error));
        for (size_t at = 0; at < KEEPER_THREADS; at++) {
            keeper->threads[at] = (struct keeper_thread){{.run = serve}, keeper};
            thread_pool_submit(keeper->pool, &keeper->threads[at].task);
        }
    }
    if (!maps->is_listed) {
        maps->is_listed = true;
        maps->next = keeper->tables;
        keeper->tables = shared_retain(maps);
    }
    if (!maps->is_kept_up) {
        keeper->next_poll_ns = 0;
        maps->was_searched = true;
        maps->is_kept_up = true;
    }
    return STATUS_OK;
}

void keeper_wake(struct engine *engine, struct table_maps *maps)
{
    struct keeper *keeper = engine->keeper;
    struct error ignored; /* A search that cannot do without the threads will meet it. */
    lock_keeper(keeper);
    bool signals = !maps->is_kept_up || (!maps->is_due && !maps->is_busy);
    if (enlist(keeper, maps, &ignored) == STATUS_OK) {
        maps->is_due = true;
    }
    unlock_keeper(keeper);
    if (signals) {
        condition_signal(&keeper->work_is_due);
    }
}

void keeper_note_write(struct engine *engine)
{
    struct keeper *keeper = engine->keeper;
    if (atomic_exchange(&engine->keeper_awaits_write, false)) {
        lock_keeper(keeper);
        keeper->next_poll_ns = now_ns() + (int64_t)(POLL_MS * NANOSECONDS_PER_MILLISECOND);
        unlock_keeper(keeper);
        condition_signal(&keeper->work_is_due);
    }
}

void keeper_throttle(struct engine *engine, struct table_maps *maps)
{
    struct keeper *keeper = engine->keeper;
    int64_t end_ns = now_ns() + (int64_t)(THROTTLE_MS_MAX * NANOSECONDS_PER_MILLISECOND);
    lock_keeper(keeper);
    while (maps->throttles && maps->lag_entries > KEEPER_LAG_ENTRIES) {
        int64_t left_ns = end_ns - now_ns();
        if (left_ns <= 0) {
            maps->throttles = false;
            break;
        }
        if (!maps->is_due) {
            maps->is_due = true;
            condition_signal(&keeper->work_is_due);
        }
        condition_wait_until(&keeper->work_is_done, &keeper->lock,
                             condition_deadline((uint64_t)left_ns));
    }
    unlock_keeper(keeper);
}

static void finish_request(void *object)
{
    struct request *request = object;
    shared_release(request->order.table);
    shared_release(request->order.earlier);
    shared_release(request->map);
}

/* Unless work on it has begun. The table stays due, so a later search gains all the same. */
REQUIRES(keeper_lock) static void withdraw(struct keeper *keeper, struct request *request)
{
    for (struct request **link = &keeper->requests; *link != NULL; link = &(*link)->next) {
        if (*link == request) {
            struct table_maps *maps = request->order.table->maps;
            *link = request->next;
            maps->indexes |= request->order.indexes;
            maps->wants_reconciling |= request->order.reconciled;
            maps->is_due = true;
            shared_release(request); /* The search holds another reference. */
            return;
        }
    }
}

REQUIRES(keeper_lock)
static enum status await_request(struct keeper *keeper, struct request *request,
                                 const struct control *control, struct error *error)
{
    TRY(enlist(keeper, request->order.table->maps, error));
    struct request **link = &keeper->requests;
    while (*link != NULL) {
        link = &(*link)->next;
    }
    *link = shared_retain(request);
    condition_signal(&keeper->work_is_due);
    while (!request->is_done) {
        enum status status = control_check(control, error);
        if (status != STATUS_OK) {
            withdraw(keeper, request);
            return status;
        }
        condition_wait_until(&keeper->work_is_done, &keeper->lock,
                             condition_deadline(CANCEL_POLL_MS * NANOSECONDS_PER_MILLISECOND));
    }
    return STATUS_OK;
}

enum status keeper_order(struct engine *engine, const struct map_order *order,
                         const struct control *control, struct visibility **map,
                         struct error *error)
{
    struct request *request = shared_create(engine->env, sizeof *request, finish_request);
    if (request == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    request->order = *order;
    shared_retain(order->table);
    shared_retain(order->earlier);
    lock_keeper(engine->keeper);
    enum status status = await_request(engine->keeper, request, control, error);
    unlock_keeper(engine->keeper);
    if (status == STATUS_OK && request->status != STATUS_OK) {
        *error = request->error;
        status = request->status;
    }
    *map = status == STATUS_OK ? shared_retain(request->map) : NULL;
    shared_release(request);
    return status;
}

REQUIRES(keeper_lock) static bool has_work(const struct keeper *keeper)
{
    bool found = keeper->requests != NULL || keeper->working_threads != 0;
    for (const struct table_maps *maps = keeper->tables; maps != NULL; maps = maps->next) {
        found |= maps->is_due;
    }
    return found;
}

void keeper_settle(struct engine *engine)
{
    struct keeper *keeper = engine->keeper;
    lock_keeper(keeper);
    for (struct table_maps *maps = keeper->tables; maps != NULL; maps = maps->next) {
        maps->is_due = true;
    }
    condition_broadcast(&keeper->work_is_due);
    /* Under constant writes there is always more, and that is not this caller's to wait for. */
    int64_t sequence = engine->visible_sequence;
    while (has_work(keeper) && engine->visible_sequence == sequence) {
        condition_wait_until(&keeper->work_is_done, &keeper->lock,
                             condition_deadline(POLL_MS * NANOSECONDS_PER_MILLISECOND));
    }
    unlock_keeper(keeper);
}

enum status keeper_list_tables(struct engine *engine, struct shared_list *list, struct error *error)
{
    enum status status = STATUS_OK;
    lock_keeper(engine->keeper);
    for (struct table_maps *maps = engine->keeper->tables; maps != NULL && status == STATUS_OK;
         maps = maps->next) {
        status = shared_list_add(list, maps, error);
    }
    unlock_keeper(engine->keeper);
    return status;
}

#include "engine/write/pacing.h"

#include "engine/write/rotation.h"

enum {
    /* Writes go on while a full generation is being replaced, by up to this part of its size. */
    OVERFILL_DIVISOR = 2,
    /* The SSTables of one table at which compaction counts as behind, and as far behind. */
    BACKLOG_LOW = 40,
    BACKLOG_HIGH = 100,
    DELAY_MS_MIN = 1,  /* Shorter delays are saved up. */
    DELAY_MS_MAX = 40, /* Enough to make a memtable last through a flush that takes seconds. */
};

#define PRESSURE_MAX 0.99

static bool flushes_are_behind(const struct engine *engine)
{
    return version_frozen_count(engine->current) >= FROZEN_GENERATIONS_MAX;
}

static uint64_t room_bytes(const struct engine *engine)
{
    uint64_t full = engine->options.memtable_bytes;
    return flushes_are_behind(engine) ? full : full + full / OVERFILL_DIVISOR;
}

bool pacing_has_room(const struct engine *engine, const struct log_file *log)
{
    return log->memory_bytes < room_bytes(engine);
}

void pacing_await_room(struct engine *engine)
{
    int64_t start_ns = env_monotonic_ns(engine->env);
    for (;;) {
        uint64_t seen = state_change_count(engine);
        const struct log_file *log = version_active_log(engine->current);
        if (engine->stopped || log == NULL || pacing_has_room(engine, log)) {
            break;
        }
        pthread_mutex_unlock(&engine->write_lock);
        state_await_change(engine, seen, NANOSECONDS_PER_SECOND);
        pthread_mutex_lock(&engine->write_lock);
    }
    engine->writes.stalls++;
    engine->writes.stall_ns += (uint64_t)(env_monotonic_ns(engine->env) - start_ns);
}

/* From 0, when background work keeps up, towards 1, where writers would have to stop. */
static double pressure(const struct engine *engine, const struct log_file *log)
{
    /* Memory is short if flushes are behind, or if a busy disk makes the next log late. */
    uint64_t room = room_bytes(engine);
    uint64_t calm = flushes_are_behind(engine) ? 0 : (engine->options.memtable_bytes + room) / 2;
    uint64_t used = log->memory_bytes;
    double memory = used > calm ? (double)(used - calm) / (double)(room - calm) : 0;
    uint64_t backlog = MAX(engine->compaction_backlog, BACKLOG_LOW);
    double files = (double)(backlog - BACKLOG_LOW) / (BACKLOG_HIGH - BACKLOG_LOW);
    return MIN(MAX(memory, files), PRESSURE_MAX);
}

uint64_t pacing_delay_ns(struct engine *engine, const struct log_file *log, size_t written_bytes)
{
    double level = pressure(engine, log);
    if (LIKELY(level == 0)) {
        return 0;
    }
    /* At half pressure writers go as fast as the last flush did, and from there ever slower. */
    double flush_ns = (double)engine->flush_ns_per_kib * (double)written_bytes / (double)KIB;
    double odds = level / (1 - level);
    engine->owed_delay_ns += (uint64_t)(flush_ns * odds * MAX(odds, 1));
    if (engine->owed_delay_ns < DELAY_MS_MIN * NANOSECONDS_PER_MILLISECOND) {
        return 0;
    }
    uint64_t delay_ns = MIN(engine->owed_delay_ns, DELAY_MS_MAX * NANOSECONDS_PER_MILLISECOND);
    engine->owed_delay_ns = 0;
    engine->writes.delays++;
    engine->writes.delay_ns += delay_ns;
    return delay_ns;
}

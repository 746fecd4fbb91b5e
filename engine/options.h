/* The settings of an open database. limpet.h documents them. */
#ifndef LIMPET_ENGINE_OPTIONS_H
#define LIMPET_ENGINE_OPTIONS_H

#include "base/block_file.h"

/* The numbers are those of the public levels. */
enum log_level {
    LOG_LEVEL_INFO = 1,
    LOG_LEVEL_WARNING = 2,
    LOG_LEVEL_ERROR = 3,
};

struct engine_options {
    const struct env *env;
    bool periodic_sync;
    uint64_t sync_interval_ms;
    uint64_t memory_bytes;
    /* For these three, 0 takes a share of memory_bytes. */
    uint64_t memtable_bytes;
    uint64_t index_bytes;
    uint64_t query_bytes;
    struct io_options io;
    uint64_t compaction_threads;
    uint64_t index_threads;
    uint64_t search_threads;
    bool background_gives_way;
    bool create;
    bool read_only;
    bool salvage;
    void (*log)(void *context, enum log_level level, const char *message); /* May be NULL. */
    void *log_context;
    uint64_t token_mask; /* For tests; see struct schema. */
};

struct engine_options engine_options_default(void);

/* Sets an option by its public name. A refusal lists the choices. */
MUST_CHECK enum status engine_options_set(struct engine_options *options, const char *name,
                                          const char *value, struct error *error);

/* Gives the budgets that are 0 their share. */
void engine_options_resolve(struct engine_options *options);

#endif

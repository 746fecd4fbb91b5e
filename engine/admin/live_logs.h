/* Reads the logs of an open database as they stood at one moment. */
#ifndef LIMPET_ENGINE_ADMIN_LIVE_LOGS_H
#define LIMPET_ENGINE_ADMIN_LIVE_LOGS_H

#include "engine/core/state.h"
#include "wal/wal_writer.h"

struct live_logs {
    struct version *version; /* The caller releases it. */
    uint64_t active_end_offset;
    int64_t last_sequence;
    int64_t last_batch_sequence; /* Later batches are not part of the moment. */
};

struct live_logs live_logs_pin(struct engine *engine);

/* Checks one of the version's logs, and appends its batches to `copy` unless that is NULL. */
MUST_CHECK enum status live_logs_copy(const struct live_logs *logs, const struct log_file *log,
                                      struct wal_writer *copy, const struct control *control,
                                      struct error *error);

#endif

/* Takes out of a merged record what no read can see any more. */
#ifndef LIMPET_COMPACTION_PURGER_H
#define LIMPET_COMPACTION_PURGER_H

#include "compaction/compaction.h"
#include "model/row.h"

struct purger {
    const struct compaction_job *job;
    struct compaction_result *result;
    bool columns_dropped;
    /* The guard's last answer. */
    bool guard_asked;
    int64_t guard_token;
    int64_t guard_timestamp;
    struct row row;
    struct buffer body;
};

/* The purger sets `purged` and `purge_blocked` in `result`. */
void purger_init(struct purger *purger, const struct compaction_job *job,
                 struct compaction_result *result);
void purger_release(struct purger *purger);

/* A changed body is borrowed until the next call, and is empty if nothing is left. */
MUST_CHECK enum status purger_clean(struct purger *purger, struct record *record,
                                    struct error *error);

#endif

/* The heart of an import: records are parsed on one thread and committed in order on another. */
#ifndef LIMPET_API_TRANSFER_LOADER_H
#define LIMPET_API_TRANSFER_LOADER_H

#include "api/transfer/inserter.h"

/* What a failure's message needs to know. */
struct load_outcome {
    bool has_started;
    bool has_bad_row;
    bool has_doubtful_commit; /* It has failed, but may be in the log. */
    bool is_counting;
};

/* Sets the job's counts. After a failure the rows before it are in, and no later one is. */
limpet_code load_rows(struct rows *rows, const struct destination *destination,
                      struct load_outcome *outcome, limpet_error *error);

/* Whether a code from a record means a bad row, as opposed to a failure of the whole run. */
static inline bool is_bad_row(limpet_code code)
{
    return code == LIMPET_INVALID || code == LIMPET_LIMIT;
}

/* Whether the options let one more bad row be passed over. */
bool tolerates_bad_row(const struct options *options, uint64_t earlier_bad_rows);

/* For the end of a failure's message: how to get past a bad row, or "". */
const char *bad_row_advice(const struct options *options, const struct load_outcome *outcome);

#endif

/* Reads single rows: by key, or from the places that a search has found. */
#ifndef LIMPET_ENGINE_READ_FETCHER_H
#define LIMPET_ENGINE_READ_FETCHER_H

#include "engine/read/assembly.h"
#include "engine/read/source_cursors.h"
#include "sasi/search/search.h"

struct fetcher {
    struct source_cursors cursors;
    size_t sstables_probed; /* Since the last start; those that a filter rules out do not count. */
    const struct key *last_key; /* Of the candidate that was read last. */

    /* The rest is private. */
    struct assembly *assembly;
    const bool *wanted;
    struct row merged;
    struct row other;
    bool wants_statics;
    struct record sealed; /* The last one read from a sealed run. */
    struct key key;
    struct buffer key_storage;
    /* With clustering columns, the partition whose head is in the assembly. */
    bool has_head;
    struct key head;
    struct buffer head_storage;
    struct deletion partition_deletion;
};

/* `wanted` tells, by position, which columns the query looks at. The others may be out of date. */
void fetcher_init(struct fetcher *fetcher, const struct env *env, struct assembly *assembly,
                  const bool *wanted);
void fetcher_release(struct fetcher *fetcher);

/* Begins a run, or goes on after others have used the assembly. */
MUST_CHECK enum status fetcher_start(struct fetcher *fetcher, const struct sources *sources,
                                     int64_t sequence, struct error *error);

/* Yields STEP_ROW or STEP_DEAD. The row borrows `key`, which is a row's. */
MUST_CHECK enum status fetcher_read_key(struct fetcher *fetcher, const struct key *key,
                                        enum step *step, struct error *error);

struct fetched {
    enum step step;
    bool matches;           /* Whether the row is known to match. */
    const struct key *head; /* If the candidate is a head with live static cells; else NULL. */
};

/* Reads one candidate of a batch, while it starts loading later ones. */
MUST_CHECK enum status fetcher_read_candidate(struct fetcher *fetcher,
                                              const struct candidate_batch *batch, size_t at,
                                              const struct tail *tail, struct fetched *fetched,
                                              struct error *error);

#endif

/* Reads single rows: by key, or from the places that a search has found. */
#ifndef LIMPET_ENGINE_READ_FETCHER_H
#define LIMPET_ENGINE_READ_FETCHER_H

#include "engine/read/assembly.h"
#include "engine/read/source_cursors.h"
#include "sasi/query/search.h"

struct fetcher {
    struct source_cursors cursors;
    size_t sstables_probed; /* Since the last start; those that a filter rules out do not count. */

    /* The rest is private. */
    struct assembly *assembly;
    const bool *wanted;
    struct row merged;
    struct row other;
    struct record logged; /* Made of an entry in a memtable's log. */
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

/* Yields STEP_ROW or STEP_NOTHING. The row borrows `key`, which is a row's. */
MUST_CHECK enum status fetcher_read_key(struct fetcher *fetcher, const struct key *key,
                                        enum step *step, struct error *error);

/*
 * Likewise for one candidate of a batch, while it starts loading later ones. If the candidate is a
 * head with live static cells, `head` is set to its key, and otherwise to NULL.
 */
MUST_CHECK enum status fetcher_read_candidate(struct fetcher *fetcher,
                                              const struct candidate_batch *batch, size_t at,
                                              enum step *step, const struct key **head,
                                              struct error *error);

#endif

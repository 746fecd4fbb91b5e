/* Puts a batch into memtables in two steps, so that it goes in whole or not at all. */
#ifndef LIMPET_ENGINE_WRITE_INSERTION_H
#define LIMPET_ENGINE_WRITE_INSERTION_H

#include "engine/store/version.h"

struct insertion {
    const struct version *version;
    struct log_file *log; /* Names the generation. */
    /* Skips what DROP and TRUNCATE have since removed. Otherwise a missing table is an error. */
    bool replaying;

    /* Set by insertion_stage. */
    struct memory_table *staging;
    int64_t last_sequence;
    bool has_own_timestamps;
    struct table_maps *lagging; /* Of a table whose keeper the writer should wait for, or NULL. */
    uint32_t chased_entries;    /* Those in tables for which a map has to overtake the writes. */
};

/* Copies the payload's mutations, unseen. Commit or roll back next, the latter after a failure. */
MUST_CHECK enum status insertion_stage(struct insertion *insertion, struct slice payload,
                                       struct error *error);

/* These add the memtables' growth to the log's memory_bytes. */
void insertion_commit(struct insertion *insertion);
void insertion_roll_back(struct insertion *insertion);

#endif

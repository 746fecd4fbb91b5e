/*
 * How the current version is replaced: draft a copy, change it, store it in the manifest, publish
 * it. One edit runs at a time.
 */
#ifndef LIMPET_ENGINE_CORE_EDIT_H
#define LIMPET_ENGINE_CORE_EDIT_H

#include "engine/core/state.h"

struct edit {
    struct engine *engine;
    struct version *draft;
    struct version *replaced;
    bool holds_writes;
    bool frees_space; /* Set by the caller for a change that must work on a full disk. */
};

/* The caller calls edit_end, also after a failure. */
ACQUIRES(edit_lock)
MUST_CHECK enum status edit_begin(struct engine *engine, struct edit *edit, struct error *error);

/* Keeps new writes out until edit_end. */
void edit_exclude_writers(struct edit *edit);

/* Also makes every write so far durable, which gives the edit a place in the order of commits. */
MUST_CHECK enum status edit_hold_writes(struct edit *edit, struct error *error);

/* Seals the draft and stores it in the manifest. A failure that leaves doubt stops writes. */
MUST_CHECK enum status edit_store(struct edit *edit, struct error *error);

/* Makes the stored draft the current version. */
void edit_publish(struct edit *edit);

/* Stores and publishes. */
MUST_CHECK enum status edit_commit(struct edit *edit, struct error *error);

RELEASES(edit_lock) void edit_end(struct edit *edit);

#endif

/* The steps from an open directory to a running database, in the order in which they run. */
#ifndef LIMPET_ENGINE_OPEN_RECOVERY_H
#define LIMPET_ENGINE_OPEN_RECOVERY_H

#include "engine/core/state.h"

/* What the names in a directory, and the first bytes of some files, say about it. */
struct survey {
    bool has_database; /* Or any trace of one. */
    bool has_marker;
    bool has_lock_file;
    uint64_t foreign_count; /* Entries that are not a database's. */
};

/* Changes nothing. Fails if there is no database, unless `may_create` and its names are free. */
MUST_CHECK enum status survey_directory(const struct directory *home, bool may_create,
                                        struct survey *survey, struct error *error);

/* Whether a file is one that Limpet wrote under that number, by the label inside it. */
MUST_CHECK enum status survey_label(const struct env *env, const char *path, enum file_kind kind,
                                    uint64_t number, bool *is_ours, struct error *error);
/* Whether a file starts as a manifest does. */
MUST_CHECK enum status survey_magic(const struct env *env, const char *path, bool *is_ours,
                                    struct error *error);

struct loader {
    struct engine *engine;
    struct version *draft;
    /*
     * Files that the manifest lists and the draft leaves out, to be deleted once a checkpoint does
     * too. NULL for a read-only handle.
     */
    struct shared_list *leftovers;
    /* No other process can have removed a file, so one that is missing is damage. */
    bool is_settled;
};

/*
 * Makes the draft's keyspaces and tables those of the manifest, and opens only the files that the
 * draft lacks. Index files that will not do are left out. After a failure it may be called again.
 */
MUST_CHECK enum status load_version(const struct loader *loader, const struct manifest *manifest,
                                    struct error *error);

/* Reads the manifest's logs into frozen generations of the draft. */
MUST_CHECK enum status replay_logs(const struct loader *loader, const struct manifest *manifest,
                                   struct error *error);
/* Inserts one batch of a log. `last_sequence` is that of the batch before, and is updated. */
MUST_CHECK enum status replay_batch(const struct version *version, struct log_file *log,
                                    struct slice payload, int64_t *last_sequence,
                                    struct error *error);

/* Deletes the files that the manifest does not list and that are provably ours. */
MUST_CHECK enum status sweep_directory(struct engine *engine, const struct manifest *manifest,
                                       struct error *error);

/* Checks all files, and replaces each damaged SSTable by its readable rows. */
MUST_CHECK enum status salvage_files(struct engine *engine, struct error *error);

/* Gives a damaged file, if it exists, a second name under which it is never deleted. */
MUST_CHECK enum status salvage_set_aside(struct engine *engine, const char *path,
                                         struct error *error);

#endif

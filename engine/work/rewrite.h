/* Replaces some of a table's memtables or SSTables by one indexed SSTable. */
#ifndef LIMPET_ENGINE_WORK_REWRITE_H
#define LIMPET_ENGINE_WORK_REWRITE_H

#include "compaction/compaction.h"
#include "engine/core/state.h"

struct rewrite {
    struct engine *engine;
    /* Parts of the table as it was at the start. Holding all of it would keep memtables alive. */
    struct definition *definition;
    struct table_metrics *metrics;
    /* What the output replaces. */
    struct shared_list memtables;
    struct shared_list data_files;

    /* If set, it is asked with writes held, so its answer stands until readers see the output. */
    bool (*may_install)(const void *context);
    const void *install_context;
    bool refused; /* By may_install, in the last install_rewrites. */
    struct io_options io;
    const struct control *control; /* That of the last rewrite_write. */
    /* For a compaction. */
    bool is_background;
    bool is_for_tombstones;
    size_t left_out_count; /* SSTables that were due as well, but for which there is no room. */
    uint64_t free_bytes;
    bool retrains; /* Whether the output is to have symbols of its own. */

    /* Set by rewrite_write. */
    struct data_file *output; /* NULL if no row is left. */
    struct shared_list index_files;
    uint64_t oldest_copied_number; /* Of the index files that those may have postings from. */
    struct visibility *next_map;   /* Set while it is installed: for the table as it will be. */
    struct compaction_result result;
    int64_t start_ns;
};

void rewrite_init(struct rewrite *rewrite, struct engine *engine, const struct table *table);
/* Deletes an output that was not installed. */
void rewrite_release(struct rewrite *rewrite);

/*
 * Writes the output and its indexes. The caller sets the job's inputs, row estimate, guard and
 * control, and this sets the rest.
 */
MUST_CHECK enum status rewrite_write(struct rewrite *rewrite, struct compaction_job *job,
                                     struct error *error);

/* Counts an installed rewrite in `work` and tells the log. */
void rewrite_account(const struct rewrite *rewrite, const char *verb, struct work_metrics *work);

#endif

/* Builds the index files of one SSTable on the writer pool while its records go by. */
#ifndef LIMPET_SASI_BUILD_INDEX_OBSERVER_H
#define LIMPET_SASI_BUILD_INDEX_OBSERVER_H

#include "base/block_file.h"
#include "base/control.h"
#include "base/thread_pool.h"
#include "sasi/analysis/index_config.h"
#include "sasi/build/memory_budget.h"
#include "sstable/observer.h"

struct index_reader;

struct index_target {
    const struct index_config *config; /* Its column is found by id, and is in the schema. */
    const char *path;
    uint64_t identity;
    /* If set, there is no file and nothing spills: a finish opens the index here, in memory. */
    struct index_reader **memory_reader;
    /* By input of a compaction: its file of this index, or NULL if it has none to trust. */
    const struct index_reader *const *input_files;
    /* Set by a finish that succeeds. */
    uint64_t analysed_count; /* The values whose terms did not come from those files. */
    uint64_t file_bytes;
    uint64_t segment_count; /* How often the builder spilled. */
};

struct index_build_options {
    /* May be shared by many observers. With NULL, the observed thread does all the work. */
    struct thread_pool *pool;
    struct io_options io;
    const char *scratch_directory;
    /*
     * A compaction's row maps are taken out of this first. The rest is shared out among the indexes
     * that have no limit of their own. Batches, analyzers and file buffers take a fixed amount
     * besides.
     */
    size_t memory_bytes;
    struct memory_budget *memory_budget; /* May be NULL. */
    size_t input_count;                  /* 0 unless this is a compaction. */
    uint32_t row_estimate;               /* An upper bound on the records of a compaction. */
    const struct control *control;       /* May be NULL. */
};

/*
 * Until it is destroyed, it borrows the schema, the targets, and what they and the options point
 * to. Every target gets a file, with or without values. Abort may also follow a finish that
 * succeeded.
 */
MUST_CHECK enum status index_observer_create(const struct env *env, const struct schema *schema,
                                             struct index_target *targets, size_t target_count,
                                             const struct index_build_options *options,
                                             struct sstable_observer **observer,
                                             struct error *error);
/* Aborts a build that has not ended. Accepts NULL. */
void index_observer_destroy(struct sstable_observer *observer);

#endif

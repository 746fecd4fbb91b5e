/* Writes index files for one SSTable, alongside its data file or afterwards. */
#ifndef LIMPET_ENGINE_WORK_INDEX_JOB_H
#define LIMPET_ENGINE_WORK_INDEX_JOB_H

#include "engine/core/state.h"
#include "sasi/build/index_observer.h"

/* Some indexes of `schema`, to be built for `data`. */
struct index_order {
    const struct data_file *data;
    const struct schema *schema;
    const struct index_config *configs;
    size_t config_count;
    /* The SSTables that a compaction reads and their index files, or else empty lists. */
    const struct shared_list *inputs;
    const struct shared_list *input_index_files;
    const struct control *control; /* May be NULL. */
    struct io_options io;
};

struct index_job {
    struct engine *engine;
    const struct data_file *data;
    struct shared_list files;
    struct buffer targets;             /* A struct index_target for each file. */
    struct buffer input_files;         /* For each target, an index_reader pointer per input. */
    struct sstable_observer *observer; /* NULL if there is nothing to build. */
};

/* What the order points to outlives the job. The caller ends the job, also after a failure. */
MUST_CHECK enum status index_job_begin(struct index_job *job, struct engine *engine,
                                       const struct index_order *order, struct error *error);

/* Opens the files of a finished observer and adds them to `files`. The SSTable is open. */
MUST_CHECK enum status index_job_collect(struct index_job *job, struct shared_list *files,
                                         struct error *error);

void index_job_end(struct index_job *job);

/* How far a piece of work that spans several SSTables has come. */
struct progress {
    const struct control *control; /* May be NULL. */
    uint64_t done_rows;
    uint64_t total_rows;
};

/* The whole job for one index of an SSTable that exists already. */
MUST_CHECK enum status index_job_run(struct engine *engine, const struct data_file *data,
                                     const struct schema *schema, const struct index_config *config,
                                     struct progress *progress, struct shared_list *files,
                                     struct error *error);

#endif

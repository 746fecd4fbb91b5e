/*
 * A job runs a few statements for each record of a file, and times each of them. Loads, queries,
 * queues and background writers are all jobs. main.c's help describes the settings.
 */
#ifndef LIMPET_BENCH_DRIVER_JOB_H
#define LIMPET_BENCH_DRIVER_JOB_H

#include "bench/driver/engine.h"

struct job;

/* `settings` are NAME=VALUE, end with NULL, and are not needed after the call. */
struct job *job_create(const struct engine *engine, void *database, char **settings);

/* Runs the job to its end. One that has a single thread runs on the caller's. */
void job_run(struct job *job);

/* Runs the job on other threads, until it ends or job_stop returns. */
void job_start(struct job *job);
void job_stop(struct job *job);

/* Adds the job's figures to `line`, and frees it. */
void job_finish(struct job *job, const struct result_line *line);

#endif

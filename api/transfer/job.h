/*
 * One run of a transfer: its options, its file, and its way to the application's callbacks.
 *
 * An import parses on a thread of low priority, because the application's thread could not get its
 * priority back. The application's thread waits meanwhile and makes the calls for it, so callbacks
 * always run on the thread that started the run.
 */
#ifndef LIMPET_API_TRANSFER_JOB_H
#define LIMPET_API_TRANSFER_JOB_H

#include <limpet_transfer.h>
#include <stdatomic.h>

#include "api/transfer/options.h"

struct callbacks {
    limpet_progress_callback *progress;
    void *progress_context;
    limpet_log_callback *note;
    void *note_context;
    limpet_reject_callback *reject;
    void *reject_context;
};

struct job {
    const struct options *options;
    struct callbacks callbacks;
    const atomic_bool *is_cancelled;
    const char *path; /* NULL for the descriptor. */
    int descriptor;
    const char *name; /* Of the file, for messages. */

    /* The outcome. */
    uint64_t rows;
    uint64_t rejected_rows;
    struct string *schema;

    /* Progress counts bytes, through as many readings of the file as the run needs. */
    _Atomic uint64_t done;
    _Atomic uint64_t total;
    int64_t next_progress_ms;
    bool is_muted;       /* Notes are dropped, because an earlier reading has made them. */
    struct relay *relay; /* Set while job_run_in_background waits. */
};

/* Reports progress if that is due, and fails if the run is cancelled. Cheap enough for each row. */
limpet_code job_poll(struct job *job, limpet_error *error);

/* Waits until poll would report `events` for the descriptor, or the run is cancelled. */
limpet_code job_wait(struct job *job, int descriptor, short events, limpet_error *error);

void job_note(struct job *job, limpet_log_level level, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void job_reject(struct job *job, const struct record *record, const char *cause);

typedef limpet_code job_work(void *context, limpet_error *error);

/* Returns the result of `work`, which may use the functions above. */
limpet_code job_run_in_background(struct job *job, job_work *work, void *context,
                                  limpet_error *error);

#endif

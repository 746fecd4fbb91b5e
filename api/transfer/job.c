#include "api/transfer/job.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "api/transfer/bulk_thread.h"
#include "api/transfer/support.h"

enum {
    PROGRESS_INTERVAL_MS = 100,
    MILLISECONDS_PER_SECOND = 1000,
    NANOSECONDS_PER_MILLISECOND = 1000000,
    NOTE_BYTES_MAX = 1024,
};

/* A note, or with a record a rejected row. */
struct event {
    limpet_log_level level;
    const char *message;
    const struct record *record;
};

struct relay {
    job_work *work;
    void *context;
    limpet_error *error;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    /* Under `lock`. */
    const struct event *event; /* The worker waits until it has been delivered. */
    bool is_finished;
    limpet_code code;
};

static int64_t now_ms(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * MILLISECONDS_PER_SECOND + now.tv_nsec / NANOSECONDS_PER_MILLISECOND;
}

static void report_progress(struct job *job)
{
    if (job->callbacks.progress == NULL) {
        return;
    }
    int64_t time_ms = now_ms(CLOCK_MONOTONIC_COARSE);
    if (time_ms >= job->next_progress_ms) {
        job->next_progress_ms = time_ms + PROGRESS_INTERVAL_MS;
        job->callbacks.progress(job->callbacks.progress_context, job->done, job->total);
    }
}

limpet_code job_poll(struct job *job, limpet_error *error)
{
    if (job->relay == NULL) {
        report_progress(job);
    }
    return *job->is_cancelled ? FAIL(error, LIMPET_CANCELLED, "interrupted") : LIMPET_OK;
}

limpet_code job_wait(struct job *job, int descriptor, short events, limpet_error *error)
{
    do {
        TRY(job_poll(job, error));
    } while (poll(&(struct pollfd){descriptor, events, 0}, 1, PROGRESS_INTERVAL_MS) <= 0);
    return LIMPET_OK;
}

static void deliver(const struct callbacks *callbacks, const struct event *event)
{
    const struct record *record = event->record;
    if (record != NULL) {
        callbacks->reject(callbacks->reject_context, record->line, event->message, record->raw,
                          record->raw_size);
    } else {
        callbacks->note(callbacks->note_context, event->level, event->message);
    }
}

static void announce(struct job *job, const struct event *event)
{
    struct relay *relay = job->relay;
    if (relay == NULL) {
        deliver(&job->callbacks, event);
        return;
    }
    pthread_mutex_lock(&relay->lock);
    relay->event = event;
    pthread_cond_signal(&relay->changed);
    while (relay->event != NULL) {
        pthread_cond_wait(&relay->changed, &relay->lock);
    }
    pthread_mutex_unlock(&relay->lock);
}

void job_note(struct job *job, limpet_log_level level, const char *format, ...)
{
    if (job->callbacks.note == NULL || job->is_muted) {
        return;
    }
    char message[NOTE_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    announce(job, &(struct event){level, message, NULL});
}

void job_reject(struct job *job, const struct record *record, const char *cause)
{
    job->rejected_rows++;
    if (job->callbacks.reject != NULL) {
        announce(job, &(struct event){LIMPET_LOG_WARNING, cause, record});
    }
}

static void run_work(void *context)
{
    struct relay *relay = context;
    limpet_code code = relay->work(relay->context, relay->error);
    pthread_mutex_lock(&relay->lock);
    relay->code = code;
    relay->is_finished = true;
    pthread_cond_signal(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
}

static void serve(struct job *job, struct relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    while (!relay->is_finished) {
        if (relay->event == NULL) {
            int64_t until_ms = now_ms(CLOCK_MONOTONIC) + PROGRESS_INTERVAL_MS / 2;
            struct timespec until = {until_ms / MILLISECONDS_PER_SECOND,
                                     until_ms % MILLISECONDS_PER_SECOND *
                                         NANOSECONDS_PER_MILLISECOND};
            pthread_cond_timedwait(&relay->changed, &relay->lock, &until);
        }
        const struct event *event = relay->event;
        pthread_mutex_unlock(&relay->lock);
        if (event != NULL) {
            deliver(&job->callbacks, event);
        }
        report_progress(job);
        pthread_mutex_lock(&relay->lock);
        if (event != NULL) {
            relay->event = NULL;
            pthread_cond_signal(&relay->changed);
        }
    }
    pthread_mutex_unlock(&relay->lock);
}

limpet_code job_run_in_background(struct job *job, job_work *work, void *context,
                                  limpet_error *error)
{
    struct relay relay = {work, context, error, .lock = PTHREAD_MUTEX_INITIALIZER};
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&relay.changed, &attributes);
    pthread_condattr_destroy(&attributes);

    job->relay = &relay;
    struct bulk_thread thread = {.run = run_work, .context = &relay};
    limpet_code code = bulk_thread_start(&thread, error);
    if (code == LIMPET_OK) {
        serve(job, &relay);
        bulk_thread_join(&thread);
        code = relay.code;
    }
    job->relay = NULL;
    pthread_cond_destroy(&relay.changed);
    pthread_mutex_destroy(&relay.lock);
    return code;
}

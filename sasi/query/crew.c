/* Works on several SSTables side by side. */
#include <pthread.h>

#include "sasi/query/search_state.h"

struct crew {
    const struct crew_work *work;
    pthread_mutex_t lock;
    pthread_cond_t idle;
    size_t pending;      /* Under `lock`. */
    enum status status;  /* Under `lock`. */
    struct error *error; /* Under `lock`. */
};

static void run_track(struct task *task)
{
    struct track *track = CONTAINER_OF(task, struct track, task);
    struct crew *crew = track->crew;
    struct error error;
    enum status status = crew->work->run(crew->work->context, track, &error);
    pthread_mutex_lock(&crew->lock);
    if (status != STATUS_OK && crew->status == STATUS_OK) {
        crew->status = status;
        *crew->error = error;
    }
    crew->pending--;
    pthread_cond_signal(&crew->idle);
    pthread_mutex_unlock(&crew->lock);
}

/* The caller takes back whatever the pool has not begun, so a busy pool cannot stall it. */
static enum status run_concurrently(const struct search *search, const struct crew_work *work,
                                    struct error *error)
{
    size_t count = search->live_sstable_count;
    struct crew crew = {work, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, count, STATUS_OK,
                        error};
    for (size_t at = 0; at < count; at++) {
        struct track *track = search->live[at];
        track->task = (struct task){.run = run_track};
        track->crew = &crew;
        thread_pool_submit(search->request.pool, &track->task);
    }
    for (size_t at = count; at-- > 0;) {
        if (thread_pool_withdraw(search->request.pool, &search->live[at]->task)) {
            run_track(&search->live[at]->task);
        }
    }
    pthread_mutex_lock(&crew.lock);
    while (crew.pending != 0) {
        pthread_cond_wait(&crew.idle, &crew.lock);
    }
    pthread_mutex_unlock(&crew.lock);
    pthread_cond_destroy(&crew.idle);
    pthread_mutex_destroy(&crew.lock);
    return crew.status;
}

bool crew_is_available(const struct search *search)
{
    return search->request.pool != NULL && search->live_sstable_count > 1;
}

enum status crew_run(const struct search *search, struct crew_work work, bool concurrently,
                     struct error *error)
{
    if (concurrently) {
        return run_concurrently(search, &work, error);
    }
    for (size_t at = 0; at < search->live_sstable_count; at++) {
        TRY(work.run(work.context, search->live[at], error));
    }
    return STATUS_OK;
}

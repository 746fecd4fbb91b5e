#include "sasi/search/parallel.h"

#include <pthread.h>

struct job {
    struct run_work work;
    pthread_mutex_t lock;
    pthread_cond_t idle;
    size_t pending;      /* Under `lock`. */
    enum status status;  /* Under `lock`. */
    struct error *error; /* Under `lock`. */
};

struct run_task {
    struct task task;
    struct job *job;
    struct search_run *run;
};

static void work_on_run(struct task *self)
{
    struct run_task *task = CONTAINER_OF(self, struct run_task, task);
    struct job *job = task->job;
    struct error error;
    enum status status = job->work.work(job->work.context, task->run, &error);
    pthread_mutex_lock(&job->lock);
    if (status != STATUS_OK && job->status == STATUS_OK) {
        job->status = status;
        *job->error = error;
    }
    job->pending--;
    pthread_cond_signal(&job->idle);
    pthread_mutex_unlock(&job->lock);
}

/* The caller takes back whatever the pool has not begun, so a busy pool cannot stall it. */
enum status parallel_for_each_run(struct thread_pool *pool, const struct run_set *runs,
                                  struct run_work work, struct buffer *scratch, struct error *error)
{
    size_t count = runs->active_count;
    buffer_clear(scratch);
    struct run_task *tasks = buffer_extend(scratch, count * sizeof *tasks);
    if (tasks == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct job job = {work, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, count, STATUS_OK,
                      error};
    for (size_t at = 0; at < count; at++) {
        tasks[at] = (struct run_task){{.run = work_on_run}, &job, runs->active[at]};
        thread_pool_submit(pool, &tasks[at].task);
    }
    for (size_t at = count; at-- > 0;) {
        if (thread_pool_withdraw(pool, &tasks[at].task)) {
            work_on_run(&tasks[at].task);
        }
    }
    pthread_mutex_lock(&job.lock);
    while (job.pending != 0) {
        pthread_cond_wait(&job.idle, &job.lock);
    }
    pthread_mutex_unlock(&job.lock);
    pthread_cond_destroy(&job.idle);
    pthread_mutex_destroy(&job.lock);
    return job.status;
}

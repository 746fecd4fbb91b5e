#include "sasi/build/builder_queues.h"

static enum status feed(struct index_builder *builder, struct buffer *batch, struct error *error)
{
    for (size_t at = 0; at < batch->size;) {
        const uint8_t *header = batch->data + at;
        struct slice value =
            slice_make(header + QUEUE_VALUE_HEADER_BYTES, load_le32(header + sizeof(uint32_t)));
        TRY(index_builder_add(builder, load_le32(header), value, error));
        at += QUEUE_VALUE_HEADER_BYTES + value.size;
    }
    return STATUS_OK;
}

/* A batch that a huge value has stretched gives its memory back. */
static bool is_oversized(const struct buffer *batch)
{
    return batch->capacity > 4 * (size_t)QUEUE_BATCH_BYTES;
}

/* From here on, a function that does not lock the group's mutex is called with it held. */
static bool has_work(const struct builder_queue *queue)
{
    return queue->group->failure.status == STATUS_OK &&
           (queue->full_count != 0 || (queue->closed && !queue->has_file));
}

/* Builds from the oldest batch or, after the last one, writes the file. Unlocks meanwhile. */
static void do_step(struct builder_queue *queue)
{
    struct builder_queues *group = queue->group;
    struct buffer *batch = queue->full_count != 0 ? &queue->batches[queue->first_full] : NULL;
    struct error error;
    enum status status = STATUS_OK;
    pthread_mutex_unlock(&group->mutex);
    if (batch != NULL) {
        status = feed(&queue->builder, batch, &error);
        if (is_oversized(batch)) {
            buffer_release(batch);
        }
        buffer_clear(batch);
    } else {
        status = index_builder_finish(&queue->builder, &queue->extent, &error);
        index_builder_release(&queue->builder);
    }
    pthread_mutex_lock(&group->mutex);
    if (batch != NULL) {
        queue->first_full = (queue->first_full + 1) % QUEUE_BATCHES;
        queue->full_count--;
    } else {
        queue->has_file = status == STATUS_OK;
    }
    if (status != STATUS_OK && group->failure.status == STATUS_OK) {
        group->failure = error;
    }
    pthread_cond_signal(&group->progress);
}

static void empty_queue(struct builder_queue *queue)
{
    while (has_work(queue)) {
        do_step(queue);
    }
    queue->scheduled = false;
    pthread_cond_signal(&queue->group->progress);
}

static void run_task(struct task *task)
{
    struct builder_queue *queue = CONTAINER_OF(task, struct builder_queue, task);
    struct builder_queues *group = queue->group;
    pthread_mutex_lock(&group->mutex);
    empty_queue(queue);
    pthread_mutex_unlock(&group->mutex);
}

static void schedule(struct builder_queue *queue)
{
    if (queue->group->pool == NULL) {
        empty_queue(queue);
    } else if (!queue->scheduled) {
        queue->scheduled = true;
        thread_pool_submit(queue->group->pool, &queue->task);
    }
}

/* Does the work of a queue that no thread has started, `wanted` first, or waits for progress. */
static void help_or_wait(struct builder_queues *group, const struct builder_queue *wanted)
{
    size_t first = (size_t)(wanted - group->queues);
    for (size_t i = 0; i < group->count; i++) {
        struct builder_queue *queue = &group->queues[(first + i) % group->count];
        if (queue->scheduled && thread_pool_withdraw(group->pool, &queue->task)) {
            empty_queue(queue);
            return;
        }
    }
    pthread_cond_wait(&group->progress, &group->mutex);
}

static void wait_until_idle(struct builder_queues *group)
{
    for (size_t i = 0; i < group->count; i++) {
        while (group->queues[i].scheduled) {
            help_or_wait(group, &group->queues[i]);
        }
    }
}

static enum status report_failure(const struct builder_queues *group, struct error *error)
{
    if (group->failure.status != STATUS_OK) {
        *error = group->failure;
    }
    return group->failure.status;
}

enum status builder_queue_send(struct builder_queue *queue, struct error *error)
{
    struct builder_queues *group = queue->group;
    unsigned room = is_oversized(queue->filling) ? 1 : QUEUE_BATCHES;
    pthread_mutex_lock(&group->mutex);
    queue->full_count++;
    schedule(queue);
    while (queue->scheduled && queue->full_count >= room) {
        help_or_wait(group, queue);
    }
    queue->filling = &queue->batches[(queue->first_full + queue->full_count) % QUEUE_BATCHES];
    enum status status = report_failure(group, error);
    pthread_mutex_unlock(&group->mutex);
    return status;
}

enum status builder_queues_finish(struct builder_queues *group, struct error *error)
{
    pthread_mutex_lock(&group->mutex);
    for (size_t i = 0; i < group->count; i++) {
        group->queues[i].full_count++;
        group->queues[i].closed = true;
        schedule(&group->queues[i]);
    }
    wait_until_idle(group);
    enum status status = report_failure(group, error);
    pthread_mutex_unlock(&group->mutex);
    return status;
}

void builder_queues_stop(struct builder_queues *group)
{
    pthread_mutex_lock(&group->mutex);
    if (group->failure.status == STATUS_OK) {
        error_format(&group->failure, STATUS_CANCELLED, "the index build was aborted");
    }
    wait_until_idle(group);
    pthread_mutex_unlock(&group->mutex);
}

enum status builder_queues_init(struct builder_queues *group, const struct env *env,
                                struct thread_pool *pool, size_t count, struct error *error)
{
    *group = (struct builder_queues){
        .env = env,
        .pool = pool,
        .queues = env_allocate_zeroed(env, count, sizeof *group->queues),
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .progress = PTHREAD_COND_INITIALIZER,
    };
    if (group->queues == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    group->count = count;
    for (size_t i = 0; i < count; i++) {
        struct builder_queue *queue = &group->queues[i];
        queue->task.run = run_task;
        queue->group = group;
        queue->filling = &queue->batches[0];
        for (size_t batch = 0; batch < QUEUE_BATCHES; batch++) {
            queue->batches[batch] = buffer_make(env);
        }
    }
    return STATUS_OK;
}

void builder_queues_release(struct builder_queues *group)
{
    for (size_t i = 0; i < group->count; i++) {
        index_builder_release(&group->queues[i].builder);
        for (size_t batch = 0; batch < QUEUE_BATCHES; batch++) {
            buffer_release(&group->queues[i].batches[batch]);
        }
    }
    env_release(group->env, group->queues);
    pthread_cond_destroy(&group->progress);
    pthread_mutex_destroy(&group->mutex);
}

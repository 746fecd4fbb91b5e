#include "sasi/build/writer_lanes.h"

static enum status feed(struct index_builder *builder, struct buffer *batch, struct error *error)
{
    for (size_t at = 0; at < batch->size;) {
        const uint8_t *header = batch->data + at;
        struct slice value =
            slice_make(header + LANE_VALUE_HEADER_BYTES, load_le32(header + sizeof(uint32_t)));
        TRY(index_builder_add(builder, load_le32(header), value, error));
        at += LANE_VALUE_HEADER_BYTES + value.size;
    }
    return STATUS_OK;
}

/* A batch that a huge value has stretched gives its memory back. */
static bool is_stretched(const struct buffer *batch)
{
    return batch->capacity > 4 * (size_t)LANE_BATCH_BYTES;
}

/* This and the functions below it that take no lock are called with the group's mutex held. */
static bool has_work(const struct writer_lane *lane)
{
    return lane->group->failure.status == STATUS_OK &&
           (lane->full_count != 0 || (lane->closed && !lane->has_file));
}

/* Builds from the oldest batch or, after the last one, writes the file. Unlocks meanwhile. */
static void do_step(struct writer_lane *lane)
{
    struct writer_lanes *group = lane->group;
    struct buffer *batch = lane->full_count != 0 ? &lane->batches[lane->first_full] : NULL;
    struct error error;
    enum status status = STATUS_OK;
    pthread_mutex_unlock(&group->mutex);
    if (batch != NULL) {
        status = feed(&lane->builder, batch, &error);
        if (is_stretched(batch)) {
            buffer_release(batch);
        }
        buffer_clear(batch);
    } else {
        status = index_builder_finish(&lane->builder, &lane->extent, &error);
        index_builder_release(&lane->builder);
    }
    pthread_mutex_lock(&group->mutex);
    if (batch != NULL) {
        lane->first_full = (lane->first_full + 1) % LANE_BATCHES;
        lane->full_count--;
    } else {
        lane->has_file = status == STATUS_OK;
    }
    if (status != STATUS_OK && group->failure.status == STATUS_OK) {
        group->failure = error;
    }
    pthread_cond_signal(&group->progress);
}

static void work_off(struct writer_lane *lane)
{
    while (has_work(lane)) {
        do_step(lane);
    }
    lane->scheduled = false;
    pthread_cond_signal(&lane->group->progress);
}

static void run_task(struct task *task)
{
    struct writer_lane *lane = CONTAINER_OF(task, struct writer_lane, task);
    struct writer_lanes *group = lane->group;
    pthread_mutex_lock(&group->mutex);
    work_off(lane);
    pthread_mutex_unlock(&group->mutex);
}

static void schedule(struct writer_lane *lane)
{
    if (lane->group->pool == NULL) {
        work_off(lane);
    } else if (!lane->scheduled) {
        lane->scheduled = true;
        thread_pool_submit(lane->group->pool, &lane->task);
    }
}

/* Does the work of a lane that no thread has started, `wanted` first, or waits for progress. */
static void help_or_wait(struct writer_lanes *group, const struct writer_lane *wanted)
{
    size_t first = (size_t)(wanted - group->lanes);
    for (size_t i = 0; i < group->count; i++) {
        struct writer_lane *lane = &group->lanes[(first + i) % group->count];
        if (lane->scheduled && thread_pool_withdraw(group->pool, &lane->task)) {
            work_off(lane);
            return;
        }
    }
    pthread_cond_wait(&group->progress, &group->mutex);
}

static void wait_until_idle(struct writer_lanes *group)
{
    for (size_t i = 0; i < group->count; i++) {
        while (group->lanes[i].scheduled) {
            help_or_wait(group, &group->lanes[i]);
        }
    }
}

static enum status report_failure(const struct writer_lanes *group, struct error *error)
{
    if (group->failure.status != STATUS_OK) {
        *error = group->failure;
    }
    return group->failure.status;
}

enum status writer_lane_send(struct writer_lane *lane, struct error *error)
{
    struct writer_lanes *group = lane->group;
    unsigned room = is_stretched(lane->filling) ? 1 : LANE_BATCHES;
    pthread_mutex_lock(&group->mutex);
    lane->full_count++;
    schedule(lane);
    while (lane->scheduled && lane->full_count >= room) {
        help_or_wait(group, lane);
    }
    lane->filling = &lane->batches[(lane->first_full + lane->full_count) % LANE_BATCHES];
    enum status status = report_failure(group, error);
    pthread_mutex_unlock(&group->mutex);
    return status;
}

enum status writer_lanes_finish(struct writer_lanes *group, struct error *error)
{
    pthread_mutex_lock(&group->mutex);
    for (size_t i = 0; i < group->count; i++) {
        group->lanes[i].full_count++;
        group->lanes[i].closed = true;
        schedule(&group->lanes[i]);
    }
    wait_until_idle(group);
    enum status status = report_failure(group, error);
    pthread_mutex_unlock(&group->mutex);
    return status;
}

void writer_lanes_stop(struct writer_lanes *group)
{
    pthread_mutex_lock(&group->mutex);
    if (group->failure.status == STATUS_OK) {
        error_format(&group->failure, STATUS_CANCELLED, "the index build was aborted");
    }
    wait_until_idle(group);
    pthread_mutex_unlock(&group->mutex);
}

enum status writer_lanes_init(struct writer_lanes *group, const struct env *env,
                              struct thread_pool *pool, size_t count, struct error *error)
{
    *group = (struct writer_lanes){
        .env = env,
        .pool = pool,
        .lanes = env_allocate_zeroed(env, count, sizeof *group->lanes),
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .progress = PTHREAD_COND_INITIALIZER,
    };
    if (group->lanes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    group->count = count;
    for (size_t i = 0; i < count; i++) {
        struct writer_lane *lane = &group->lanes[i];
        lane->task.run = run_task;
        lane->group = group;
        lane->filling = &lane->batches[0];
        for (size_t batch = 0; batch < LANE_BATCHES; batch++) {
            lane->batches[batch] = buffer_make(env);
        }
    }
    return STATUS_OK;
}

void writer_lanes_release(struct writer_lanes *group)
{
    for (size_t i = 0; i < group->count; i++) {
        index_builder_release(&group->lanes[i].builder);
        for (size_t batch = 0; batch < LANE_BATCHES; batch++) {
            buffer_release(&group->lanes[i].batches[batch]);
        }
    }
    env_release(group->env, group->lanes);
    pthread_cond_destroy(&group->progress);
    pthread_mutex_destroy(&group->mutex);
}

/*
 * A write queue that does each write as late as it may, and out of order. That exposes a buffer
 * that is reused too soon, and a sync that does not wait.
 */
#include <errno.h>

#include "tests/support/simulated_state.h"
#include "tests/support/test.h"

struct queued_write {
    int descriptor;
    uint64_t offset;
    struct slice bytes;
    unsigned tag;
};

struct simulated_queue {
    struct write_queue queue;
    const struct file_system *system;
    const struct env *env;
    uint64_t random;
    unsigned depth;
    unsigned count;
    struct queued_write writes[];
};

static int queue_submit(struct write_queue *queue, int descriptor, uint64_t offset,
                        struct slice bytes, unsigned tag)
{
    struct simulated_queue *self = CONTAINER_OF(queue, struct simulated_queue, queue);
    assert(self->count < self->depth);
    self->writes[self->count++] = (struct queued_write){descriptor, offset, bytes, tag};
    return 0;
}

static int queue_wait(struct write_queue *queue, unsigned *tag, size_t *written, int *write_code)
{
    struct simulated_queue *self = CONTAINER_OF(queue, struct simulated_queue, queue);
    assert(self->count > 0);
    struct queued_write *write = &self->writes[test_random_below(&self->random, self->count)];
    *tag = write->tag;
    *write_code =
        self->system->write(self->system, write->descriptor, write->offset, write->bytes, written);
    *write = self->writes[--self->count];
    return 0;
}

static void queue_destroy(struct write_queue *queue)
{
    struct simulated_queue *self = CONTAINER_OF(queue, struct simulated_queue, queue);
    while (self->count > 0) {
        unsigned tag;
        size_t written;
        int write_code;
        queue_wait(queue, &tag, &written, &write_code);
    }
    env_release(self->env, self);
}

int simulated_queue_create(const struct file_system *system, const struct env *env, unsigned depth,
                           struct write_queue **queue)
{
    struct simulated_queue *self = env_allocate(env, sizeof *self + depth * sizeof *self->writes);
    if (self == NULL) {
        return ENOMEM;
    }
    *self = (struct simulated_queue){
        .queue = {queue_submit, queue_wait, queue_destroy},
        .system = system,
        .env = env,
        .depth = depth,
    };
    *queue = &self->queue;
    return 0;
}

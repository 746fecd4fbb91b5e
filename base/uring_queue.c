#include "base/uring_queue.h"

#include <errno.h>
#include <liburing.h>

struct uring_queue {
    struct write_queue queue;
    const struct env *env;
    struct io_uring ring;
    unsigned in_flight;
};

static int uring_submit(struct write_queue *queue, int descriptor, uint64_t offset,
                        struct slice bytes, unsigned tag)
{
    struct uring_queue *self = CONTAINER_OF(queue, struct uring_queue, queue);
    struct io_uring_sqe *entry = io_uring_get_sqe(&self->ring);
    assert(entry != NULL);
    io_uring_prep_write(entry, descriptor, bytes.data, (unsigned)bytes.size, offset);
    entry->user_data = tag;
    int result;
    do {
        result = io_uring_submit(&self->ring);
    } while (result == -EINTR);
    if (result <= 0) {
        return result < 0 ? -result : EAGAIN;
    }
    self->in_flight++;
    return 0;
}

static int uring_wait(struct write_queue *queue, unsigned *tag, size_t *written, int *write_code)
{
    struct uring_queue *self = CONTAINER_OF(queue, struct uring_queue, queue);
    struct io_uring_cqe *completion = NULL;
    int result;
    do {
        result = io_uring_wait_cqe(&self->ring, &completion);
    } while (result == -EINTR || result == -EAGAIN);
    if (result < 0) {
        return -result;
    }
    *tag = (unsigned)completion->user_data;
    *written = (size_t)MAX(completion->res, 0);
    *write_code = -MIN(completion->res, 0);
    io_uring_cqe_seen(&self->ring, completion);
    self->in_flight--;
    return 0;
}

static void uring_destroy(struct write_queue *queue)
{
    struct uring_queue *self = CONTAINER_OF(queue, struct uring_queue, queue);
    for (int code = 0; self->in_flight > 0 && code == 0;) {
        unsigned tag;
        size_t written;
        int write_code;
        code = uring_wait(queue, &tag, &written, &write_code);
    }
    io_uring_queue_exit(&self->ring);
    env_release(self->env, self);
}

int uring_queue_create(const struct env *env, unsigned depth, struct write_queue **queue)
{
    struct uring_queue *self = env_allocate(env, sizeof *self);
    if (self == NULL) {
        return ENOMEM;
    }
    *self = (struct uring_queue){.queue = {uring_submit, uring_wait, uring_destroy}, .env = env};
    int result = io_uring_queue_init(depth, &self->ring, 0);
    if (result < 0) {
        env_release(env, self);
        return -result;
    }
    /* This feature came in the same kernel release as the plain write operation. */
    if ((self->ring.features & IORING_FEAT_RW_CUR_POS) == 0) {
        uring_destroy(&self->queue);
        return ENOSYS;
    }
    *queue = &self->queue;
    return 0;
}

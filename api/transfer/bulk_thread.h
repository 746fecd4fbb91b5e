/*
 * The threads of an import. Its pace is that of the flushes, so they run at a still lower priority
 * and take the time that those leave.
 */
#ifndef LIMPET_API_TRANSFER_BULK_THREAD_H
#define LIMPET_API_TRANSFER_BULK_THREAD_H

#include <limpet.h>
#include <pthread.h>

struct bulk_thread {
    void (*run)(void *context);
    void *context;
    pthread_t handle;
};

/* The thread takes no signals, and borrows `thread` until it is joined. */
limpet_code bulk_thread_start(struct bulk_thread *thread, limpet_error *error);
void bulk_thread_join(struct bulk_thread *thread);

#endif

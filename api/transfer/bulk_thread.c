#include "api/transfer/bulk_thread.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "api/transfer/support.h"

enum {
    NICENESS = 10
};

static void *run_humbly(void *context)
{
    struct bulk_thread *thread = context;
    /* On Linux this concerns one thread. If it is refused, the import is a little slower. */
    int niceness = nice(NICENESS);
    (void)niceness;
    thread->run(thread->context);
    return NULL;
}

limpet_code bulk_thread_start(struct bulk_thread *thread, limpet_error *error)
{
    /* The thread inherits the mask, which leaves signals to the application, faults aside. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigdelset(&all, SIGBUS);
    sigdelset(&all, SIGSEGV);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int cause = pthread_create(&thread->handle, NULL, run_humbly, thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return cause == 0 ? LIMPET_OK
                      : FAIL(error, LIMPET_NO_MEMORY, "cannot start a thread: %s", strerror(cause));
}

void bulk_thread_join(struct bulk_thread *thread)
{
    pthread_join(thread->handle, NULL);
}

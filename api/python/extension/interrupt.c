#include "interrupt.h"

#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

enum {
    TICK_NS = 4 * 1000 * 1000,
    IDLE_TICKS_BEFORE_SLEEP = 16,
};

/* The low bits of `call`. The rest count the calls, so that the watchdog can tell them apart. */
enum {
    CALL_RUNNING = 1,
    CALL_GUARDED = 2, /* Our handler is in place, or the watchdog is putting it there. */
    CALL_STEP = 4,
};

static struct watch {
    pthread_t main_thread;
    bool has_watchdog; /* For the main thread alone. */
    _Atomic uint64_t call;
    atomic_bool is_asleep;
    sem_t wake;

    pthread_mutex_t handler_lock; /* Guards the next two. */
    bool has_handler;
    struct sigaction previous;

    limpet_statement *_Atomic statement;
    atomic_uint running_handlers; /* They may be on any thread. */
    atomic_bool has_cancelled;
} watch;

static void handle_signal(int number, siginfo_t *information, void *context)
{
    watch.running_handlers++;
    limpet_statement *statement = watch.statement;
    if (statement != NULL) {
        watch.has_cancelled = true;
        limpet_cancel(statement);
    }
    struct sigaction previous = watch.previous;
    watch.running_handlers--;
    if ((previous.sa_flags & SA_SIGINFO) != 0) {
        previous.sa_sigaction(number, information, context);
    } else {
        previous.sa_handler(number);
    }
}

/* A signal that is ignored, or that ends the process, needs no help. */
static void place_handler(uint64_t call)
{
    pthread_mutex_lock(&watch.handler_lock);
    struct sigaction action;
    if (atomic_compare_exchange_strong(&watch.call, &call, call | CALL_GUARDED) &&
        sigaction(SIGINT, NULL, &action) == 0 && action.sa_handler != SIG_DFL &&
        action.sa_handler != SIG_IGN && action.sa_sigaction != handle_signal) {
        watch.previous = action;
        action.sa_sigaction = handle_signal;
        action.sa_flags |= SA_SIGINFO;
        watch.has_handler = sigaction(SIGINT, &action, NULL) == 0;
    }
    pthread_mutex_unlock(&watch.handler_lock);
}

static void remove_handler(void)
{
    if (watch.has_handler) {
        sigaction(SIGINT, &watch.previous, NULL);
        watch.has_handler = false;
    }
}

static void *run_watchdog(void *unused)
{
    uint64_t seen = 0;
    for (unsigned idle_ticks = 0;;) {
        uint64_t call = watch.call;
        bool needs_guard = (call & (CALL_RUNNING | CALL_GUARDED)) == CALL_RUNNING;
        if (call == seen && needs_guard) {
            place_handler(call);
        }
        idle_ticks = call == seen ? idle_ticks + 1 : 0;
        seen = call;
        if (idle_ticks >= IDLE_TICKS_BEFORE_SLEEP) {
            /* A call that starts now either is seen by this check, or sees the flag. */
            watch.is_asleep = true;
            if (watch.call == call) {
                sem_wait(&watch.wake);
            }
            watch.is_asleep = false;
        } else {
            nanosleep(&(struct timespec){.tv_nsec = TICK_NS}, NULL);
        }
    }
    return unused;
}

/* Without a watchdog, Ctrl-C waits for the end of the call, and the next call tries again. */
static bool start_watchdog(void)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    bool started = pthread_create(&thread, NULL, run_watchdog, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (started) {
        pthread_detach(thread);
    }
    return started;
}

static bool reset(pthread_t main_thread)
{
    watch = (struct watch){main_thread, .handler_lock = PTHREAD_MUTEX_INITIALIZER};
    return sem_init(&watch.wake, 0, 0) == 0;
}

/* The thread that forked is the child's main thread, and its only one. */
static void reset_in_child(void)
{
    struct sigaction action;
    if (sigaction(SIGINT, NULL, &action) == 0 && action.sa_sigaction == handle_signal) {
        sigaction(SIGINT, &watch.previous, NULL);
    }
    reset(pthread_self());
}

bool interrupt_setup(pthread_t main_thread)
{
    static bool is_set_up; /* Each interpreter of the process imports the module. */
    is_set_up =
        is_set_up || (reset(main_thread) && pthread_atfork(NULL, NULL, reset_in_child) == 0);
    return is_set_up;
}

bool interrupt_on_main_thread(void)
{
    return pthread_equal(pthread_self(), watch.main_thread);
}

void interrupt_watch(limpet_statement *statement)
{
    if (!interrupt_on_main_thread()) {
        return;
    }
    watch.has_watchdog = watch.has_watchdog || start_watchdog();
    atomic_store_explicit(&watch.statement, statement, memory_order_release);
    watch.call += CALL_STEP + CALL_RUNNING;
    if (watch.is_asleep && atomic_exchange(&watch.is_asleep, false)) {
        sem_post(&watch.wake);
    }
}

bool interrupt_unwatch(void)
{
    if (!interrupt_on_main_thread()) {
        return false;
    }
    uint64_t call = atomic_fetch_and(&watch.call, ~(uint64_t)(CALL_RUNNING | CALL_GUARDED));
    /* A handler that the kernel started before its removal may come at any later time. */
    watch.statement = NULL;
    if ((call & CALL_GUARDED) != 0) {
        pthread_mutex_lock(&watch.handler_lock);
        remove_handler();
        pthread_mutex_unlock(&watch.handler_lock);
    }
    while (watch.running_handlers != 0) {
        sched_yield();
    }
    return watch.has_cancelled && atomic_exchange(&watch.has_cancelled, false);
}

#include "engine/write/write_lock.h"

#include <stdbool.h>
#include <time.h>

enum {
    TRIES_PER_SPIN = 16,
    PAUSES_PER_TRY = 8,
    NAPS_MAX = 4,
    NAP_NS = 50000,
};

static bool spin_for(pthread_mutex_t *lock)
{
    for (unsigned attempt = 0; attempt < TRIES_PER_SPIN; attempt++) {
        if (pthread_mutex_trylock(lock) == 0) {
            return true;
        }
#ifdef __x86_64__
        for (unsigned pause = 0; pause < PAUSES_PER_TRY; pause++) {
            __builtin_ia32_pause();
        }
#endif
    }
    return false;
}

NO_LOCK_ANALYSIS void lock_writes_patiently(struct engine *engine)
{
    pthread_mutex_t *lock = &engine->write_lock;
    for (unsigned nap = 0; nap < NAPS_MAX; nap++) {
        if (spin_for(lock)) {
            return;
        }
        /* A nap that a signal cuts short does no harm. */
        (void)nanosleep(&(struct timespec){.tv_nsec = NAP_NS}, NULL);
    }
    pthread_mutex_lock(lock);
}

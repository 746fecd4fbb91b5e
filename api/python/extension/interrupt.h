/*
 * Ctrl-C for a statement on the main thread.
 *
 * Python's handler of SIGINT only sets a flag, which nobody reads while Limpet works. So a handler
 * of ours stands in front of it, and cancels the statement. That handler cannot stay for good,
 * since other libraries put theirs there too, and putting it there for each call would take as
 * long as a key lookup. Instead a watchdog thread puts it there once a call has lasted a few
 * milliseconds, and the call takes it away. The watchdog sleeps while there are no calls.
 */
#ifndef LIMPET_API_PYTHON_INTERRUPT_H
#define LIMPET_API_PYTHON_INTERRUPT_H

#include <limpet.h>
#include <pthread.h>
#include <stdbool.h>

/* Once for the process. Returns false without memory. */
bool interrupt_setup(pthread_t main_thread);

bool interrupt_on_main_thread(void);

/* Around calls of limpet_step. Off the main thread they do nothing. */
void interrupt_watch(limpet_statement *statement);
/* Returns whether SIGINT has cancelled the statement. Python's handler is then still to run. */
bool interrupt_unwatch(void);

#endif

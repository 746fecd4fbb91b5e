#include "tools/shell/interrupt.h"

#include <signal.h>
#include <stdatomic.h>

static atomic_bool pending;
static limpet_statement *_Atomic watched;

static void handle(int signal_number)
{
    (void)signal_number;
    pending = true;
    limpet_statement *statement = watched;
    if (statement != NULL) {
        limpet_cancel(statement);
    }
}

void interrupt_install(void)
{
    /* Without SA_RESTART, so that a wait for input ends too. */
    sigaction(SIGINT, &(struct sigaction){.sa_handler = handle}, NULL);
    /* A closed pipe becomes a write error, after which the database is closed in good order. */
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
}

void interrupt_watch(limpet_statement *statement)
{
    watched = statement;
}

bool interrupt_pending(void)
{
    return pending;
}

void interrupt_clear(void)
{
    pending = false;
}

/* Ctrl-C: cancels what is running rather than ending the process. */
#ifndef LIMPET_TOOLS_SHELL_INTERRUPT_H
#define LIMPET_TOOLS_SHELL_INTERRUPT_H

#include "tools/common/tool.h"

/* The handler runs on the main thread, so any other thread must block SIGINT. */
void interrupt_install(void);

/* Names the statement to cancel, or none. */
void interrupt_watch(limpet_statement *statement);

/* Whether Ctrl-C has come since the last clear. For any thread. */
bool interrupt_pending(void);
void interrupt_clear(void);

#endif

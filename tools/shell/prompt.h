/* The interactive shell: line editing, history and completion. */
#ifndef LIMPET_TOOLS_SHELL_PROMPT_H
#define LIMPET_TOOLS_SHELL_PROMPT_H

#include "tools/shell/shell.h"

/* Runs until EXIT or Ctrl-D, through any errors. Returns false if the terminal cannot be used. */
bool prompt_run(struct shell *shell);

#endif

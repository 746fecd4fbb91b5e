/* Splits input into statements and runs each as soon as it is whole. */
#ifndef LIMPET_TOOLS_SHELL_SCRIPT_H
#define LIMPET_TOOLS_SHELL_SCRIPT_H

#include "tools/shell/shell.h"

/*
 * Runs the whole statements at the start of `pending`, up to the first that fails, and removes
 * them. `at_end` says that no more input follows, so the rest is a statement too.
 */
bool script_run_pending(struct shell *shell, struct text *pending, struct place *place,
                        bool at_end);

/* These stop at the first error. `file` is for messages, and may be NULL. */
bool script_run_text(struct shell *shell, const char *text);
bool script_run_file(struct shell *shell, int descriptor, const char *file);

#endif

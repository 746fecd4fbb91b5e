/* COPY FROM and COPY TO: CSV files in and out of a table. */
#ifndef LIMPET_TOOLS_SHELL_COPY_COPY_H
#define LIMPET_TOOLS_SHELL_COPY_COPY_H

#include "tools/shell/commands.h"

/* The scanner stands after the word COPY. */
limpet_code copy_run(struct shell *shell, struct scanner *scanner, limpet_error *error);

#endif

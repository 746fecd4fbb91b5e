/* COPY and CREATE TABLE FROM: the shell's way to the import and export library. */
#ifndef LIMPET_TOOLS_SHELL_COPY_H
#define LIMPET_TOOLS_SHELL_COPY_H

#include "tools/shell/commands.h"

/* The scanner stands after the word COPY. */
limpet_code copy_run(struct shell *shell, struct scanner *scanner, limpet_error *error);

/* Whether the text goes on as CREATE TABLE name FROM, which is no statement of the library. */
bool copy_is_create(struct scanner scanner);
limpet_code copy_run_create(struct shell *shell, struct scanner *scanner, limpet_error *error);

#endif

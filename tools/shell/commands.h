/* The commands that the shell runs itself. All other input goes to the library as CQL. */
#ifndef LIMPET_TOOLS_SHELL_COMMANDS_H
#define LIMPET_TOOLS_SHELL_COMMANDS_H

#include "tools/shell/scanner.h"
#include "tools/shell/shell.h"

/* The scanner stands after the command's name. */
typedef limpet_code command_runner(struct shell *shell, struct scanner *scanner,
                                   limpet_error *error);

/* Consumes the name of a command, or returns NULL. */
command_runner *command_find(struct scanner *scanner);

/* Whether the text is a command that, at the prompt, needs no semicolon. */
bool command_is_one_line(const char *text, size_t size);

#endif

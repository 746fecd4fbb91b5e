/* The commands that the shell runs itself. All other input goes to the library as CQL. */
#ifndef LIMPET_TOOLS_SHELL_COMMANDS_H
#define LIMPET_TOOLS_SHELL_COMMANDS_H

#include "tools/shell/scanner.h"
#include "tools/shell/shell.h"

struct command {
    const char *name;
    /* The scanner stands after the name. */
    limpet_code (*run)(struct shell *shell, struct scanner *scanner, limpet_error *error);
    bool reads_database;
    bool spans_lines; /* At the prompt it ends with a semicolon, not with its line. */
};

/* Consumes the name of a command, or returns NULL. */
const struct command *command_find(struct scanner *scanner);

/* Whether the text is a command that, at the prompt, needs no semicolon. */
bool command_is_one_line(const char *text, size_t size);

#endif

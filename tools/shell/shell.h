/* The state of the shell, and the running of one statement or command. */
#ifndef LIMPET_TOOLS_SHELL_SHELL_H
#define LIMPET_TOOLS_SHELL_SHELL_H

#include "tools/shell/output.h"

struct shell {
    limpet_database *database;
    struct style style;
    bool timing;
    bool interactive;
    bool reads_standard_input;
    unsigned source_depth; /* How many SOURCE commands are running. */
    bool exiting;
    bool has_lost_reader; /* Standard output is a pipe that has been closed. */
};

/* A place in the input, counting lines and characters from 1. */
struct place {
    const char *file; /* NULL unless the input is a named file. */
    unsigned line;
    unsigned column;
};

/* Moves the place past `size` bytes of text. */
void place_advance(struct place *place, const char *text, size_t size);

/*
 * Runs the statement or command that starts at `place`, and prints its results or its error.
 * Returns whether it succeeded.
 */
bool shell_run(struct shell *shell, const char *text, size_t size, struct place place);

#endif

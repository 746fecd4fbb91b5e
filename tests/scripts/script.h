/* Reads a script, whose format README.md describes, one step at a time. */
#ifndef LIMPET_TESTS_SCRIPTS_SCRIPT_H
#define LIMPET_TESTS_SCRIPTS_SCRIPT_H

#include "base/buffer.h"

/* The character after the two dashes. */
enum mark {
    MARK_NONE = 0,
    MARK_DIRECTIVE = '@',
    MARK_ROWS = '>',
    MARK_NAMES = '=',
    MARK_COUNT = '#',
    MARK_PART = '~',
    MARK_ERROR = '!',
};

struct script {
    struct buffer text;
    const char *next;
    unsigned next_line;
    /* The current step. A directive has no statement. */
    unsigned line;
    struct slice statement;
    const char *marked_lines;
};

void script_load(struct script *script, const char *path);
void script_release(struct script *script);

/* Returns false at the end. */
bool script_next(struct script *script);

/* Takes the next of the step's marked lines. Its text, in `argument`, is terminated. */
enum mark script_take_line(const struct script *script, const char **position,
                           struct buffer *argument);

#endif

/* Reads the words and strings of the shell's own commands, by CQL's rules. */
#ifndef LIMPET_TOOLS_SHELL_SCANNER_H
#define LIMPET_TOOLS_SHELL_SCANNER_H

#include "tools/common/text.h"

struct scanner {
    const char *start;
    const char *at;
    const char *end;
};

struct scanner scanner_make(const char *text, size_t size);

/* Skips comments too. All that follow do this first, and consume nothing else unless they match. */
void scanner_skip_blanks(struct scanner *scanner);

/* A keyword in any letter case, or one punctuation character. */
bool scanner_accept(struct scanner *scanner, const char *word);

/* A 'string', whose contents replace those of `value`. */
bool scanner_string(struct scanner *scanner, struct text *value);

/* A string that names a file, with ~ expanded. */
bool scanner_path(struct scanner *scanner, struct text *path);

/* Replaces a leading ~/ or ~user/ with that home directory, as a shell does, if there is one. */
void expand_home(struct text *path);

/* A bare word or number, folded to lower case, or the contents of a "quoted name". */
bool scanner_name(struct scanner *scanner, struct text *name);

/* Whether nothing is left but an optional semicolon. */
bool scanner_at_end(struct scanner *scanner);

/* Fills `error`, with the place of the next word, and returns `code`. */
limpet_code scanner_fail(struct scanner *scanner, limpet_error *error, limpet_code code,
                         const char *format, ...) PRINTF_LIKE(4, 5);

/* Fails unless the scanner is at its end. */
limpet_code scanner_expect_end(struct scanner *scanner, limpet_error *error);

#endif

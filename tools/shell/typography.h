/* What editors, word processors and web pages do to the text of a statement. */
#ifndef LIMPET_TOOLS_SHELL_TYPOGRAPHY_H
#define LIMPET_TOOLS_SHELL_TYPOGRAPHY_H

#include "tools/common/text.h"

/* All of these take text that starts between statements. */

/* Whether the text ends within quotes or a comment. */
bool typography_ends_inside(const char *text, size_t size);

/* Whether the character occurs outside quotes and comments. */
bool typography_has_symbol(const char *text, size_t size, char symbol);

/*
 * Outside quotes, turns a lone CR into LF and unusual spaces into plain ones, and removes
 * byte-order marks. Unless the text is complete, a last CR waits for what follows it.
 */
void typography_tidy(struct text *text, bool is_complete);

/* Adds to the message of a failed statement any character that is the likely cause. */
void typography_explain(const char *text, size_t size, limpet_error *error);

#endif

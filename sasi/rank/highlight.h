/* Shows where a search meets a value, as HTML. */
#ifndef LIMPET_SASI_RANK_HIGHLIGHT_H
#define LIMPET_SASI_RANK_HIGHLIGHT_H

#include "sasi/analysis/word_finder.h"

struct highlighter {
    struct word_finder finder;
    struct word_listener listener;
    struct buffer hits;
    struct buffer html;
};

/* `text` has the syntax of MATCH. Borrows the analyzer and the arena. Release it even on failure.
 */
MUST_CHECK enum status highlighter_init(struct highlighter *highlighter, struct analyzer *analyzer,
                                        struct slice text, struct arena *arena,
                                        struct error *error);
/* Accepts a zeroed highlighter. */
void highlighter_release(struct highlighter *highlighter);

/*
 * Yields the value, escaped, with each matching word in <b>. If `word_limit` is not 0, only the
 * stretch of so many words that has the most different matches. Borrowed until the next call.
 */
MUST_CHECK enum status highlighter_apply(struct highlighter *highlighter, struct slice value,
                                         uint32_t word_limit, struct slice *html,
                                         struct error *error);

#endif

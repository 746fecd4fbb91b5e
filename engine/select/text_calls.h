/* The calls of bm25() and highlight() in a query's selectors, each with its text function. */
#ifndef LIMPET_ENGINE_SELECT_TEXT_CALLS_H
#define LIMPET_ENGINE_SELECT_TEXT_CALLS_H

#include "engine/select/selector.h"
#include "engine/select/text_function.h"

/* Their arguments are a column, a search that needs no row, and perhaps a number of words. */
function_body function_bm25, function_highlight;

/* The text function of a selector that is a bare bm25(), or NULL. */
static inline struct text_function *selector_ranking(struct selector selector)
{
    const struct expression *call = selector.expression;
    bool ranks = selector.kind == SELECTOR_EXPRESSION && call->kind == EXPRESSION_CALL &&
                 call->body == function_bm25;
    return ranks ? call->context : NULL;
}

/* Gives each such call in the selectors its function, and lists the call in `calls`. */
MUST_CHECK enum status text_calls_gather(struct buffer *calls, const struct selector *selectors,
                                         size_t count, struct error *error);
void text_calls_release(struct buffer *calls);

/* Starts them all for a run. */
MUST_CHECK enum status text_calls_start(const struct buffer *calls, struct lease *lease,
                                        const struct control *control,
                                        struct evaluation *evaluation, struct error *error);

#endif

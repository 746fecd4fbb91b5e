/* bm25() and highlight(): functions of a text column and of a search that is constant in a run. */
#ifndef LIMPET_ENGINE_SELECT_TEXT_FUNCTION_H
#define LIMPET_ENGINE_SELECT_TEXT_FUNCTION_H

#include "engine/upkeep/lease.h"

enum text_function_kind {
    TEXT_BM25,
    TEXT_HIGHLIGHT,
};

struct bm25;
struct text_function;

/* Refuses a column without a ready index that has a language. `what` is such as "MATCH". */
MUST_CHECK enum status text_index_require(const struct schema *schema, size_t position,
                                          const char *what, struct error *error);

MUST_CHECK enum status text_function_create(const struct env *env, enum text_function_kind kind,
                                            size_t position, struct text_function **function,
                                            struct error *error);
/* Accepts NULL. */
void text_function_destroy(struct text_function *function);

/* Once in each run, before the first row. `text` may be null, and is not kept. */
MUST_CHECK enum status text_function_start(struct text_function *function, struct lease *lease,
                                           const struct control *control, struct slice text,
                                           struct error *error);

/* What a bm25() that has been started scores with, and the place of its index in the schema. */
const struct bm25 *text_function_bm25(const struct text_function *function, size_t *index);

/* A null value scores 0. A collection is scored as one text. */
MUST_CHECK enum status text_function_score(struct text_function *function, struct slice value,
                                           double *score, struct error *error);

/* `words` of 0 takes the whole value. `html` is borrowed until the next call, or null for null. */
MUST_CHECK enum status text_function_highlight(struct text_function *function, struct slice value,
                                               uint32_t words, struct slice *html,
                                               struct error *error);

#endif

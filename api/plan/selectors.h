/*
 * Turns expressions into selectors. In a query with groups, an expression such as sum(a) / count(*)
 * is computed once for each group, from hidden selectors that gather what it needs of the rows.
 */
#ifndef LIMPET_API_PLAN_SELECTORS_H
#define LIMPET_API_PLAN_SELECTORS_H

#include "api/plan/compiler.h"
#include "engine/select/selector.h"

enum {
    /* Each use of an alias is compiled anew, so the statement's size is no bound. */
    EXPRESSION_PARTS_MAX = 1 << 20
};

struct hidden_selectors {
    struct selector *items;
    size_t count;
    size_t capacity;
};

bool is_aggregate(const struct ast_value *value);
bool has_aggregate(const struct ast_value *value);

/* Refuses a lone literal or marker, as Cassandra does, since nothing tells its type. */
MUST_CHECK enum status compile_selected(struct compiler *compiler, const struct ast_value *value,
                                        struct expression *expression);
/* Makes a selector of an expression that `compiler` has made. `text` is how it was written. */
MUST_CHECK enum status selector_of_expression(struct compiler *compiler,
                                              struct expression expression, const char *text,
                                              struct selector *selector);
MUST_CHECK enum status resolve_selector(struct compiler *compiler, const struct ast_value *value,
                                        struct selector *selector);

/* Makes the value a hidden selector of the compiler, and `input` the way to read it. */
MUST_CHECK enum status compile_hidden(struct compiler *compiler, const struct ast_value *value,
                                      struct expression *input);

#endif

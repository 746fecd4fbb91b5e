/* The meaning of each operator on a column whose index has a language. */
#ifndef LIMPET_SASI_ANALYSIS_PROSE_CONDITIONS_H
#define LIMPET_SASI_ANALYSIS_PROSE_CONDITIONS_H

#include "sasi/analysis/text_search.h"

/* Whether the operator looks at words, and if so, how it reads its operand. */
bool prose_syntax_of(enum predicate_kind kind, enum search_syntax *syntax);

/* As analyzer_matcher and analyzer_term_query, for one operand. */
MUST_CHECK enum status prose_matcher(struct analyzer *analyzer, enum search_syntax syntax,
                                     struct slice text, struct arena *arena,
                                     struct matcher **matcher, struct error *error);
MUST_CHECK enum status prose_term_query(struct analyzer *analyzer, enum search_syntax syntax,
                                        struct slice text, struct arena *arena,
                                        struct term_query *query, struct error *error);

#endif

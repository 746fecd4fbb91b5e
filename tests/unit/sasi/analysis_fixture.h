/* A table (p int, c text, v <type>) with one index, and random material to analyse. */
#ifndef LIMPET_TESTS_UNIT_SASI_ANALYSIS_FIXTURE_H
#define LIMPET_TESTS_UNIT_SASI_ANALYSIS_FIXTURE_H

#include "sasi/analysis/analyzer.h"

/* Both the positions and the ids of the columns. */
enum analysis_column {
    ANALYSIS_PARTITION,
    ANALYSIS_CLUSTERING,
    ANALYSIS_VALUE,
};

struct schema *analysis_schema(const struct type *type);

/* Parses options written as "name=value name=value". The index gets the column's id. */
MUST_CHECK enum status analysis_parse(const struct env *env, const struct type *type,
                                      enum analysis_column column, const char *options,
                                      struct index_config *config, struct error *error);

/* For the column v. */
struct analyzer *analysis_analyzer(const struct type *type, const char *options);

/* Whether the row check accepts `value`. The condition's position is 0. */
bool analysis_matches(const struct predicate *condition, struct slice value);

/* Options that between them use every mode, analyzer and setting. NULL ends the list. */
extern const char *const analysis_text_options[];

/* Valid text of a few pieces that often repeat: several scripts, marks, very long words. */
struct slice analysis_random_text(uint64_t *random, struct arena *arena);
/* An int or text that often repeats. */
struct slice analysis_random_value(uint64_t *random, const struct type *type, struct arena *arena);
/* Any operator, with operands that are often parts of `values`. */
struct predicate analysis_random_condition(uint64_t *random, const struct type *type,
                                           struct slice_list values, struct arena *arena);

#endif

/* What a condition matches under each analyzer, for the alphabet of value_invent. */
#ifndef LIMPET_TESTS_MODEL_MATCHING_H
#define LIMPET_TESTS_MODEL_MATCHING_H

#include "tests/model/value.h"

enum comparison {
    IS_EQUAL,
    IS_UNEQUAL,
    IS_LESS,
    IS_AT_MOST,
    IS_GREATER,
    IS_AT_LEAST,
    IS_IN,
    IS_LIKE,
    HAS_WORDS,
};

enum splitting {
    SPLIT_NEVER,
    SPLIT_AT_COMMAS,
    SPLIT_INTO_WORDS,
};

/* A zeroed one compares bytes. */
struct analysis {
    const char *options; /* As CREATE INDEX takes them. */
    enum splitting splitting;
    bool lower;
    bool upper;
    bool drops_accents;
    bool drops_stop_words;
};

const char *comparison_spelling(enum comparison comparison);

struct analysis analysis_invent(uint64_t *random);

/* For IS_IN, the caller tries each operand. */
bool condition_holds(limpet_type type, const struct analysis *analysis, struct value value,
                     enum comparison comparison, struct value operand);

#endif

/* An index's options, checked and resolved against its column. */
#ifndef LIMPET_SASI_ANALYSIS_INDEX_CONFIG_H
#define LIMPET_SASI_ANALYSIS_INDEX_CONFIG_H

#include "model/predicate.h"
#include "sasi/analysis/language.h"

/* The numbers of these enums are stored, in index files or in their fingerprints. */
enum index_mode {
    INDEX_PREFIX = 0,
    INDEX_CONTAINS = 1,
    INDEX_SPARSE = 2,
};

enum analyzer_kind {
    ANALYZER_NONE = 0,
    ANALYZER_NON_TOKENIZING = 1,
    ANALYZER_DELIMITER = 2,
    ANALYZER_STANDARD = 3,
    ANALYZER_PROSE = 4, /* What the option `language` selects. */
};

enum letter_case {
    CASE_KEEP = 0,
    CASE_FOLD = 1,
    CASE_LOWER = 2,
    CASE_UPPER = 3,
};

/* What is done to the characters of a value, piece or word. Any of it yields NFC. */
struct normalization {
    bool compose; /* NFC even if nothing else is asked for. */
    bool strip_accents;
    /* Straightens apostrophes and no-break spaces, and drops invisible characters. */
    bool plain_punctuation;
    enum letter_case letter_case;
    bool dotless_i; /* Maps case as Turkish does. */
    /* Also folds compatibility forms and digits, and strips accents beyond the Latin script. */
    bool for_prose;
};

enum {
    CHARACTER_BYTES_MAX = 4
};

/* A plain value: copy it freely. Its strings are static, and it borrows the schema's types. */
struct index_config {
    uint64_t index_id;
    size_t position; /* Of the column, in the schema that was parsed. */
    uint32_t column_id;
    enum column_kind column_kind;
    const struct type *column_type;
    const struct type *type; /* Of what is analysed: the column, or its elements, keys or values. */
    enum index_part part;
    enum index_mode mode;

    enum analyzer_kind analyzer;
    struct normalization normalization;
    uint8_t delimiter[CHARACTER_BYTES_MAX];
    uint8_t delimiter_bytes;
    struct language language; /* Only the parts of it that the options ask for. */

    size_t builder_memory_bytes; /* 0 leaves it to the database's budget. */
    /* Differs whenever the same value could yield other terms. */
    uint64_t fingerprint;
};

/* Refuses bad options with STATUS_INVALID. `index` need not be part of the schema yet. */
MUST_CHECK enum status index_config_parse(const struct env *env, const struct schema *schema,
                                          const struct index_definition *index,
                                          struct index_config *config, struct error *error);

/* Whether the options ask for an index that ranks. */
bool index_definition_has_language(const struct index_definition *index);

const char *index_mode_name(enum index_mode mode);

/*
 * Which of its column's indexes gives a condition its meaning, and may serve it. The condition's
 * `type` is the column's.
 */
enum index_part index_part_for(const struct predicate *condition);

/* Whether the index takes the elements, keys or entries of a collection one by one. */
static inline bool index_config_has_elements(const struct index_config *config)
{
    return config->part != INDEX_TARGET_FULL;
}

/* Whether a value is split into words or pieces. */
static inline bool index_config_tokenizes(const struct index_config *config)
{
    return config->analyzer != ANALYZER_NONE && config->analyzer != ANALYZER_NON_TOKENIZING;
}

/* Whether the index keeps frequencies, positions and lengths, and so serves MATCH and ranking. */
static inline bool index_config_ranks(const struct index_config *config)
{
    return config->analyzer == ANALYZER_PROSE;
}

/* Whether each value has exactly one term, so that ranges joined by AND may be intersected. */
static inline bool index_config_has_single_terms(const struct index_config *config)
{
    return config->mode != INDEX_CONTAINS && !index_config_tokenizes(config) &&
           !index_config_has_elements(config);
}

/*
 * Whether each value's one term is its type_append_ordered form: terms sort as the column does,
 * and type_append_unordered recovers the value from any term shorter than TERM_BYTES_MAX.
 */
static inline bool index_config_terms_are_values(const struct index_config *config)
{
    /* The decimals 1.0 and 1.00 have one term. */
    return index_config_has_single_terms(config) && config->analyzer == ANALYZER_NONE &&
           !type_contains(config->type, KIND_DECIMAL);
}

#endif

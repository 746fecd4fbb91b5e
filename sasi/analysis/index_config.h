/* An index's options, checked and resolved against its column. */
#ifndef LIMPET_SASI_ANALYSIS_INDEX_CONFIG_H
#define LIMPET_SASI_ANALYSIS_INDEX_CONFIG_H

#include "model/schema.h"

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
    bool plain_apostrophes;
    enum letter_case letter_case;
};

enum {
    CHARACTER_BYTES_MAX = 4
};

/* A plain value: copy it freely. Its strings are static. */
struct index_config {
    uint64_t index_id;
    uint32_t column_id;
    size_t position; /* Of the column, in the schema that was parsed. */
    enum column_kind column_kind;
    const struct type *type;
    enum index_mode mode;

    enum analyzer_kind analyzer;
    struct normalization normalization;
    const char *stemmer;    /* The name of a Snowball algorithm, or NULL. */
    const char *stop_words; /* Separated by spaces, or NULL. */
    uint8_t delimiter[CHARACTER_BYTES_MAX];
    uint8_t delimiter_bytes;

    size_t builder_memory_bytes; /* 0 leaves it to the database's budget. */
    /* Differs whenever the same value could yield other terms. */
    uint64_t fingerprint;
};

/* Refuses bad options with STATUS_INVALID. `index` need not be part of the schema yet. */
MUST_CHECK enum status index_config_parse(const struct env *env, const struct schema *schema,
                                          const struct index_definition *index,
                                          struct index_config *config, struct error *error);

const char *index_mode_name(enum index_mode mode);

/* Whether a value is split into words or pieces. */
static inline bool index_config_tokenizes(const struct index_config *config)
{
    return config->analyzer == ANALYZER_DELIMITER || config->analyzer == ANALYZER_STANDARD;
}

/* Whether each value has exactly one term, so that ranges joined by AND may be intersected. */
static inline bool index_config_has_single_terms(const struct index_config *config)
{
    return config->mode != INDEX_CONTAINS && !index_config_tokenizes(config);
}

/*
 * Whether each value's one term is its type_append_ordered form: terms sort as the column does,
 * and type_append_unordered recovers the value from any term shorter than TERM_BYTES_MAX.
 */
static inline bool index_config_terms_are_values(const struct index_config *config)
{
    return config->mode != INDEX_CONTAINS && config->analyzer == ANALYZER_NONE;
}

#endif

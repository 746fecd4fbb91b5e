/*
 * What a person has typed, as a list of analysed words. The syntax has a fixed depth, so no tree is
 * needed: each word says how tightly it is linked to the word before it.
 *
 *     red or "dark blue" -e-mail        red CLAUSE, dark OR, blue PHRASE, e CLAUSE, mail AND
 *
 * A search is all of its clauses, a clause any of its alternatives, an alternative all of its
 * phrases, and a phrase its words in a row. Most phrases have one word.
 */
#ifndef LIMPET_SASI_ANALYSIS_TEXT_SEARCH_H
#define LIMPET_SASI_ANALYSIS_TEXT_SEARCH_H

#include "sasi/analysis/analyzer.h"

/* The text is read up to the first of these limits, and the rest of it is ignored. */
enum {
    SEARCH_BYTES_MAX = 64 * 1024,
    SEARCH_WORDS_MAX = 256,
    SEARCH_PREFIXES_MAX = 16,
};

enum search_syntax {
    SEARCH_BOX,       /* MATCH: phrases, or, exclusions and prefixes. */
    SEARCH_ALL_WORDS, /* `:` */
    SEARCH_ANY_WORD,  /* For ranking: distinct words, and stop words only if there are no others. */
    SEARCH_PATTERN,   /* LIKE */
};

/* From the tightest to the loosest. */
enum word_link {
    LINK_PHRASE,
    LINK_AND,
    LINK_OR,
    LINK_CLAUSE,
};

struct search_word {
    enum word_link link;
    bool is_excluded; /* Its whole clause is. */
    bool is_stop_word;
    bool is_implied;  /* The last character of a run, which the pair before it already holds. */
    uint32_t repeats; /* How often it was typed. */
    /* It meets a word that has any of these terms, or if there are none, that fits the pattern. */
    struct slice terms[PROSE_TERMS_MAX];
    size_t term_count;
    struct like_pattern pattern;
    struct slice pattern_stem;
};

struct text_search {
    struct search_word *words;
    size_t word_count; /* 0 if the search matches nothing. */
};

/* For the analyzer of an index that ranks. Any bytes are a search, and null is the empty one. */
MUST_CHECK enum status text_search_parse(struct analyzer *analyzer, enum search_syntax syntax,
                                         struct slice text, struct arena *arena,
                                         struct text_search *search, struct error *error);

/* The link that follows a word. */
static inline enum word_link text_search_link_after(const struct text_search *search, size_t word)
{
    return word + 1 < search->word_count ? search->words[word + 1].link : LINK_CLAUSE;
}

#endif

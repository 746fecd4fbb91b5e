/* What analysis knows about each language. */
#ifndef LIMPET_SASI_ANALYSIS_LANGUAGE_H
#define LIMPET_SASI_ANALYSIS_LANGUAGE_H

#include "base/slice.h"
#include "base/status.h"

/* Its strings are static, and any may be NULL. Lists are in lower case, separated by spaces. */
struct language {
    const char *code;    /* ISO 639-1. */
    const char *stemmer; /* Its name in libstemmer. */
    const char *stop_words;
    const char *elisions; /* Words that lean on the next with an apostrophe, as in l'avion. */
    const char *endings;  /* What follows a word after an apostrophe: the s of dog's. "*" is all. */
    bool has_dotless_i;   /* I is the capital of ı, and İ that of i. */
};

/* For `tokenization_locale`: a code, with or without a region, or an installed stemmer's name. */
MUST_CHECK enum status language_find(const char *locale, bool needs_stop_words,
                                     struct language *language, struct error *error);

/* For `language`: also the code of a language without a stemmer, and "any". */
MUST_CHECK enum status language_find_for_prose(const char *name, struct language *language,
                                               struct error *error);

/* Whether one of a language's lists holds `word`, whose ASCII letters may be of either case. */
bool language_list_has(const char *list, struct slice word);

#endif

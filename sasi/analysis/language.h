/* The languages that words can be stemmed in, and their stop words. */
#ifndef LIMPET_SASI_ANALYSIS_LANGUAGE_H
#define LIMPET_SASI_ANALYSIS_LANGUAGE_H

#include "base/status.h"

/* Its strings are static. */
struct language {
    const char *code;       /* ISO 639-1. */
    const char *stemmer;    /* Its name in libstemmer. */
    const char *stop_words; /* Lower case, separated by spaces; NULL if there is no list. */
};

/* Accepts a code, with or without a region, or the name of any installed stemmer. */
MUST_CHECK enum status language_find(const char *locale, bool needs_stop_words,
                                     struct language *language, struct error *error);

#endif

/* The most frequent words of WordNet's noun glosses, in lower case. */
#ifndef LIMPET_BENCH_ALBUMS_VOCABULARY_H
#define LIMPET_BENCH_ALBUMS_VOCABULARY_H

#include <stddef.h>

enum {
    VOCABULARY_WORDS = 30000,
    VOCABULARY_WORD_BYTES = 32
};

struct vocabulary_word {
    char text[VOCABULARY_WORD_BYTES]; /* With a zero byte after it. */
    size_t size;
    size_t occurrences;
};

/* Returns VOCABULARY_WORDS words, the most frequent first, for the caller to free. */
struct vocabulary_word *vocabulary_read(void);

#endif

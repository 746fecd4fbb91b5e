#include "bench/albums/vocabulary.h"

#include <ctype.h>
#include <string.h>

#include "bench/albums/album.h"

#define GLOSSES_PATH "/usr/share/wordnet/data.noun"

enum {
    SLOT_COUNT = 1 << 17 /* Three times the distinct words of the glosses. */
};

static void count_word(struct vocabulary_word *slots, const char *text, size_t size)
{
    size_t at = phrase_hash((struct phrase){text, size}, 0);
    for (size_t probe = 0; probe < SLOT_COUNT; probe++) {
        struct vocabulary_word *word = &slots[(at + probe) % SLOT_COUNT];
        if (word->size == 0) {
            memcpy(word->text, text, size);
            word->size = size;
        }
        if (word->size == size && memcmp(word->text, text, size) == 0) {
            word->occurrences++;
            return;
        }
    }
    bench_fail(GLOSSES_PATH " has too many words");
}

static void count_gloss(struct vocabulary_word *slots, char *gloss)
{
    while (*gloss != '\0') {
        size_t size = 0;
        for (; isalpha((unsigned char)gloss[size]); size++) {
            gloss[size] = (char)tolower((unsigned char)gloss[size]);
        }
        if (size > 0 && size < VOCABULARY_WORD_BYTES) {
            count_word(slots, gloss, size);
        }
        gloss += size > 0 ? size : 1;
    }
}

static int compare_words(const void *left_word, const void *right_word)
{
    const struct vocabulary_word *left = left_word;
    const struct vocabulary_word *right = right_word;
    if (left->occurrences != right->occurrences) {
        return left->occurrences > right->occurrences ? -1 : 1;
    }
    return strcmp(left->text, right->text);
}

struct vocabulary_word *vocabulary_read(void)
{
    FILE *file = fopen(GLOSSES_PATH, "r");
    if (file == NULL) {
        bench_fail(GLOSSES_PATH " is missing. On Debian or Ubuntu, install wordnet-base.");
    }
    struct vocabulary_word *words = tool_allocate(SLOT_COUNT, sizeof *words);
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, file) > 0) {
        char *gloss = strchr(line, '|');
        if (gloss != NULL) {
            count_gloss(words, gloss);
        }
    }
    free(line);
    fclose(file);
    qsort(words, SLOT_COUNT, sizeof *words, compare_words);
    if (words[VOCABULARY_WORDS - 1].size == 0) {
        bench_fail(GLOSSES_PATH " has fewer than %d words", VOCABULARY_WORDS);
    }
    return tool_resize(words, VOCABULARY_WORDS, sizeof *words);
}

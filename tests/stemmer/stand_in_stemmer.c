/* A stand-in for libstemmer. Two releases of it, told apart by STEM_BYTES, disagree on one word. */
#include <libstemmer.h>
#include <stdlib.h>
#include <string.h>

struct sb_stemmer {
    int length;
};

const char **sb_stemmer_list(void)
{
    static const char *names[] = {"english", NULL};
    return names;
}

struct sb_stemmer *sb_stemmer_new(const char *algorithm, const char *charenc)
{
    (void)algorithm;
    (void)charenc;
    return calloc(1, sizeof(struct sb_stemmer));
}

void sb_stemmer_delete(struct sb_stemmer *stemmer)
{
    free(stemmer);
}

const sb_symbol *sb_stemmer_stem(struct sb_stemmer *stemmer, const sb_symbol *word, int size)
{
    static const char disputed[] = "international";
    int is_disputed = size == sizeof disputed - 1 && memcmp(word, disputed, (size_t)size) == 0;
    stemmer->length = is_disputed ? STEM_BYTES : size;
    return word;
}

int sb_stemmer_length(struct sb_stemmer *stemmer)
{
    return stemmer->length;
}

/* Maps case, strips accents and composes to NFC, in memory of our own. */
#ifndef LIMPET_SASI_ANALYSIS_NORMALIZER_H
#define LIMPET_SASI_ANALYSIS_NORMALIZER_H

#include "sasi/analysis/index_config.h"

/* Working memory: arrays of code points. */
struct normalizer {
    struct buffer decomposed;
    struct buffer mapped;
};

struct normalizer normalizer_make(const struct env *env);
void normalizer_release(struct normalizer *normalizer);

static inline bool normalization_is_none(const struct normalization *rules)
{
    return !rules->compose && !rules->strip_accents && !rules->plain_punctuation &&
           rules->letter_case == CASE_KEEP;
}

/* Appends the normal form of `text`. Running out of memory marks `out` as failed. */
void normalizer_append(struct normalizer *normalizer, const struct normalization *rules,
                       struct slice text, struct buffer *out);
/* The same without the shortcut for ASCII, which tests compare with this. */
void normalizer_append_unicode(struct normalizer *normalizer, const struct normalization *rules,
                               struct slice text, struct buffer *out);

#endif

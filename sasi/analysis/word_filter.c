#include "sasi/analysis/word_filter.h"

#include <libstemmer.h>

#include "sasi/analysis/characters.h"
#include "sasi/analysis/term.h"

enum {
    CACHED_TEXT_BYTES = 30,
    CACHE_SLOTS_MIN = 64,
    CACHE_SLOTS_MAX = 32768,
    CACHE_GROWTH = 8,
};

struct cached_word {
    uint8_t word_bytes; /* 0 in an empty slot. */
    uint8_t stem_bytes;
    bool is_stop_word;
    uint8_t word[CACHED_TEXT_BYTES];
    uint8_t stem[CACHED_TEXT_BYTES + 1];
};

static_assert(sizeof(struct cached_word) == CACHE_LINE_BYTES, "a lookup reads one line's worth");

struct word_filter word_filter_make(const struct env *env, const struct index_config *config,
                                    struct normalizer *normalizer)
{
    return (struct word_filter){
        .env = env,
        .config = config,
        .normalizer = normalizer,
        .stop_words = buffer_make(env),
        .normal = buffer_make(env),
        .lower = buffer_make(env),
        .result = buffer_make(env),
    };
}

void word_filter_release(struct word_filter *filter)
{
    if (filter->stemmer != NULL) {
        sb_stemmer_delete(filter->stemmer);
    }
    buffer_release(&filter->stop_words);
    buffer_release(&filter->normal);
    buffer_release(&filter->lower);
    buffer_release(&filter->result);
    env_release(filter->env, filter->cache);
}

/* Leaves the normal form of `text` in `out`, between two spaces. */
static enum status normalize_spaced(struct word_filter *filter, struct slice text,
                                    struct buffer *out, struct error *error)
{
    buffer_clear(out);
    buffer_append_byte(out, ' ');
    normalizer_append(filter->normalizer, &filter->config->normalization, text, out);
    buffer_append_byte(out, ' ');
    return buffer_check(out, error);
}

static enum status check_stop_word(struct word_filter *filter, struct slice spaced_word,
                                   bool *is_stop_word, struct error *error)
{
    struct buffer *list = &filter->stop_words;
    if (list->size == 0 || list->failed) {
        TRY(normalize_spaced(filter, slice_from_string(filter->config->stop_words), list, error));
    }
    *is_stop_word = memmem(list->data, list->size, spaced_word.data, spaced_word.size) != NULL;
    return STATUS_OK;
}

static enum status run_stemmer(struct word_filter *filter, struct slice word, struct slice *stem,
                               struct error *error)
{
    if (filter->stemmer == NULL) {
        filter->stemmer = sb_stemmer_new(filter->config->stemmer, "UTF_8");
    }
    const uint8_t *text = NULL;
    if (filter->stemmer != NULL) {
        text = sb_stemmer_stem(filter->stemmer, word.data, (int)word.size);
    }
    if (text == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t size = (size_t)sb_stemmer_length(filter->stemmer);
    *stem = size != 0 ? slice_make(text, size) : word;
    return STATUS_OK;
}

/* Stemmers know only lower case, so the word lends its case to the letters that survive. */
static enum status stem_keeping_case(struct word_filter *filter, struct slice word,
                                     struct slice *stem, struct error *error)
{
    buffer_clear(&filter->lower);
    normalizer_append(filter->normalizer, &(struct normalization){.letter_case = CASE_LOWER}, word,
                      &filter->lower);
    TRY(buffer_check(&filter->lower, error));
    struct slice lower = buffer_slice(&filter->lower);
    struct slice lower_stem;
    TRY(run_stemmer(filter, lower, &lower_stem, error));

    size_t in_word = 0;
    size_t in_stem = 0;
    for (size_t in_lower = 0;
         in_word < word.size && in_lower < lower.size && in_stem < lower_stem.size;) {
        size_t next = in_stem;
        if (utf8_next(lower, &in_lower) != utf8_next(lower_stem, &next)) {
            break;
        }
        in_stem = next;
        (void)utf8_next(word, &in_word);
    }
    buffer_clear(&filter->result);
    buffer_append(&filter->result, word.data, in_word);
    buffer_append(&filter->result, lower_stem.data + in_stem, lower_stem.size - in_stem);
    *stem = buffer_slice(&filter->result);
    return buffer_check(&filter->result, error);
}

static enum status filter_afresh(struct word_filter *filter, struct slice word,
                                 struct filtered_word *filtered, struct error *error)
{
    const struct index_config *config = filter->config;
    TRY(normalize_spaced(filter, word, &filter->normal, error));
    struct slice spaced = buffer_slice(&filter->normal);
    struct slice normal = slice_make(spaced.data + 1, spaced.size - 2);
    *filtered = (struct filtered_word){.stem = normal};
    if (config->stop_words != NULL) {
        TRY(check_stop_word(filter, spaced, &filtered->is_stop_word, error));
    }
    /* No language has a word as long as a whole term, and some stemmers are slow on one. */
    if (config->stemmer == NULL || normal.size > TERM_BYTES_MAX) {
        return STATUS_OK;
    }
    if (config->normalization.letter_case == CASE_KEEP) {
        return stem_keeping_case(filter, normal, &filtered->stem, error);
    }
    return run_stemmer(filter, normal, &filtered->stem, error);
}

static inline struct cached_word *slot_of(const struct word_filter *filter, struct slice word)
{
    const uint64_t multiplier = UINT64_C(0x9E3779B97F4A7C15);
    uint64_t hash = 0;
    for (size_t offset = 0; offset < word.size; offset += OCTET_BYTES) {
        hash = (hash ^ octet_load(word, offset)) * multiplier;
    }
    return &filter->cache[(hash >> 32) * filter->cache_slots >> 32];
}

static enum status remember(struct word_filter *filter, struct slice word,
                            const struct filtered_word *filtered, struct error *error)
{
    if (++filter->cache_misses > filter->cache_slots / 2 && filter->cache_slots < CACHE_SLOTS_MAX) {
        size_t slots = MAX(filter->cache_slots * CACHE_GROWTH, (size_t)CACHE_SLOTS_MIN);
        struct cached_word *cache = env_allocate_zeroed(filter->env, slots, sizeof *cache);
        if (cache == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        env_release(filter->env, filter->cache);
        filter->cache = cache;
        filter->cache_slots = slots;
    }
    struct cached_word *slot = slot_of(filter, word);
    slot->word_bytes = (uint8_t)word.size;
    slot->stem_bytes = (uint8_t)filtered->stem.size;
    slot->is_stop_word = filtered->is_stop_word;
    memcpy(slot->word, word.data, word.size);
    memcpy(slot->stem, filtered->stem.data, filtered->stem.size);
    return STATUS_OK;
}

enum status word_filter_apply(struct word_filter *filter, struct slice word,
                              struct filtered_word *filtered, struct error *error)
{
    bool cacheable = word.size <= CACHED_TEXT_BYTES;
    if (cacheable && filter->cache != NULL) {
        const struct cached_word *slot = slot_of(filter, word);
        if (slice_equal(slice_make(slot->word, slot->word_bytes), word)) {
            filtered->stem = slice_make(slot->stem, slot->stem_bytes);
            filtered->is_stop_word = slot->is_stop_word;
            return STATUS_OK;
        }
    }
    TRY(filter_afresh(filter, word, filtered, error));
    if (cacheable && filtered->stem.size <= CACHED_TEXT_BYTES) {
        return remember(filter, word, filtered, error);
    }
    return STATUS_OK;
}

#include "sasi/analysis/word_filter.h"

#include <libstemmer.h>

#include "base/checksum.h"
#include "sasi/analysis/characters.h"
#include "sasi/analysis/term.h"
#include "sasi/analysis/tokenizer.h"

enum {
    CACHED_TEXT_BYTES = 87,
    CACHE_SLOTS_MIN = 64,
    CACHE_SLOTS_MAX = 4096, /* Each search has a cache, and a builder remembers words itself. */
    CACHE_GROWTH = 8,
    HASH_MARK = 0xFF, /* No text holds this byte. */
};

struct cached_word {
    uint8_t word_bytes; /* 0 in an empty slot. */
    uint8_t written_bytes;
    uint8_t form_bytes[WORD_FORMS_MAX];
    uint8_t form_count;
    uint8_t whole_count;
    uint8_t stop_word;
    uint8_t text[CACHED_TEXT_BYTES]; /* The word, then its texts as the filter's result has them. */
};

struct word_filter word_filter_make(const struct env *env, const struct index_config *config,
                                    struct normalizer *normalizer)
{
    return (struct word_filter){
        .env = env,
        .config = config,
        .normalizer = normalizer,
        .stop_words = buffer_make(env),
        .plain_stop_words = buffer_make(env),
        .accented = buffer_make(env),
        .plain = buffer_make(env),
        .lower = buffer_make(env),
        .stem = buffer_make(env),
        .result = buffer_make(env),
    };
}

void word_filter_release(struct word_filter *filter)
{
    if (filter->stemmer != NULL) {
        sb_stemmer_delete(filter->stemmer);
    }
    buffer_release(&filter->stop_words);
    buffer_release(&filter->plain_stop_words);
    buffer_release(&filter->accented);
    buffer_release(&filter->plain);
    buffer_release(&filter->lower);
    buffer_release(&filter->stem);
    buffer_release(&filter->result);
    env_release(filter->env, filter->cache);
}

/* Leaves the normal form of `text` in `out`, between two spaces. */
static enum status normalize_spaced(struct word_filter *filter, const struct normalization *rules,
                                    struct slice text, struct buffer *out, struct error *error)
{
    buffer_clear(out);
    buffer_append_byte(out, ' ');
    normalizer_append(filter->normalizer, rules, text, out);
    buffer_append_byte(out, ' ');
    return buffer_check(out, error);
}

static struct slice unspaced(const struct buffer *spaced)
{
    return slice_make(spaced->data + 1, spaced->size - 2);
}

/* Fills `accented` and `plain`, which differ only if the index strips accents. */
static enum status normalize_word(struct word_filter *filter, struct slice word, bool dotless_i,
                                  struct error *error)
{
    struct normalization rules = filter->config->normalization;
    TRY(normalize_spaced(filter, &rules, word, &filter->plain, error));
    rules.strip_accents = false;
    rules.dotless_i = dotless_i;
    return normalize_spaced(filter, &rules, word, &filter->accented, error);
}

static bool list_holds(const struct buffer *list, const struct buffer *spaced_word)
{
    return memmem(list->data, list->size, spaced_word->data, spaced_word->size) != NULL;
}

/* Judges the word that normalize_word has been given. */
static enum status check_stop_word(struct word_filter *filter, enum stop_word_kind *kind,
                                   struct error *error)
{
    *kind = STOP_WORD_NO;
    if (filter->config->language.stop_words == NULL) {
        return STATUS_OK;
    }
    if (filter->stop_words.size == 0 || filter->stop_words.failed) {
        struct slice list = slice_from_string(filter->config->language.stop_words);
        struct normalization rules = filter->config->normalization;
        TRY(normalize_spaced(filter, &rules, list, &filter->plain_stop_words, error));
        rules.strip_accents = false;
        TRY(normalize_spaced(filter, &rules, list, &filter->stop_words, error));
    }
    if (list_holds(&filter->stop_words, &filter->accented)) {
        *kind = STOP_WORD_YES;
    } else if (list_holds(&filter->plain_stop_words, &filter->accented)) {
        *kind = STOP_WORD_PERHAPS;
    }
    return STATUS_OK;
}

static enum status run_stemmer(struct word_filter *filter, struct slice word, struct slice *stem,
                               struct error *error)
{
    if (filter->stemmer == NULL) {
        filter->stemmer = sb_stemmer_new(filter->config->language.stemmer, "UTF_8");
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
    buffer_clear(&filter->stem);
    buffer_append(&filter->stem, word.data, in_word);
    buffer_append(&filter->stem, lower_stem.data + in_stem, lower_stem.size - in_stem);
    *stem = buffer_slice(&filter->stem);
    return buffer_check(&filter->stem, error);
}

/* Points the word's slices, whose sizes are set, at texts that lie one after another. */
static inline void locate_texts(struct filtered_word *word, const uint8_t *texts)
{
    word->written.data = texts;
    texts += word->written.size;
    for (size_t i = 0; i < word->form_count; i++) {
        word->forms[i].data = texts;
        texts += word->forms[i].size;
    }
}

/* Makes a form of what has been appended to the result from `start` on, unless it is a repeat. */
static enum status end_form(struct word_filter *filter, size_t start, struct filtered_word *word,
                            struct error *error)
{
    struct buffer *result = &filter->result;
    TRY(buffer_check(result, error));
    if (filter->config->analyzer == ANALYZER_PROSE && result->size - start > PROSE_WORD_BYTES_MAX) {
        uint64_t hash = checksum(slice_make(result->data + start, result->size - start), 0);
        result->size = start + PROSE_WORD_BYTES_MAX;
        buffer_append_byte(result, HASH_MARK);
        buffer_append_le64(result, hash);
        TRY(buffer_check(result, error));
    }
    struct slice form = slice_make(result->data + start, result->size - start);
    locate_texts(word, result->data);
    for (size_t i = 0; i < word->form_count; i++) {
        if (slice_equal(word->forms[i], form)) {
            result->size = start;
            return STATUS_OK;
        }
    }
    assert(word->form_count < WORD_FORMS_MAX);
    word->forms[word->form_count++] = form;
    return STATUS_OK;
}

/* Adds the form of a normalised word: its stem, without accents if the index strips them. */
static enum status add_stem(struct word_filter *filter, struct slice normal,
                            struct filtered_word *word, struct error *error)
{
    const struct index_config *config = filter->config;
    /* No language has a word as long as a whole term, and some stemmers are slow on one. */
    size_t size_max = config->analyzer == ANALYZER_PROSE ? PROSE_WORD_BYTES_MAX : TERM_BYTES_MAX;
    struct slice stem = normal;
    if (config->language.stemmer != NULL && unspaced(&filter->plain).size <= size_max) {
        TRY(config->normalization.letter_case == CASE_KEEP
                ? stem_keeping_case(filter, normal, &stem, error)
                : run_stemmer(filter, normal, &stem, error));
    }
    size_t start = filter->result.size;
    if (config->normalization.strip_accents) {
        normalizer_append(filter->normalizer, &config->normalization, stem, &filter->result);
    } else {
        buffer_append_slice(&filter->result, stem);
    }
    return end_form(filter, start, word, error);
}

/* Adds the forms of the word that normalize_word has been given. */
static enum status add_stems(struct word_filter *filter, struct filtered_word *word,
                             struct error *error)
{
    TRY(add_stem(filter, unspaced(&filter->plain), word, error));
    if (slice_equal(unspaced(&filter->plain), unspaced(&filter->accented))) {
        return STATUS_OK;
    }
    return add_stem(filter, unspaced(&filter->accented), word, error);
}

static enum status filter_prose(struct word_filter *filter, struct slice text,
                                struct filtered_word *word, struct error *error)
{
    const struct index_config *config = filter->config;
    TRY(normalize_word(filter, text, config->language.has_dotless_i, error));
    word->written = unspaced(&filter->plain);
    buffer_append_slice(&filter->result, word->written);
    struct slice character = prose_unspaced_character(text);
    if (character.data == NULL) {
        TRY(check_stop_word(filter, &word->stop_word, error));
        return add_stems(filter, word, error);
    }
    size_t start = filter->result.size;
    normalizer_append(filter->normalizer, &config->normalization, character, &filter->result);
    TRY(end_form(filter, start, word, error));
    start = filter->result.size;
    buffer_append_slice(&filter->result, unspaced(&filter->plain));
    return end_form(filter, start, word, error);
}

/* What follows an elided article or pronoun, or null. */
static struct slice after_elision(const char *elisions, struct slice text)
{
    const uint8_t *apostrophe = elisions != NULL ? memchr(text.data, '\'', text.size) : NULL;
    size_t size = apostrophe != NULL ? (size_t)(apostrophe - text.data) : 0;
    if (size == 0 || size + 1 == text.size ||
        !language_list_has(elisions, slice_make(text.data, size))) {
        return SLICE_NULL;
    }
    return slice_make(apostrophe + 1, text.size - size - 1);
}

static enum status filter_standard(struct word_filter *filter, struct slice text,
                                   struct filtered_word *word, struct error *error)
{
    const struct index_config *config = filter->config;
    TRY(normalize_word(filter, text, false, error));
    TRY(check_stop_word(filter, &word->stop_word, error));
    TRY(add_stems(filter, word, error));
    if (config->language.has_dotless_i && config->normalization.letter_case != CASE_KEEP) {
        TRY(normalize_word(filter, text, true, error));
        TRY(add_stem(filter, unspaced(&filter->accented), word, error));
    }
    word->whole_count = word->form_count;
    struct slice rest = after_elision(config->language.elisions, text);
    if (rest.data == NULL) {
        return STATUS_OK;
    }
    enum stop_word_kind rest_kind;
    TRY(normalize_word(filter, rest, false, error));
    TRY(check_stop_word(filter, &rest_kind, error));
    return rest_kind != STOP_WORD_YES ? add_stems(filter, word, error) : STATUS_OK;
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
    slot->written_bytes = (uint8_t)filtered->written.size;
    slot->form_count = (uint8_t)filtered->form_count;
    slot->whole_count = (uint8_t)filtered->whole_count;
    slot->stop_word = (uint8_t)filtered->stop_word;
    for (size_t i = 0; i < filtered->form_count; i++) {
        slot->form_bytes[i] = (uint8_t)filtered->forms[i].size;
    }
    memcpy(slot->text, word.data, word.size);
    memcpy(slot->text + word.size, filter->result.data, filter->result.size);
    return STATUS_OK;
}

static inline bool recall(const struct word_filter *filter, struct slice word,
                          struct filtered_word *filtered)
{
    if (filter->cache == NULL || word.size > CACHED_TEXT_BYTES) {
        return false;
    }
    const struct cached_word *slot = slot_of(filter, word);
    if (!slice_equal(slice_make(slot->text, slot->word_bytes), word)) {
        return false;
    }
    filtered->written.size = slot->written_bytes;
    filtered->form_count = slot->form_count;
    filtered->whole_count = slot->whole_count;
    filtered->stop_word = (enum stop_word_kind)slot->stop_word;
    for (size_t i = 0; i < slot->form_count; i++) {
        filtered->forms[i].size = slot->form_bytes[i];
    }
    locate_texts(filtered, slot->text + word.size);
    return true;
}

enum status word_filter_apply(struct word_filter *filter, struct slice word,
                              struct filtered_word *filtered, struct error *error)
{
    if (recall(filter, word, filtered)) {
        return STATUS_OK;
    }
    *filtered = (struct filtered_word){0};
    buffer_clear(&filter->result);
    if (filter->config->analyzer == ANALYZER_PROSE) {
        TRY(filter_prose(filter, word, filtered, error));
        filtered->whole_count = filtered->form_count;
    } else {
        TRY(filter_standard(filter, word, filtered, error));
    }
    locate_texts(filtered, filter->result.data);
    bool fits = word.size + filter->result.size <= CACHED_TEXT_BYTES;
    return fits ? remember(filter, word, filtered, error) : STATUS_OK;
}

#include "sasi/analysis/analyzer_forms.h"

#include "sasi/analysis/tokenizer.h"

enum status analyzer_create(const struct env *env, const struct index_config *config,
                            struct analyzer **analyzer, struct error *error)
{
    struct analyzer *made = env_allocate(env, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *made = (struct analyzer){
        .env = env,
        .config = *config,
        .normalizer = normalizer_make(env),
        .filter = word_filter_make(env, &made->config, &made->normalizer),
        .composed = buffer_make(env),
        .breaks = buffer_make(env),
        .words = buffer_make(env),
        .form = buffer_make(env),
        .list = buffer_make(env),
        .list_text = buffer_make(env),
        .grams = buffer_make(env),
    };
    *analyzer = made;
    return STATUS_OK;
}

void analyzer_destroy(struct analyzer *analyzer)
{
    if (analyzer == NULL) {
        return;
    }
    word_filter_release(&analyzer->filter);
    normalizer_release(&analyzer->normalizer);
    buffer_release(&analyzer->composed);
    buffer_release(&analyzer->breaks);
    buffer_release(&analyzer->words);
    buffer_release(&analyzer->form);
    buffer_release(&analyzer->list);
    buffer_release(&analyzer->list_text);
    buffer_release(&analyzer->grams);
    env_release(analyzer->env, analyzer);
}

const struct index_config *analyzer_config(const struct analyzer *analyzer)
{
    return &analyzer->config;
}

static struct slice_list as_list(const struct buffer *slices)
{
    return (struct slice_list){BUFFER_ITEMS(slices, struct slice),
                               BUFFER_COUNT(slices, struct slice)};
}

enum status analyzer_words(struct analyzer *analyzer, struct slice value, struct slice_list *words,
                           struct error *error)
{
    const struct index_config *config = &analyzer->config;
    assert(index_config_tokenizes(config));
    buffer_clear(&analyzer->words);
    analyzer->words_are_ascii = false;
    if (config->analyzer == ANALYZER_DELIMITER) {
        struct slice delimiter = slice_make(config->delimiter, config->delimiter_bytes);
        tokenize_delimited(value, delimiter, &analyzer->words);
    } else if (tokenize_ascii(value, &analyzer->words)) {
        analyzer->words_are_ascii = true;
    } else {
        buffer_clear(&analyzer->composed);
        normalizer_append_unicode(&analyzer->normalizer, &(struct normalization){.compose = true},
                                  value, &analyzer->composed);
        TRY(buffer_check(&analyzer->composed, error));
        tokenize_unicode(buffer_slice(&analyzer->composed), &analyzer->breaks, &analyzer->words);
    }
    *words = as_list(&analyzer->words);
    return buffer_check(&analyzer->words, error);
}

enum status analyzer_word_term(struct analyzer *analyzer, struct slice word, struct slice *term,
                               struct error *error)
{
    TRY(analyzer_form(analyzer, word, STOP_WORDS_DROP, term, error));
    *term = term_cut(*term);
    return STATUS_OK;
}

static void list_clear(struct analyzer *analyzer)
{
    buffer_clear(&analyzer->list);
    buffer_clear(&analyzer->list_text);
}

/* Copies `text`. The copy may still move, so list_finish sets the pointers. */
static inline void list_append(struct analyzer *analyzer, struct slice text)
{
    struct slice *item = buffer_extend(&analyzer->list, sizeof *item);
    if (item != NULL) {
        item->size = text.size;
    }
    buffer_append_slice(&analyzer->list_text, text);
}

static enum status list_finish(struct analyzer *analyzer, struct slice_list *list,
                               struct error *error)
{
    TRY(buffer_check(&analyzer->list, error));
    TRY(buffer_check(&analyzer->list_text, error));
    *list = as_list(&analyzer->list);
    struct slice *items = BUFFER_ITEMS(&analyzer->list, struct slice);
    const uint8_t *text = analyzer->list_text.data;
    for (size_t i = 0; i < list->count; i++) {
        items[i].data = text;
        text += items[i].size;
    }
    return STATUS_OK;
}

enum status analyzer_forms(struct analyzer *analyzer, struct slice value,
                           enum stop_words stop_words, struct slice_list *forms,
                           struct error *error)
{
    list_clear(analyzer);
    if (!index_config_tokenizes(&analyzer->config)) {
        struct slice *form = buffer_extend(&analyzer->list, sizeof *form);
        if (form == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        *forms = (struct slice_list){form, 1};
        return analyzer_form(analyzer, value, stop_words, form, error);
    }
    struct slice_list words;
    TRY(analyzer_words(analyzer, value, &words, error));
    for (size_t i = 0; i < words.count; i++) {
        struct slice form = SLICE_NULL;
        TRY(analyzer_form(analyzer, words.items[i], stop_words, &form, error));
        if (form.data != NULL) {
            list_append(analyzer, form);
        }
    }
    return list_finish(analyzer, forms, error);
}

enum status analyzer_grams(struct analyzer *analyzer, struct slice value, struct gram_list *grams,
                           struct error *error)
{
    struct slice_list forms;
    TRY(analyzer_forms(analyzer, value, STOP_WORDS_DROP, &forms, error));
    buffer_clear(&analyzer->grams);
    for (size_t i = 0; i < forms.count; i++) {
        gram_append_all(forms.items[i], &analyzer->grams);
    }
    grams->items = BUFFER_ITEMS(&analyzer->grams, uint64_t);
    grams->count = BUFFER_COUNT(&analyzer->grams, uint64_t);
    return buffer_check(&analyzer->grams, error);
}

static enum status list_gram_terms(struct analyzer *analyzer, struct slice value,
                                   struct slice_list *terms, struct error *error)
{
    struct gram_list grams;
    TRY(analyzer_grams(analyzer, value, &grams, error));
    list_clear(analyzer);
    for (size_t i = 0; i < grams.count; i++) {
        uint8_t term[GRAM_BYTES_MAX];
        list_append(analyzer, slice_make(term, gram_to_term(grams.items[i], term)));
    }
    return list_finish(analyzer, terms, error);
}

enum status analyzer_terms(struct analyzer *analyzer, struct slice value, struct slice_list *terms,
                           struct error *error)
{
    if (analyzer->config.mode == INDEX_CONTAINS) {
        return list_gram_terms(analyzer, value, terms, error);
    }
    TRY(analyzer_forms(analyzer, value, STOP_WORDS_DROP, terms, error));
    struct slice *items = BUFFER_ITEMS(&analyzer->list, struct slice);
    for (size_t i = 0; i < terms->count; i++) {
        items[i] = term_cut(items[i]);
    }
    return STATUS_OK;
}

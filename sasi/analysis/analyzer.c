#include "sasi/analysis/analyzer_forms.h"

#include "model/nested.h"
#include "sasi/analysis/prefix_clues.h"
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
        .filters_words = index_config_ranks(config) || config->language.stemmer != NULL ||
                         config->language.stop_words != NULL || config->language.elisions != NULL ||
                         config->language.has_dotless_i,
        .joined = buffer_make(env),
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
    buffer_release(&analyzer->joined);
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

bool analyzer_keeps_initials(const struct analyzer *analyzer)
{
    const struct language *language = &analyzer->config.language;
    return language->elisions == NULL && !language->has_dotless_i &&
           (language->stemmer == NULL || strcmp(language->stemmer, "english") == 0);
}

static struct slice_list as_list(const struct buffer *slices)
{
    return (struct slice_list){BUFFER_ITEMS(slices, struct slice),
                               BUFFER_COUNT(slices, struct slice)};
}

/* Moves to the next element, key or value that the index takes. `key` is set for a map. */
static bool next_element(const struct index_config *config, struct nested_reader *reader,
                         struct slice *key, struct slice *element)
{
    if (config->column_type->kind == KIND_MAP && !nested_next(reader, key)) {
        return false;
    }
    bool found = nested_next(reader, element);
    *element = config->part == INDEX_TARGET_KEYS ? *key : *element;
    return found && element->data != NULL;
}

enum status analyzer_text(struct analyzer *analyzer, struct slice value, struct slice *text,
                          struct error *error)
{
    const struct index_config *config = &analyzer->config;
    *text = value;
    if (!index_config_has_elements(config)) {
        return STATUS_OK;
    }
    struct slice separator = config->analyzer == ANALYZER_DELIMITER
                                 ? slice_make(config->delimiter, config->delimiter_bytes)
                                 : slice_from_string("\n");
    struct nested_reader reader = nested_reader_make(config->column_type, value);
    buffer_clear(&analyzer->joined);
    for (struct slice key = SLICE_NULL, element; next_element(config, &reader, &key, &element);) {
        buffer_append_slice(&analyzer->joined, element);
        buffer_append_slice(&analyzer->joined, separator);
    }
    *text = buffer_slice(&analyzer->joined);
    return buffer_check(&analyzer->joined, error);
}

enum status analyzer_entry_form(struct analyzer *analyzer, struct slice key, struct slice value,
                                struct slice *form, struct error *error)
{
    TRY(analyzer_form(analyzer, value, form, error));
    buffer_clear(&analyzer->joined);
    type_append_delimited(analyzer->config.column_type->parts[0], key, &analyzer->joined);
    buffer_append_byte(&analyzer->joined, 0); /* Not every byte may follow a delimited value. */
    buffer_append_slice(&analyzer->joined, *form);
    *form = buffer_slice(&analyzer->joined);
    return buffer_check(&analyzer->joined, error);
}

enum status analyzer_words(struct analyzer *analyzer, struct slice text, struct slice_list *words,
                           struct error *error)
{
    const struct index_config *config = &analyzer->config;
    assert(index_config_tokenizes(config));
    bool is_prose = config->analyzer == ANALYZER_PROSE;
    buffer_clear(&analyzer->words);
    analyzer->words_are_ascii = false;
    if (config->analyzer == ANALYZER_DELIMITER) {
        struct slice delimiter = slice_make(config->delimiter, config->delimiter_bytes);
        tokenize_delimited(text, delimiter, &analyzer->words);
    } else if (tokenize_ascii(text, is_prose ? PUNCTUATION_PARTS : PUNCTUATION_MAY_JOIN,
                              &analyzer->words)) {
        analyzer->words_are_ascii = true;
    } else if (is_prose) {
        tokenize_prose(text, &analyzer->words);
    } else {
        static const struct normalization plain = {.compose = true, .plain_punctuation = true};
        buffer_clear(&analyzer->composed);
        normalizer_append_unicode(&analyzer->normalizer, &plain, text, &analyzer->composed);
        TRY(buffer_check(&analyzer->composed, error));
        tokenize_unicode(buffer_slice(&analyzer->composed), &analyzer->breaks, &analyzer->words);
    }
    *words = as_list(&analyzer->words);
    return buffer_check(&analyzer->words, error);
}

/* What a word is indexed under, before it is cut to terms or split into grams. */
static enum status indexed_forms(struct analyzer *analyzer, struct slice text,
                                 struct slice_list *forms, struct error *error)
{
    struct filtered_word word;
    TRY(analyzer_word_forms(analyzer, text, &word, error));
    bool ranks = index_config_ranks(&analyzer->config);
    size_t count = word.stop_word == STOP_WORD_YES && !ranks ? 0 : word.form_count;
    memcpy(analyzer->word_terms, word.forms, count * sizeof *word.forms);
    if (ranks && prefix_clues_miss(&analyzer->config.language, &word)) {
        buffer_clear(&analyzer->form);
        buffer_append_byte(&analyzer->form, TERM_WRITTEN_MARK);
        buffer_append_slice(&analyzer->form, word.written);
        TRY(buffer_check(&analyzer->form, error));
        analyzer->word_terms[count++] = buffer_slice(&analyzer->form);
    }
    *forms = (struct slice_list){analyzer->word_terms, count};
    return STATUS_OK;
}

enum status analyzer_word_terms(struct analyzer *analyzer, struct slice word,
                                struct slice_list *terms, struct error *error)
{
    TRY(indexed_forms(analyzer, word, terms, error));
    for (size_t i = 0; i < terms->count; i++) {
        analyzer->word_terms[i] = term_cut(analyzer->word_terms[i]);
    }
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
    const uint8_t *text = buffer_slice(&analyzer->list_text).data;
    for (size_t i = 0; i < list->count; i++) {
        items[i].data = text;
        text += items[i].size;
    }
    return STATUS_OK;
}

static enum status list_element_forms(struct analyzer *analyzer, struct slice value,
                                      struct slice_list *forms, struct error *error)
{
    const struct index_config *config = &analyzer->config;
    struct nested_reader reader = nested_reader_make(config->column_type, value);
    for (struct slice key = SLICE_EMPTY, element; next_element(config, &reader, &key, &element);) {
        struct slice form = SLICE_NULL;
        TRY(config->part == INDEX_TARGET_ENTRIES
                ? analyzer_entry_form(analyzer, key, element, &form, error)
                : analyzer_form(analyzer, element, &form, error));
        list_append(analyzer, form);
    }
    return list_finish(analyzer, forms, error);
}

/* All forms that a value is indexed under. */
static enum status list_forms(struct analyzer *analyzer, struct slice value,
                              struct slice_list *forms, struct error *error)
{
    list_clear(analyzer);
    if (!index_config_tokenizes(&analyzer->config)) {
        if (index_config_has_elements(&analyzer->config)) {
            return list_element_forms(analyzer, value, forms, error);
        }
        struct slice *form = buffer_extend(&analyzer->list, sizeof *form);
        if (form == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        *forms = (struct slice_list){form, 1};
        return analyzer_form(analyzer, value, form, error);
    }
    struct slice_list words;
    TRY(analyzer_text(analyzer, value, &value, error));
    TRY(analyzer_words(analyzer, value, &words, error));
    for (size_t i = 0; i < words.count; i++) {
        struct slice_list word;
        TRY(indexed_forms(analyzer, words.items[i], &word, error));
        for (size_t form = 0; form < word.count; form++) {
            list_append(analyzer, word.items[form]);
        }
    }
    if (words.count != 0 && index_config_ranks(&analyzer->config)) {
        list_append(analyzer, SLICE_EMPTY);
    }
    return list_finish(analyzer, forms, error);
}

enum status analyzer_grams(struct analyzer *analyzer, struct slice value, struct gram_list *grams,
                           struct error *error)
{
    struct slice_list forms;
    TRY(list_forms(analyzer, value, &forms, error));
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
    TRY(list_forms(analyzer, value, terms, error));
    struct slice *items = BUFFER_ITEMS(&analyzer->list, struct slice);
    for (size_t i = 0; i < terms->count; i++) {
        items[i] = term_cut(items[i]);
    }
    return STATUS_OK;
}

#include "sasi/analysis/word_finder.h"

#include <stdlib.h>

#include "sasi/analysis/analyzer_forms.h"

static_assert(offsetof(struct sought_term, term) == 0, "form_compare orders sought terms");

static void word_set_add(struct word_set *set, size_t word)
{
    bitmap_set_row(set->parts, (uint32_t)word);
}

static inline void word_set_add_all(struct word_set *set, const struct word_set *other)
{
    for (size_t i = 0; i < WORD_SET_PARTS; i++) {
        set->parts[i] |= other->parts[i];
    }
}

/* Sorts the terms, and gives each the words of its repeats. */
static void merge_terms(struct word_finder *finder)
{
    struct sought_term *terms = finder->terms;
    qsort(terms, finder->term_count, sizeof *terms, form_compare);
    size_t kept = 0;
    for (size_t i = 0; i < finder->term_count; i++) {
        if (kept != 0 && slice_equal(terms[kept - 1].term, terms[i].term)) {
            word_set_add_all(&terms[kept - 1].words, &terms[i].words);
        } else {
            terms[kept++] = terms[i];
        }
    }
    finder->term_count = kept;
}

enum status word_finder_init(struct word_finder *finder, struct analyzer *analyzer,
                             enum search_syntax syntax, struct slice text, struct arena *arena,
                             struct error *error)
{
    *finder = (struct word_finder){.analyzer = analyzer};
    TRY(text_search_parse(analyzer, syntax, text, arena, &finder->search, error));
    finder->terms = arena_allocate_zeroed(arena, finder->search.word_count * PROSE_TERMS_MAX,
                                          sizeof *finder->terms);
    if (finder->terms == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    finder->initials = analyzer_keeps_initials(analyzer) ? 0 : UINT64_MAX;
    for (size_t number = 0; number < finder->search.word_count; number++) {
        const struct search_word *word = &finder->search.words[number];
        if (word->link != LINK_PHRASE) {
            word_set_add(&finder->phrase_starts, number);
        }
        if (word->term_count == 0) {
            finder->patterns[finder->pattern_count++] = number;
            finder->initials |=
                word->pattern.any_start ? UINT64_MAX : initial_bit(word->pattern.text);
        }
        for (size_t i = 0; i < word->term_count; i++) {
            struct sought_term *sought = &finder->terms[finder->term_count++];
            sought->term = word->terms[i];
            word_set_add(&sought->words, number);
            finder->initials |= initial_bit(sought->term);
        }
    }
    merge_terms(finder);
    return STATUS_OK;
}

struct sought_term *word_finder_term(const struct word_finder *finder, struct slice term)
{
    return bsearch(&term, finder->terms, finder->term_count, sizeof *finder->terms, form_compare);
}

/* A prefix meets the word as written and its stems. Other patterns meet only the former. */
static bool fits(const struct like_pattern *pattern, const struct filtered_word *word)
{
    bool found = like_pattern_matches(pattern, word->written);
    for (size_t i = 0; i < word->form_count && !found && !pattern->any_start; i++) {
        found = slice_starts_with(word->forms[i], pattern->text);
    }
    return found;
}

/* Adds the words of the search that a word of the value meets. */
static enum status meet(struct word_finder *finder, struct slice text, struct word_set *met,
                        struct error *error)
{
    struct filtered_word word;
    TRY(analyzer_word_forms(finder->analyzer, text, &word, error));
    for (size_t i = 0; i < word.form_count; i++) {
        struct sought_term *sought = word_finder_term(finder, word.forms[i]);
        if (sought != NULL) {
            sought->frequency++;
            word_set_add_all(met, &sought->words);
        }
    }
    for (size_t i = 0; i < finder->pattern_count; i++) {
        if (fits(&finder->search.words[finder->patterns[i]].pattern, &word)) {
            word_set_add(met, finder->patterns[i]);
        }
    }
    return STATUS_OK;
}

enum status word_finder_scan(struct word_finder *finder, struct slice value,
                             struct word_listener *listener, struct error *error)
{
    TRY(analyzer_words(finder->analyzer, value, &finder->words, error));
    finder->found = (struct word_set){0};
    for (size_t i = 0; i < finder->term_count; i++) {
        finder->terms[i].frequency = 0;
    }
    struct word_set state = {0};
    for (size_t position = 0; position < finder->words.count; position++) {
        struct slice word = finder->words.items[position];
        if (word.data[0] < ASCII_COUNT && (finder->initials & initial_bit(word)) == 0) {
            state = (struct word_set){0};
            continue;
        }
        struct word_set met = {0};
        TRY(meet(finder, word, &met, error));
        uint64_t any = 0;
        for (size_t i = WORD_SET_PARTS; i-- > 0;) {
            uint64_t carry = i != 0 ? state.parts[i - 1] >> (WORD_BITS - 1) : 0;
            state.parts[i] =
                (state.parts[i] << 1 | carry | finder->phrase_starts.parts[i]) & met.parts[i];
            any |= state.parts[i];
        }
        word_set_add_all(&finder->found, &state);
        if (any != 0 && listener != NULL) {
            listener->found(listener, position, &state);
        }
    }
    return STATUS_OK;
}

bool word_finder_matched(const struct word_finder *finder)
{
    const struct text_search *search = &finder->search;
    bool alternative_holds = true;
    bool clause_holds = false;
    for (size_t i = 0; i < search->word_count; i++) {
        enum word_link link = text_search_link_after(search, i);
        alternative_holds &= link == LINK_PHRASE || word_set_has(&finder->found, i);
        if (link >= LINK_OR) {
            clause_holds |= alternative_holds;
            alternative_holds = true;
        }
        if (link == LINK_CLAUSE) {
            if (clause_holds == search->words[i].is_excluded) {
                return false;
            }
            clause_holds = false;
        }
    }
    return search->word_count != 0;
}

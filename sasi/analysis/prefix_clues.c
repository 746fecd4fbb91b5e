#include "sasi/analysis/prefix_clues.h"

#include "sasi/analysis/characters.h"

enum {
    /* Shorter stems start too many other words, as "car" does, and stop words are in every row. */
    CLUE_CHARACTERS_MIN = 4
};

/* `text` is not empty. */
static struct slice without_last_character(struct slice text)
{
    do {
        text.size--;
    } while (text.size != 0 && utf8_is_continuation(text.data[text.size]));
    return text;
}

size_t prefix_clues(const struct language *language, struct slice prefix, struct slice stem,
                    struct slice clues[PREFIX_CLUES_MAX])
{
    if (language->stemmer == NULL) {
        return 0;
    }
    size_t characters = 0;
    for (size_t i = 0; i < prefix.size; i++) {
        characters += !utf8_is_continuation(prefix.data[i]);
    }
    size_t count = 0;
    bool needs_stem = stem.data != NULL && !slice_starts_with(stem, prefix);
    for (size_t cut = 1; cut <= ENDING_CHARACTERS_MAX && cut + CLUE_CHARACTERS_MIN <= characters;
         cut++) {
        prefix = without_last_character(prefix);
        needs_stem = needs_stem && !slice_equal(stem, prefix);
        clues[count] = prefix;
        count += !language_list_has(language->stop_words, prefix);
    }
    if (needs_stem && !language_list_has(language->stop_words, stem)) {
        clues[count++] = stem;
    }
    return count;
}

static bool is_among(struct slice text, const struct slice *items, size_t count)
{
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        found |= slice_equal(text, items[i]);
    }
    return found;
}

bool prefix_clues_miss(const struct language *language, const struct filtered_word *word)
{
    /* A longer word is its own form, as far as any prefix is looked up. */
    if (word->written.size > PROSE_WORD_BYTES_MAX) {
        return false;
    }
    struct slice stem = word->forms[0];
    for (struct slice prefix = word->written; prefix.size != 0;
         prefix = without_last_character(prefix), stem = SLICE_NULL) {
        for (size_t i = 0; i < word->form_count; i++) {
            if (slice_starts_with(word->forms[i], prefix)) {
                return false;
            }
        }
        struct slice clues[PREFIX_CLUES_MAX];
        size_t count = prefix_clues(language, prefix, stem, clues);
        bool has_clue = false;
        for (size_t i = 0; i < word->form_count; i++) {
            has_clue |= is_among(word->forms[i], clues, count);
        }
        if (!has_clue) {
            return true;
        }
    }
    return false;
}

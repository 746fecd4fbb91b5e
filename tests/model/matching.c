#include "tests/model/matching.h"

#define STOP_WORD "of"
#define IDEOGRAPH "語"

struct words {
    struct value *items;
    size_t count;
};

const char *comparison_spelling(enum comparison comparison)
{
    static const char *const spellings[] = {"=", "!=", "<", "<=", ">", ">=", "IN", "LIKE", ":"};
    return spellings[comparison];
}

struct analysis analysis_invent(uint64_t *random)
{
    static const struct analysis choices[] = {
        {"'analyzer_class': 'NonTokenizingAnalyzer'", .splitting = SPLIT_NEVER},
        {"'case_sensitive': 'false'", .lower = true},
        {"'normalize_uppercase': 'true'", .upper = true},
        {"'ascii': 'true'", .drops_accents = true},
        {"'case_sensitive': 'false', 'ascii': 'true'", .lower = true, .drops_accents = true},
        {"'analyzer_class': 'DelimiterAnalyzer'", .splitting = SPLIT_AT_COMMAS},
        {"'analyzer_class': 'DelimiterAnalyzer', 'case_sensitive': 'false'",
         .splitting = SPLIT_AT_COMMAS, .lower = true},
        {"'analyzed': 'true'", .splitting = SPLIT_INTO_WORDS},
        {"'analyzed': 'true', 'tokenization_normalize_uppercase': 'true'",
         .splitting = SPLIT_INTO_WORDS, .upper = true},
        {"'analyzed': 'true', 'case_sensitive': 'false', 'tokenization_skip_stop_words': 'true'",
         .splitting = SPLIT_INTO_WORDS, .lower = true, .drops_stop_words = true},
    };
    return PICK(random, choices);
}

static bool begins_with(const uint8_t *at, const uint8_t *end, const char *text)
{
    return (size_t)(end - at) >= strlen(text) && memcmp(at, text, strlen(text)) == 0;
}

/* No mapping makes a letter longer. */
static struct value map_letters(struct heap *heap, const struct analysis *analysis,
                                struct value text)
{
    static const struct {
        const char *same, *lower, *upper;
    } letters[] = {
        {"é", "é", "É"},
        {"É", "é", "É"},
        {"ж", "ж", "Ж"},
        {"Ж", "ж", "Ж"},
    };
    uint8_t *mapped = heap_take(heap, text.size);
    uint8_t *to = mapped;
    const uint8_t *end = text.data + text.size;
    for (const uint8_t *at = text.data; at < end;) {
        uint8_t byte = *at;
        const char *wide = NULL;
        for (size_t i = 0; byte > INT8_MAX && i < sizeof letters / sizeof *letters; i++) {
            if (begins_with(at, end, letters[i].same)) {
                wide = analysis->upper ? letters[i].upper : letters[i].same;
                wide = analysis->lower ? letters[i].lower : wide;
            }
        }
        at += wide != NULL ? strlen(wide) : 1;
        if (wide == NULL) {
            byte += analysis->lower && byte >= 'A' && byte <= 'Z' ? 'a' - 'A' : 0;
            byte -= analysis->upper && byte >= 'a' && byte <= 'z' ? 'a' - 'A' : 0;
            *to++ = byte;
        } else if (analysis->drops_accents && (strcmp(wide, "é") == 0 || strcmp(wide, "É") == 0)) {
            *to++ = strcmp(wide, "é") == 0 ? 'e' : 'E';
        } else {
            to = mempcpy(to, wide, strlen(wide));
        }
    }
    return (struct value){mapped, (size_t)(to - mapped)};
}

static void add_word(struct words *words, const uint8_t *start, const uint8_t *end, bool drops_stop)
{
    bool is_stop = (size_t)(end - start) == strlen(STOP_WORD) && begins_with(start, end, STOP_WORD);
    if (start != end && !(drops_stop && is_stop)) {
        words->items[words->count++] = (struct value){start, (size_t)(end - start)};
    }
}

static struct words analyse(struct heap *heap, const struct analysis *analysis, struct value text,
                            bool drops_stop)
{
    text = map_letters(heap, analysis, text);
    if (analysis->splitting == SPLIT_NEVER) {
        struct value *whole = heap_take(heap, sizeof *whole);
        *whole = text;
        return (struct words){whole, 1};
    }
    struct words words = {heap_take(heap, text.size * sizeof *words.items), 0};
    bool into_words = analysis->splitting == SPLIT_INTO_WORDS;
    const uint8_t *start = text.data;
    const uint8_t *end = text.data + text.size;
    for (const uint8_t *at = start; at < end; at++) {
        if (*at == ',' || (into_words && *at == ' ')) {
            add_word(&words, start, at, drops_stop);
            start = at + 1;
        } else if (into_words && begins_with(at, end, IDEOGRAPH)) {
            add_word(&words, start, at, drops_stop);
            start = at + strlen(IDEOGRAPH);
            add_word(&words, at, start, drops_stop);
        }
    }
    add_word(&words, start, end, drops_stop);
    return words;
}

static bool any_word_fits(struct words words, struct value part, bool any_start, bool any_end)
{
    for (size_t i = 0; i < words.count; i++) {
        struct value word = words.items[i];
        for (size_t at = 0; at + part.size <= word.size && (any_start || at == 0); at++) {
            if ((any_end || at + part.size == word.size) &&
                memcmp(word.data + at, part.data, part.size) == 0) {
                return true;
            }
        }
    }
    return false;
}

static bool text_matches(struct heap *heap, const struct analysis *analysis, struct value value,
                         enum comparison comparison, struct value operand)
{
    bool like = comparison == IS_LIKE;
    bool any_end = like && operand.size != 0 && operand.data[operand.size - 1] == '%';
    operand.size -= any_end;
    bool any_start = like && operand.size != 0 && operand.data[0] == '%';
    operand.data += any_start;
    operand.size -= any_start;
    bool plain = !any_start && !any_end;
    any_end |= like && plain && analysis->splitting == SPLIT_INTO_WORDS;

    struct words words = analyse(heap, analysis, value, analysis->drops_stop_words);
    struct words parts = analyse(heap, analysis, operand, analysis->drops_stop_words && plain);
    size_t found = 0;
    for (size_t i = 0; i < parts.count; i++) {
        found += any_word_fits(words, parts.items[i], any_start, any_end);
    }
    return found != 0 && (like || found == parts.count);
}

static bool order_satisfies(int order, enum comparison comparison)
{
    switch (comparison) {
    case IS_UNEQUAL:
        return order != 0;
    case IS_LESS:
        return order < 0;
    case IS_AT_MOST:
        return order <= 0;
    case IS_GREATER:
        return order > 0;
    case IS_AT_LEAST:
        return order >= 0;
    default:
        return order == 0;
    }
}

bool condition_holds(limpet_type type, const struct analysis *analysis, struct value value,
                     enum comparison comparison, struct value operand)
{
    if (value.data == NULL || operand.data == NULL) {
        return false;
    }
    struct heap heap = {0};
    bool holds;
    if (comparison == IS_LIKE || comparison == HAS_WORDS) {
        holds = text_matches(&heap, analysis, value, comparison, operand);
    } else {
        if (analysis->options != NULL && analysis->splitting == SPLIT_NEVER) {
            value = map_letters(&heap, analysis, value);
            operand = map_letters(&heap, analysis, operand);
        }
        holds = order_satisfies(value_order(type, value, operand), comparison);
    }
    heap_release(&heap);
    return holds;
}

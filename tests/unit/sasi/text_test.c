/* The shortcuts of the tokenizer and the normalizer agree with the Unicode libraries. */
#include <utf8proc.h>

#include "sasi/analysis/normalizer.h"
#include "sasi/analysis/tokenizer.h"
#include "tests/support/test.h"
#include "tests/unit/sasi/analysis_fixture.h"

enum {
    TEXT_BYTES_MAX = 200
};

static struct slice random_ascii(uint64_t *random, uint8_t text[TEXT_BYTES_MAX])
{
    static const char likely[] = "abcxyzABZ0189 _.,;:'\"-";
    size_t size = test_random_below(random, test_random_below(random, 2) ? TEXT_BYTES_MAX : 10);
    size_t variety = 1 + test_random_below(random, 2 * sizeof likely);
    for (size_t i = 0; i < size; i++) {
        size_t pick = test_random_below(random, variety);
        text[i] = pick < sizeof likely ? (uint8_t)likely[pick] : test_random_below(random, 0x80);
    }
    return slice_make(text, size);
}

static void ascii_words_are_unicode_words(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    struct buffer fast = buffer_make(env_default());
    struct buffer general = buffer_make(env_default());
    struct buffer scratch = buffer_make(env_default());
    for (int round = 0; round < 20000; round++) {
        uint8_t bytes[TEXT_BYTES_MAX];
        struct slice text = random_ascii(&random, bytes);
        buffer_clear(&fast);
        buffer_clear(&general);
        assert_true(tokenize_ascii(text, PUNCTUATION_MAY_JOIN, &fast));
        tokenize_unicode(text, &scratch, &general);
        if (!slice_equal(buffer_slice(&fast), buffer_slice(&general))) {
            fail_msg("the words of <%.*s> differ", (int)text.size, text.data);
        }
        if (text.size != 0) {
            bytes[test_random_below(&random, text.size)] |= 0x80;
            assert_false(tokenize_ascii(text, PUNCTUATION_MAY_JOIN, &fast));
            assert_int_equal(fast.size, general.size);
        }
    }
    buffer_release(&fast);
    buffer_release(&general);
    buffer_release(&scratch);
}

static void ascii_normalizes_like_unicode(void **state)
{
    (void)state;
    uint64_t random = test_seed(2);
    struct normalizer normalizer = normalizer_make(env_default());
    struct buffer fast = buffer_make(env_default());
    struct buffer general = buffer_make(env_default());
    for (int round = 0; round < 4000; round++) {
        uint8_t bytes[TEXT_BYTES_MAX];
        struct slice text = random_ascii(&random, bytes);
        struct normalization rules = {true, round & 4, round & 8, round & 3, false, round & 16};
        buffer_clear(&fast);
        buffer_clear(&general);
        normalizer_append(&normalizer, &rules, text, &fast);
        normalizer_append_unicode(&normalizer, &rules, text, &general);
        assert_true(slice_equal(buffer_slice(&fast), buffer_slice(&general)));
    }
    buffer_release(&fast);
    buffer_release(&general);
    normalizer_release(&normalizer);
}

static void composing_and_folding_equal_utf8proc(void **state)
{
    (void)state;
    uint64_t random = test_seed(3);
    struct arena arena = arena_make(env_default());
    struct normalizer normalizer = normalizer_make(env_default());
    struct buffer ours = buffer_make(env_default());
    for (int round = 0; round < 10000; round++) {
        struct slice text = analysis_random_text(&random, &arena);
        bool folds = round % 2 == 0;
        struct normalization rules = {.compose = true,
                                      .letter_case = folds ? CASE_FOLD : CASE_KEEP};
        buffer_clear(&ours);
        normalizer_append(&normalizer, &rules, text, &ours);
        uint8_t *theirs;
        utf8proc_ssize_t size =
            utf8proc_map(text.data, (utf8proc_ssize_t)text.size, &theirs,
                         UTF8PROC_STABLE | UTF8PROC_COMPOSE | (folds ? UTF8PROC_CASEFOLD : 0));
        require(size >= 0);
        assert_true(slice_equal(buffer_slice(&ours), slice_make(theirs, (size_t)size)));
        free(theirs);
    }
    buffer_release(&ours);
    normalizer_release(&normalizer);
    arena_release(&arena);
}

static void a_syllable_keeps_the_old_vowel_after_it(void **state)
{
    (void)state;
    struct normalizer normalizer = normalizer_make(env_default());
    struct buffer composed = buffer_make(env_default());
    normalizer_append(&normalizer, &(struct normalization){.compose = true},
                      slice_from_string("\u1100\u1161\u11a7e\u0301"), &composed);
    assert_true(slice_equal(buffer_slice(&composed), slice_from_string("\uac00\u11a7\u00e9")));
    buffer_release(&composed);
    normalizer_release(&normalizer);
}

static void any_bytes_can_be_analysed(void **state)
{
    (void)state;
    uint64_t random = test_seed(5);
    struct error error;
    for (size_t i = 0; analysis_text_options[i] != NULL; i++) {
        struct analyzer *analyzer = analysis_analyzer(TYPE_TEXT, analysis_text_options[i]);
        for (int round = 0; round < 300; round++) {
            uint8_t bytes[TEXT_BYTES_MAX];
            size_t size = test_random_below(&random, TEXT_BYTES_MAX / 4);
            for (size_t at = 0; at < size; at++) {
                bytes[at] = (uint8_t)test_random(&random);
            }
            struct slice_list terms;
            assert_ok(analyzer_terms(analyzer, slice_make(bytes, size), &terms, &error));
            assert_true(terms.count != 0 || index_config_tokenizes(analyzer_config(analyzer)));
        }
        analyzer_destroy(analyzer);
    }
}

static void packed_grams_sort_like_their_terms(void **state)
{
    (void)state;
    uint64_t random = test_seed(4);
    struct arena arena = arena_make(env_default());
    struct buffer grams = buffer_make(env_default());
    for (int round = 0; round < 300; round++) {
        gram_append_all(analysis_random_text(&random, &arena), &grams);
    }
    const uint64_t *items = BUFFER_ITEMS(&grams, uint64_t);
    for (int round = 0; round < 50000; round++) {
        uint64_t a = items[test_random_below(&random, BUFFER_COUNT(&grams, uint64_t))];
        uint64_t b = items[test_random_below(&random, BUFFER_COUNT(&grams, uint64_t))];
        uint8_t a_term[GRAM_BYTES_MAX];
        uint8_t b_term[GRAM_BYTES_MAX];
        int order = slice_compare(slice_make(a_term, gram_to_term(a, a_term)),
                                  slice_make(b_term, gram_to_term(b, b_term)));
        assert_int_equal(COMPARE(order, 0), COMPARE(a, b));
    }
    buffer_release(&grams);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ascii_words_are_unicode_words),
        cmocka_unit_test(ascii_normalizes_like_unicode),
        cmocka_unit_test(composing_and_folding_equal_utf8proc),
        cmocka_unit_test(a_syllable_keeps_the_old_vowel_after_it),
        cmocka_unit_test(any_bytes_can_be_analysed),
        cmocka_unit_test(packed_grams_sort_like_their_terms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

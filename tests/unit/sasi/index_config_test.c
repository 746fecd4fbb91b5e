#include <stdio.h>

#include "tests/support/test.h"
#include "tests/unit/sasi/analysis_fixture.h"

static struct index_config parse(const char *options)
{
    struct error error;
    struct index_config config;
    assert_ok(analysis_parse(env_default(), TYPE_TEXT, ANALYSIS_VALUE, options, &config, &error));
    return config;
}

static void options_pick_the_analyzer(void **state)
{
    (void)state;
    static const struct {
        const char *options;
        enum analyzer_kind analyzer;
    } cases[] = {
        {"", ANALYZER_NONE},
        {"is_literal=true case_sensitive=true", ANALYZER_NONE},
        {"analyzer_class=NoOpAnalyzer mode=SPARSE", ANALYZER_NONE},
        {"analyzer_class=StandardAnalyzer analyzed=false", ANALYZER_NONE},
        {"analyzed=TRUE", ANALYZER_STANDARD},
        {"case_sensitive=false", ANALYZER_NON_TOKENIZING},
        {"normalize=true", ANALYZER_NON_TOKENIZING},
        {"ascii=true", ANALYZER_NON_TOKENIZING},
        {"analyzer_class=org.apache.cassandra.index.sasi.analyzer.DelimiterAnalyzer",
         ANALYZER_DELIMITER},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(parse(cases[i].options).analyzer, cases[i].analyzer);
    }
    struct index_config config = parse("mode=Contains max_compaction_flush_memory_in_mb=3");
    assert_int_equal(config.mode, INDEX_CONTAINS);
    assert_int_equal(config.builder_memory_bytes, 3 * MIB);
    assert_int_equal(config.position, ANALYSIS_VALUE);
}

static void bad_options_are_refused_with_the_cause(void **state)
{
    (void)state;
    static const struct {
        const struct type *type;
        const char *options;
        const char *message;
    } cases[] = {
        {TYPE_TEXT, "colour=red", "'colour'; the choices are mode, language, analyzer_class"},
        {TYPE_TEXT, "language=xx", "unknown language 'xx'"},
        {TYPE_TEXT, "language=", "unknown language ''"},
        {TYPE_TEXT, "language=en case_sensitive=false", "leave out case_sensitive"},
        {TYPE_TEXT, "language=en mode=contains", "CONTAINS cannot"},
        {TYPE_INT, "language=en", "needs a text column"},
        {TYPE_TEXT, "mode=suffix", "PREFIX, CONTAINS, SPARSE"},
        {TYPE_TEXT, "mode=prefix mode=sparse", "twice"},
        {TYPE_TEXT, "analyzer_class=Keyword", "StandardAnalyzer"},
        {TYPE_TEXT, "analyzed=yes", "false, true"},
        {TYPE_TEXT, "tokenization_locale=xx", "nl, en, fi"},
        {TYPE_TEXT, "tokenization_locale=tr tokenization_skip_stop_words=true", "no stop words"},
        {TYPE_TEXT, "delimiter=ab", "one character"},
        {TYPE_TEXT, "delimiter=", "one character"},
        {TYPE_TEXT, "mode=sparse case_sensitive=false", "SPARSE cannot"},
        {TYPE_TEXT, "case_sensitive=false normalize_lowercase=true", "together"},
        {TYPE_TEXT, "normalize_lowercase=true normalize_uppercase=true", "together"},
        {TYPE_TEXT, "tokenization_normalize_lowercase=true tokenization_normalize_uppercase=true",
         "together"},
        {TYPE_TEXT, "max_compaction_flush_memory_in_mb=0", "whole number"},
        {TYPE_TEXT, "max_compaction_flush_memory_in_mb=1x", "whole number"},
        {TYPE_INT, "mode=contains", "needs a text column"},
        {TYPE_BLOB, "analyzed=true", "needs a text column"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        struct index_config config;
        assert_int_equal(analysis_parse(env_default(), cases[i].type, ANALYSIS_VALUE,
                                        cases[i].options, &config, &error),
                         STATUS_INVALID);
        if (strstr(error.message, cases[i].message) == NULL) {
            fail_msg("%s: %s", cases[i].options, error.message);
        }
    }
}

static struct index_config parse_language(const char *locale)
{
    char options[256];
    (void)snprintf(options, sizeof options,
                   "analyzed=true tokenization_enable_stemming=true "
                   "tokenization_skip_stop_words=true tokenization_locale=%s",
                   locale);
    return parse(options);
}

static void locales_name_a_stemmer_and_a_stop_list(void **state)
{
    (void)state;
    static const char *const codes[] = {"da", "de", "en", "es", "fi", "fr", "hu",
                                        "it", "nl", "no", "pt", "ru", "sv"};
    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        assert_non_null(parse_language(codes[i]).language.stop_words);
    }
    assert_string_equal(parse_language("en_US").language.stemmer, "english");
    assert_string_equal(parse_language("en-GB").language.stemmer, "english");
    assert_string_equal(parse_language("German").language.stemmer, "german");
    assert_string_equal(
        parse("analyzed=true tokenization_enable_stemming=true tokenization_locale=tr")
            .language.stemmer,
        "turkish");
}

static void fingerprints_differ_just_when_terms_may(void **state)
{
    (void)state;
    for (size_t i = 0; analysis_text_options[i] != NULL; i++) {
        uint64_t fingerprint = parse(analysis_text_options[i]).fingerprint;
        for (size_t j = 0; j <= i; j++) {
            assert_int_equal(parse(analysis_text_options[j]).fingerprint == fingerprint, i == j);
        }
    }
    assert_int_equal(parse("").fingerprint,
                     parse("max_compaction_flush_memory_in_mb=9 delimiter=;").fingerprint);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_pick_the_analyzer),
        cmocka_unit_test(bad_options_are_refused_with_the_cause),
        cmocka_unit_test(locales_name_a_stemmer_and_a_stop_list),
        cmocka_unit_test(fingerprints_differ_just_when_terms_may),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

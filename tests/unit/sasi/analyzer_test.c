#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "tests/unit/sasi/analysis_fixture.h"

#define FOLDED "case_sensitive=false"
#define PIECES "analyzer_class=DelimiterAnalyzer"
#define WORDS "analyzed=true tokenization_normalize_lowercase=true"
#define STEMS WORDS " tokenization_enable_stemming=true"
#define STOPS STEMS " tokenization_skip_stop_words=true"
#define CASED_STEMS "analyzed=true tokenization_enable_stemming=true"

#define JORDAN "Software Engineer, who likes distributed systems, doesnt like to argue."
#define PAVEL "Software Engineer, works on the freight distribution at nights and likes arguing"

static const struct example {
    const char *options;
    const char *value;
    const char *operand;
    enum predicate_kind kind;
    bool matches;
} examples[] = {
    {"", "Marble", "mar%", PREDICATE_LIKE, false},
    {"", "caf\u00e9", "cafe\u0301", PREDICATE_EQUAL, false},
    {"normalize=true", "caf\u00e9", "cafe\u0301", PREDICATE_EQUAL, true},
    {"normalize=true", "cafe\u0301", "cafe%", PREDICATE_LIKE, false},
    {FOLDED, "Straße", "STRASSE", PREDICATE_MATCH, true},
    {FOLDED, "Москва", "МОС%", PREDICATE_LIKE, true},
    {FOLDED, "ÉCOLE", "ecole", PREDICATE_EQUAL, false},
    {FOLDED, "B", "a", PREDICATE_GREATER, true},
    {FOLDED, "A", "a", PREDICATE_NOT_EQUAL, false},
    {FOLDED, "", "%", PREDICATE_LIKE, true},
    {FOLDED " mode=contains", "テレビ", "%レ%", PREDICATE_LIKE, true},
    {"normalize_lowercase=true", "οδος", "ΟΔΟΣ", PREDICATE_EQUAL, true},
    {"normalize_uppercase=true", "a", "_", PREDICATE_LESS, true},
    {"ascii=true", "Łódź", "Lodz", PREDICATE_EQUAL, true},
    {"ascii=true", "й", "и", PREDICATE_EQUAL, false},
    {"ascii=true", "कु", "क", PREDICATE_EQUAL, false},
    {PIECES, "Mike,Mick,Mikey,Mickey", "Mikey", PREDICATE_LIKE, true},
    {PIECES, "greenish", "green", PREDICATE_LIKE, false},
    {PIECES, "dark red, blue", "blue", PREDICATE_LIKE, false},
    {PIECES, "dark red, blue", " blue", PREDICATE_LIKE, true},
    {PIECES, ",,a,,b", "b,a", PREDICATE_MATCH, true},
    {PIECES, "a,a", "b,a", PREDICATE_MATCH, false},
    {PIECES, "a,b", "a", PREDICATE_EQUAL, false},
    {PIECES, ",", "", PREDICATE_LIKE, false},
    {PIECES " delimiter=░ " FOLDED, "Ab░Cd", "cd", PREDICATE_LIKE, true},
    {"analyzed=true", "The Red Kite", "red", PREDICATE_LIKE, false},
    {WORDS, "Anne-Marie sails", "marie", PREDICATE_LIKE, true},
    {WORDS, "o'clock 3.14 snake_case", "clock 14 case", PREDICATE_LIKE, false},
    {WORDS, "artist", "art", PREDICATE_LIKE, true},
    {WORDS, "artist", "art", PREDICATE_MATCH, false},
    {WORDS, "Red kite", "red kite", PREDICATE_EQUAL, false},
    {WORDS, "Red kite", "KITE red", PREDICATE_MATCH, true},
    {WORDS, "Red kite", "?!", PREDICATE_MATCH, false},
    {WORDS " mode=contains", "Grüne Wiesen", "%ÜNE", PREDICATE_LIKE, true},
    {WORDS " mode=contains", "Grüne Wiesen", "%newie%", PREDICATE_LIKE, false},
    {WORDS " mode=contains", "山の上", "山", PREDICATE_LIKE, true},
    {STEMS, JORDAN, "distributing", PREDICATE_LIKE, true},
    {STEMS, PAVEL, "distributing", PREDICATE_LIKE, true},
    {STEMS, JORDAN, "they argued", PREDICATE_LIKE, true},
    {STEMS, PAVEL, "they argued", PREDICATE_LIKE, true},
    {STEMS, JORDAN, "working at the company", PREDICATE_LIKE, false},
    {STEMS, PAVEL, "working at the company", PREDICATE_LIKE, true},
    {STEMS, JORDAN, "soft eng", PREDICATE_LIKE, true},
    {STEMS, "the dog’s bone", "dogs", PREDICATE_MATCH, true},
    {STEMS " tokenization_locale=de", "Äpfel", "apfel", PREDICATE_MATCH, true},
    {STOPS, "theatre", "the", PREDICATE_LIKE, false},
    {STOPS, "theatre", "the%", PREDICATE_LIKE, true},
    {STOPS, "THE AND OF", "the%", PREDICATE_LIKE, false},
    {STOPS, "ands ifs buts", "ands", PREDICATE_LIKE, true},
    {STOPS, "this gull", "the gulls", PREDICATE_MATCH, true},
    {STOPS " tokenization_locale=de ascii=true", "für", "fur%", PREDICATE_LIKE, false},
    {CASED_STEMS, "RUNNING", "RUNS", PREDICATE_MATCH, true},
    {CASED_STEMS, "Running", "runs", PREDICATE_MATCH, false},
    {CASED_STEMS " tokenization_normalize_uppercase=true", "Running", "runs", PREDICATE_MATCH,
     true},
};

static bool has_phrase(const struct term_query *query)
{
    bool found = query->kind == TERM_QUERY_PHRASE;
    for (size_t i = 0; i < query->child_count; i++) {
        found |= has_phrase(&query->children[i]);
    }
    return found;
}

/* Whether the query selects a value that has these terms, in any order. */
static bool term_query_selects(const struct term_query *query, const struct slice *terms,
                               size_t count)
{
    if (query->kind == TERM_QUERY_RANGE) {
        for (size_t i = 0; i < count; i++) {
            if (term_range_contains(&query->range, terms[i])) {
                return true;
            }
        }
        return false;
    }
    if (query->kind != TERM_QUERY_PHRASE && query->kind != TERM_QUERY_AND &&
        query->kind != TERM_QUERY_OR) {
        return query->kind == TERM_QUERY_UNSERVED;
    }
    bool decisive = query->kind == TERM_QUERY_OR;
    for (size_t i = 0; i < query->child_count; i++) {
        if (term_query_selects(&query->children[i], terms, count) == decisive) {
            return decisive;
        }
    }
    return !decisive;
}

/* Whether the value matches, and whether the index proposes it. */
static enum status try_example(const struct env *env, const struct example *example, bool *matches,
                               bool *proposed, struct error *error)
{
    struct index_config config;
    struct analyzer *analyzer;
    TRY(analysis_parse(env, TYPE_TEXT, ANALYSIS_VALUE, example->options, &config, error));
    TRY(analyzer_create(env, &config, &analyzer, error));
    struct arena arena = arena_make(env);
    struct slice value = slice_from_string(example->value);
    struct slice operand = slice_from_string(example->operand);
    struct predicate condition = {
        .kind = example->kind, .type = TYPE_TEXT, .operands = &operand, .operand_count = 1};
    struct term_query query;
    struct slice_list terms;
    enum status status = analyzer_matcher(analyzer, &condition, &arena, &condition.matcher, error);
    if (status == STATUS_OK) {
        status = analyzer_term_query(analyzer, &condition, &arena, &query, error);
    }
    if (status == STATUS_OK) {
        status = predicate_evaluate(&condition, 0, &value, matches, error);
    }
    if (status == STATUS_OK) {
        status = analyzer_terms(analyzer, value, &terms, error);
    }
    *proposed = status == STATUS_OK && term_query_selects(&query, terms.items, terms.count);
    arena_release(&arena);
    analyzer_destroy(analyzer);
    return status;
}

static void examples_hold_whichever_allocation_fails(void **state)
{
    (void)state;
    struct test_env *test = test_env_create();
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        bool fired = true;
        for (uint64_t nth = 1; fired; nth++) {
            struct error error;
            bool matches = false;
            bool proposed = false;
            fault_allocator_fail(&test->allocator, nth, false);
            enum status status = try_example(&test->env, &examples[i], &matches, &proposed, &error);
            fired = fault_allocator_heal(&test->allocator);
            if (fired && status == STATUS_NO_MEMORY) {
                continue;
            }
            assert_ok(status);
            if (matches != examples[i].matches || (matches && !proposed)) {
                fail_msg("<%s> against <%s>", examples[i].value, examples[i].operand);
            }
        }
    }
    test_env_destroy(test);
}

struct tally {
    size_t exact;
    size_t rejected;
    size_t matched;
};

static void check_condition(struct analyzer *analyzer, struct predicate condition,
                            struct slice_list values, struct arena *arena, struct tally *tally)
{
    struct error error;
    struct term_query query;
    assert_ok(analyzer_matcher(analyzer, &condition, arena, &condition.matcher, &error));
    assert_ok(analyzer_term_query(analyzer, &condition, arena, &query, &error));
    tally->exact += query.exact;
    for (size_t i = 0; i < values.count; i++) {
        bool matches = analysis_matches(&condition, values.items[i]);
        struct slice_list terms;
        assert_ok(analyzer_terms(analyzer, values.items[i], &terms, &error));
        bool selected = term_query_selects(&query, terms.items, terms.count);
        if (matches != selected && (matches || (query.exact && !has_phrase(&query)))) {
            fail_msg("operator %d, value <%s>, operand <%s>", condition.kind, values.items[i].data,
                     condition.operands[0].data);
        }
        tally->rejected += !selected;
        tally->matched += matches;
    }
}

static void check_random_conditions(uint64_t *random, const struct type *type, const char *options)
{
    struct analyzer *analyzer = analysis_analyzer(type, options);
    struct arena arena = arena_make(env_default());
    struct tally tally = {0};
    for (int round = 0; round < 200; round++) {
        struct slice items[16];
        for (size_t i = 0; i < COUNT_OF(items); i++) {
            items[i] = analysis_random_value(random, type, &arena);
        }
        struct slice_list values = {items, COUNT_OF(items)};
        check_condition(analyzer, analysis_random_condition(random, type, values, &arena), values,
                        &arena, &tally);
        arena_reset(&arena);
    }
    assert_true(tally.exact != 0 && tally.rejected != 0 && tally.matched != 0);
    arena_release(&arena);
    analyzer_destroy(analyzer);
}

static void term_queries_select_every_match_and_if_exact_no_more(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    check_random_conditions(&random, TYPE_INT, "");
    for (size_t i = 0; analysis_text_options[i] != NULL; i++) {
        check_random_conditions(&random, TYPE_TEXT, analysis_text_options[i]);
    }
}

static void a_used_analyzer_makes_the_terms_of_a_fresh_one(void **state)
{
    (void)state;
    uint64_t random = test_seed(2);
    struct error error;
    struct arena arena = arena_make(env_default());
    struct analyzer *used = analysis_analyzer(TYPE_TEXT, STOPS);
    for (int round = 0; round < 3000; round++) {
        struct slice value = analysis_random_text(&random, &arena);
        struct analyzer *fresh;
        struct slice_list terms;
        struct slice_list words;
        assert_ok(analyzer_create(env_default(), analyzer_config(used), &fresh, &error));
        assert_ok(analyzer_terms(fresh, value, &terms, &error));
        assert_ok(analyzer_words(used, value, &words, &error));
        size_t count = 0;
        for (size_t i = 0; i < words.count; i++) {
            struct slice_list own;
            assert_ok(analyzer_word_terms(used, words.items[i], &own, &error));
            for (size_t at = 0; at < own.count; at++) {
                require(count < terms.count && slice_equal(own.items[at], terms.items[count++]));
            }
        }
        assert_int_equal(count, terms.count);
        analyzer_destroy(fresh);
    }
    analyzer_destroy(used);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(examples_hold_whichever_allocation_fails),
        cmocka_unit_test(term_queries_select_every_match_and_if_exact_no_more),
        cmocka_unit_test(a_used_analyzer_makes_the_terms_of_a_fresh_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

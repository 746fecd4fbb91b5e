/* Turns values into terms, as the albums' indexes do. An item is a value. */
#include "bench/micro/sample.h"
#include "sasi/analysis/analyzer.h"

enum {
    ROWS = 50000,
    OPTIONS_MAX = 3
};

enum analysis {
    ANALYSIS_FOLDED,
    ANALYSIS_GRAMS,
    ANALYSIS_WORDS,
    ANALYSIS_STEMS
};

static const struct {
    enum album_text text;
    size_t option_count;
    struct option options[OPTIONS_MAX];
} analyses[] = {
    [ANALYSIS_FOLDED] = {ALBUM_ARTIST, 1, {{"case_sensitive", "false"}}},
    [ANALYSIS_GRAMS] = {ALBUM_TITLE, 2, {{"case_sensitive", "false"}, {"mode", "CONTAINS"}}},
    [ANALYSIS_WORDS] = {ALBUM_NOTES,
                        2,
                        {{"analyzed", "true"}, {"tokenization_normalize_lowercase", "true"}}},
    [ANALYSIS_STEMS] = {ALBUM_NOTES,
                        3,
                        {{"analyzed", "true"},
                         {"tokenization_normalize_lowercase", "true"},
                         {"tokenization_enable_stemming", "true"}}},
};

struct analyzer_fixture {
    struct sample sample;
    struct analyzer *analyzer;
    struct slice values[ROWS];
};

static void *prepare(int variant, const char *folder)
{
    (void)folder;
    struct analyzer_fixture *fixture = tool_allocate(1, sizeof *fixture);
    fixture->sample = sample_make(ROWS);
    struct index_definition index = {.name = "index",
                                     .column_id = ALBUM_COLUMN_FIRST_TEXT + analyses[variant].text,
                                     .options = analyses[variant].options,
                                     .option_count = analyses[variant].option_count};
    struct error error;
    struct index_config config;
    MUST(index_config_parse(env_default(), fixture->sample.schema, &index, &config, &error));
    MUST(analyzer_create(env_default(), &config, &fixture->analyzer, &error));
    for (size_t row = 0; row < ROWS; row++) {
        if (!body_value(fixture->sample.mutations[row].body, index.column_id,
                        &fixture->values[row])) {
            bench_fail("a sample row is malformed");
        }
    }
    return fixture;
}

static void release(void *context)
{
    struct analyzer_fixture *fixture = context;
    analyzer_destroy(fixture->analyzer);
    sample_release(&fixture->sample);
    free(fixture);
}

static struct micro_work make_terms(void *context)
{
    struct analyzer_fixture *fixture = context;
    struct micro_work work = {.items = ROWS};
    struct error error;
    for (size_t row = 0; row < ROWS; row++) {
        struct slice_list terms;
        MUST(analyzer_terms(fixture->analyzer, fixture->values[row], &terms, &error));
        work.bytes += fixture->values[row].size;
        work.result += terms.count;
    }
    return work;
}

static struct micro_work make_grams(void *context)
{
    struct analyzer_fixture *fixture = context;
    struct micro_work work = {.items = ROWS};
    struct error error;
    for (size_t row = 0; row < ROWS; row++) {
        struct gram_list grams;
        MUST(analyzer_grams(fixture->analyzer, fixture->values[row], &grams, &error));
        work.bytes += fixture->values[row].size;
        work.result += grams.count;
    }
    return work;
}

const struct micro_case analyzer_cases[] = {
    {"analyze/artist_folded", prepare, make_terms, release, ANALYSIS_FOLDED},
    {"analyze/title_grams", prepare, make_grams, release, ANALYSIS_GRAMS},
    {"analyze/notes_words", prepare, make_terms, release, ANALYSIS_WORDS},
    {"analyze/notes_stems", prepare, make_terms, release, ANALYSIS_STEMS},
    {0},
};

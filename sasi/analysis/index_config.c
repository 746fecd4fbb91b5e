#include "sasi/analysis/index_config.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/suggestion.h"
#include "sasi/analysis/characters.h"
#include "sasi/analysis/fingerprint.h"

#define ANALYZER_PACKAGE "org.apache.cassandra.index.sasi.analyzer."

enum {
    BUILDER_MEMORY_MIB_MAX = 1 << 20
};

enum option_id {
    OPTION_MODE,
    OPTION_LANGUAGE,
    OPTION_ANALYZER_CLASS,
    OPTION_LOCALE,
    OPTION_DELIMITER,
    OPTION_BUILDER_MEMORY,
    OPTION_ANALYZED,
    OPTION_CASE_SENSITIVE,
    OPTION_LOWERCASE,
    OPTION_UPPERCASE,
    OPTION_WORDS_LOWERCASE,
    OPTION_WORDS_UPPERCASE,
    OPTION_STEMMING,
    OPTION_STOP_WORDS,
    OPTION_NORMALIZE,
    OPTION_ASCII,
    OPTION_IS_LITERAL,
    OPTION_COUNT,
    OPTION_FIRST_FLAG = OPTION_ANALYZED, /* This one and all later ones are true or false. */
};

static const char *const option_names[OPTION_COUNT] = {
    [OPTION_MODE] = "mode",
    [OPTION_LANGUAGE] = "language",
    [OPTION_ANALYZER_CLASS] = "analyzer_class",
    [OPTION_LOCALE] = "tokenization_locale",
    [OPTION_DELIMITER] = "delimiter",
    [OPTION_BUILDER_MEMORY] = "max_compaction_flush_memory_in_mb",
    [OPTION_ANALYZED] = "analyzed",
    [OPTION_CASE_SENSITIVE] = "case_sensitive",
    [OPTION_LOWERCASE] = "normalize_lowercase",
    [OPTION_UPPERCASE] = "normalize_uppercase",
    [OPTION_WORDS_LOWERCASE] = "tokenization_normalize_lowercase",
    [OPTION_WORDS_UPPERCASE] = "tokenization_normalize_uppercase",
    [OPTION_STEMMING] = "tokenization_enable_stemming",
    [OPTION_STOP_WORDS] = "tokenization_skip_stop_words",
    [OPTION_NORMALIZE] = "normalize",
    [OPTION_ASCII] = "ascii",
    [OPTION_IS_LITERAL] = "is_literal",
};

static const char *const mode_names[] = {
    [INDEX_PREFIX] = "PREFIX",
    [INDEX_CONTAINS] = "CONTAINS",
    [INDEX_SPARSE] = "SPARSE",
};

static const char *const class_names[] = {
    [ANALYZER_NONE] = "NoOpAnalyzer",
    [ANALYZER_NON_TOKENIZING] = "NonTokenizingAnalyzer",
    [ANALYZER_DELIMITER] = "DelimiterAnalyzer",
    [ANALYZER_STANDARD] = "StandardAnalyzer",
};

static const char *const flag_names[] = {"false", "true"};

/* The options as given. */
struct options {
    const char *text[OPTION_COUNT]; /* NULL if absent. */
    bool is_true[OPTION_COUNT];
};

const char *index_mode_name(enum index_mode mode)
{
    return mode_names[mode];
}

bool index_definition_has_language(const struct index_definition *index)
{
    bool found = false;
    for (size_t i = 0; i < index->option_count; i++) {
        found |= ascii_equal_ignoring_case(slice_from_string(index->options[i].name),
                                           option_names[OPTION_LANGUAGE]);
    }
    return found;
}

static bool is_false(const struct options *options, enum option_id id)
{
    return options->text[id] != NULL && !options->is_true[id];
}

/* Finds `text`, in any letter case, among the names. */
static enum status choose(const char *subject, const char *text, const char *const *names,
                          size_t count, size_t *choice, struct error *error)
{
    for (*choice = 0; *choice < count; ++*choice) {
        if (ascii_equal_ignoring_case(slice_from_string(text), names[*choice])) {
            return STATUS_OK;
        }
    }
    char choices[ERROR_MESSAGE_BYTES / 2] = "";
    struct suggestion suggestion = suggestion_make(slice_from_string(text));
    for (size_t i = 0; i < count; i++) {
        suggestion_consider(&suggestion, names[i]);
        size_t used = strlen(choices);
        (void)snprintf(choices + used, sizeof choices - used, "%s%s", i != 0 ? ", " : "", names[i]);
    }
    if (suggestion.nearest != NULL) {
        return FAIL(error, STATUS_INVALID,
                    "unknown %s '%.128s' (did you mean '%s'?); the choices are %s", subject, text,
                    suggestion.nearest, choices);
    }
    return FAIL(error, STATUS_INVALID, "unknown %s '%.128s'; the choices are %s", subject, text,
                choices);
}

static enum status refuse_pair(enum option_id first, enum option_id second, struct error *error)
{
    return FAIL(error, STATUS_INVALID, "the options %s and %s cannot be used together",
                option_names[first], option_names[second]);
}

static enum status collect_options(const struct index_definition *index, struct options *options,
                                   struct error *error)
{
    for (size_t i = 0; i < index->option_count; i++) {
        const struct option *option = &index->options[i];
        size_t id;
        TRY(choose("index option", option->name, option_names, OPTION_COUNT, &id, error));
        if (options->text[id] != NULL) {
            return FAIL(error, STATUS_INVALID, "the option %s is given twice", option_names[id]);
        }
        options->text[id] = option->value;
        if (id >= OPTION_FIRST_FLAG) {
            size_t flag;
            TRY(choose(option_names[id], option->value, flag_names, COUNT_OF(flag_names), &flag,
                       error));
            options->is_true[id] = flag != 0;
        }
    }
    return STATUS_OK;
}

static enum status refuse_conflicts(const struct options *options, struct error *error)
{
    for (enum option_id id = OPTION_ANALYZER_CLASS; id < OPTION_COUNT; id++) {
        bool shapes_analysis = id != OPTION_BUILDER_MEMORY && id != OPTION_IS_LITERAL;
        if (shapes_analysis && options->text[OPTION_LANGUAGE] != NULL &&
            options->text[id] != NULL) {
            return FAIL(error, STATUS_INVALID,
                        "the option language settles all of the analysis, so leave out %s",
                        option_names[id]);
        }
    }
    for (enum option_id id = OPTION_LOWERCASE; id <= OPTION_UPPERCASE; id++) {
        if (options->text[OPTION_CASE_SENSITIVE] != NULL && options->text[id] != NULL) {
            return refuse_pair(OPTION_CASE_SENSITIVE, id, error);
        }
    }
    if (options->is_true[OPTION_LOWERCASE] && options->is_true[OPTION_UPPERCASE]) {
        return refuse_pair(OPTION_LOWERCASE, OPTION_UPPERCASE, error);
    }
    if (options->is_true[OPTION_WORDS_LOWERCASE] && options->is_true[OPTION_WORDS_UPPERCASE]) {
        return refuse_pair(OPTION_WORDS_LOWERCASE, OPTION_WORDS_UPPERCASE, error);
    }
    return STATUS_OK;
}

static enum status parse_analyzer(const struct options *options, enum analyzer_kind *kind,
                                  struct error *error)
{
    if (options->text[OPTION_LANGUAGE] != NULL) {
        *kind = ANALYZER_PROSE;
        return STATUS_OK;
    }
    const char *name = options->text[OPTION_ANALYZER_CLASS];
    size_t choice = options->is_true[OPTION_ANALYZED] ? ANALYZER_STANDARD : ANALYZER_NONE;
    if (name != NULL) {
        if (strncmp(name, ANALYZER_PACKAGE, strlen(ANALYZER_PACKAGE)) == 0) {
            name += strlen(ANALYZER_PACKAGE);
        }
        TRY(choose("analyzer_class", name, class_names, COUNT_OF(class_names), &choice, error));
    }
    bool normalizes = is_false(options, OPTION_CASE_SENSITIVE) ||
                      options->is_true[OPTION_LOWERCASE] || options->is_true[OPTION_UPPERCASE] ||
                      options->is_true[OPTION_NORMALIZE] || options->is_true[OPTION_ASCII];
    if (choice == ANALYZER_NONE && normalizes) {
        choice = ANALYZER_NON_TOKENIZING;
    }
    *kind = is_false(options, OPTION_ANALYZED) ? ANALYZER_NONE : (enum analyzer_kind)choice;
    return STATUS_OK;
}

static enum letter_case pick_letter_case(const struct options *options, enum analyzer_kind kind)
{
    if (is_false(options, OPTION_CASE_SENSITIVE)) {
        return CASE_FOLD;
    }
    if (kind == ANALYZER_STANDARD) {
        /* Words are never shown or ordered, so folding does for upper case, and can be stemmed. */
        if (options->is_true[OPTION_WORDS_UPPERCASE]) {
            return CASE_FOLD;
        }
        return options->is_true[OPTION_WORDS_LOWERCASE] ? CASE_LOWER : CASE_KEEP;
    }
    if (kind == ANALYZER_NON_TOKENIZING && options->is_true[OPTION_LOWERCASE]) {
        return CASE_LOWER;
    }
    return kind == ANALYZER_NON_TOKENIZING && options->is_true[OPTION_UPPERCASE] ? CASE_UPPER
                                                                                 : CASE_KEEP;
}

static struct normalization pick_normalization(const struct options *options,
                                               const struct index_config *config)
{
    struct normalization rules = {0};
    if (config->analyzer == ANALYZER_PROSE) {
        rules.compose = rules.strip_accents = rules.plain_punctuation = rules.for_prose = true;
        rules.letter_case = CASE_FOLD;
    } else if (config->analyzer != ANALYZER_NONE) {
        rules.letter_case = pick_letter_case(options, config->analyzer);
        rules.strip_accents = options->is_true[OPTION_ASCII];
        rules.plain_punctuation = rules.strip_accents || config->analyzer == ANALYZER_STANDARD;
        rules.compose = config->analyzer != ANALYZER_DELIMITER ||
                        options->is_true[OPTION_NORMALIZE] || rules.strip_accents ||
                        rules.letter_case != CASE_KEEP;
    }
    return rules;
}

static enum status parse_language(const struct options *options, struct index_config *config,
                                  struct error *error)
{
    if (config->analyzer == ANALYZER_PROSE) {
        return language_find_for_prose(options->text[OPTION_LANGUAGE], &config->language, error);
    }
    const char *locale = options->text[OPTION_LOCALE];
    bool skips_stop_words = options->is_true[OPTION_STOP_WORDS];
    struct language language;
    TRY(language_find(locale != NULL ? locale : "en", skips_stop_words, &language, error));
    if (config->analyzer == ANALYZER_STANDARD) {
        config->language = (struct language){
            .stemmer = options->is_true[OPTION_STEMMING] ? language.stemmer : NULL,
            .stop_words = skips_stop_words ? language.stop_words : NULL,
            .elisions = language.elisions,
            .has_dotless_i = language.has_dotless_i,
        };
    }
    return STATUS_OK;
}

static enum status parse_delimiter(const char *text, struct index_config *config,
                                   struct error *error)
{
    struct slice delimiter = slice_from_string(text != NULL ? text : ",");
    int32_t point;
    utf8proc_ssize_t size = (utf8proc_ssize_t)delimiter.size;
    if (size == 0 || utf8proc_iterate(delimiter.data, size, &point) != size) {
        return FAIL(error, STATUS_INVALID, "the delimiter must be one character, not '%.64s'",
                    (const char *)delimiter.data);
    }
    if (config->analyzer == ANALYZER_DELIMITER) {
        memcpy(config->delimiter, delimiter.data, delimiter.size);
        config->delimiter_bytes = (uint8_t)delimiter.size;
    }
    return STATUS_OK;
}

static enum status parse_builder_memory(const char *text, size_t *memory_bytes, struct error *error)
{
    if (text == NULL) {
        return STATUS_OK;
    }
    char *end;
    long long size_mib = strtoll(text, &end, 10);
    if (*end != '\0' || size_mib < 1 || size_mib > BUILDER_MEMORY_MIB_MAX) {
        return FAIL(error, STATUS_INVALID, "%s must be a whole number from 1 to %d, not '%.64s'",
                    option_names[OPTION_BUILDER_MEMORY], BUILDER_MEMORY_MIB_MAX, text);
    }
    *memory_bytes = (size_t)size_mib * MIB;
    return STATUS_OK;
}

static enum status refuse_misfits(const struct options *options, const struct column *column,
                                  const struct index_config *config, struct error *error)
{
    bool analyzed = config->analyzer != ANALYZER_NONE;
    bool names_analyzer = analyzed || options->text[OPTION_ANALYZER_CLASS] != NULL;
    if (!type_is_text(config->type) && (names_analyzer || config->mode == INDEX_CONTAINS)) {
        return FAIL(error, STATUS_INVALID, "%s needs %s, but %s is of type %s",
                    names_analyzer ? "an analyzer" : "mode CONTAINS",
                    config->part == INDEX_TARGET_FULL   ? "a text column"
                    : config->part == INDEX_TARGET_KEYS ? "keys of text"
                                                        : "values of text",
                    column->name, type_name(column->type));
    }
    if (config->analyzer == ANALYZER_PROSE && config->mode != INDEX_PREFIX) {
        return FAIL(error, STATUS_INVALID, "mode %s cannot be used with the option language",
                    mode_names[config->mode]);
    }
    if (analyzed && config->mode == INDEX_SPARSE) {
        return FAIL(error, STATUS_INVALID,
                    "mode SPARSE cannot be used with an analyzer; choose PREFIX or CONTAINS");
    }
    return STATUS_OK;
}

static const struct type *part_type(const struct type *type, enum index_part part)
{
    if (part == INDEX_TARGET_FULL || !type_is_collection(type)) {
        return type;
    }
    return type->parts[part == INDEX_TARGET_KEYS ? 0 : type->part_count - 1];
}

/* Leaves out what would change no result of an index on a collection, and not speed it up. */
static void simplify_for_elements(struct index_config *config)
{
    /* Merged lists need one term for each row, and an entry is only ever sought whole. */
    if (config->mode == INDEX_SPARSE || config->part == INDEX_TARGET_ENTRIES) {
        config->mode = INDEX_PREFIX;
    }
    if (config->part == INDEX_TARGET_ENTRIES && index_config_tokenizes(config)) {
        config->analyzer = ANALYZER_NONE;
        config->language = (struct language){0};
    }
}

enum index_part index_part_for(const struct predicate *condition)
{
    switch (condition->kind) {
    case PREDICATE_NOT:
        return index_part_for(condition->children);
    case PREDICATE_CONTAINS_KEY:
        return INDEX_TARGET_KEYS;
    case PREDICATE_ENTRY:
        return INDEX_TARGET_ENTRIES;
    case PREDICATE_CONTAINS:
    case PREDICATE_LIKE:
    case PREDICATE_MATCH:
    case PREDICATE_TEXT_MATCH:
    case PREDICATE_ANY_WORD:
        return type_is_collection(condition->type) ? INDEX_TARGET_VALUES : INDEX_TARGET_FULL;
    default:
        return INDEX_TARGET_FULL;
    }
}

enum status index_config_parse(const struct env *env, const struct schema *schema,
                               const struct index_definition *index, struct index_config *config,
                               struct error *error)
{
    (void)env;
    const struct column *column = schema_column_with_id(schema, index->column_id);
    if (column == NULL) {
        return FAIL(error, STATUS_INVALID, "the indexed column is not in table %s", schema->name);
    }
    *config = (struct index_config){
        .index_id = index->id,
        .column_id = column->id,
        .position = (size_t)(column - schema->columns),
        .column_kind = column->kind,
        .column_type = column->type,
        .part = index->target,
        .type = part_type(column->type, index->target),
    };
    struct options options = {0};
    TRY(collect_options(index, &options, error));
    TRY(refuse_conflicts(&options, error));
    if (options.text[OPTION_MODE] != NULL) {
        size_t mode;
        TRY(choose("mode", options.text[OPTION_MODE], mode_names, COUNT_OF(mode_names), &mode,
                   error));
        config->mode = (enum index_mode)mode;
    }
    TRY(parse_analyzer(&options, &config->analyzer, error));
    TRY(refuse_misfits(&options, column, config, error));
    TRY(parse_language(&options, config, error));
    TRY(parse_delimiter(options.text[OPTION_DELIMITER], config, error));
    TRY(parse_builder_memory(options.text[OPTION_BUILDER_MEMORY], &config->builder_memory_bytes,
                             error));
    if (index_config_has_elements(config)) {
        simplify_for_elements(config);
    }
    config->normalization = pick_normalization(&options, config);
    config->fingerprint = fingerprint_compute(config);
    return STATUS_OK;
}

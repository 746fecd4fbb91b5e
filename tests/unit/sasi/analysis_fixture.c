#include "tests/unit/sasi/analysis_fixture.h"

#include <stdio.h>

#include "sasi/analysis/characters.h"
#include "tests/support/test.h"

const char *const analysis_text_options[] = {
    "",
    "mode=sparse",
    "mode=contains",
    "case_sensitive=false",
    "mode=contains case_sensitive=false ascii=true",
    "normalize_uppercase=true",
    "mode=contains normalize=true",
    "analyzer_class=DelimiterAnalyzer",
    "analyzer_class=DelimiterAnalyzer mode=contains delimiter=山 case_sensitive=false",
    "analyzed=true",
    "analyzed=true mode=contains tokenization_normalize_uppercase=true",
    "analyzed=true tokenization_enable_stemming=true",
    "analyzed=true case_sensitive=false tokenization_enable_stemming=true tokenization_locale=de",
    ("analyzed=true tokenization_normalize_lowercase=true tokenization_enable_stemming=true "
     "tokenization_skip_stop_words=true"),
    "analyzed=true mode=contains tokenization_skip_stop_words=true ascii=true",
    "analyzed=true case_sensitive=false ascii=true tokenization_locale=tr",
    ("analyzed=true case_sensitive=false ascii=true tokenization_enable_stemming=true "
     "tokenization_skip_stop_words=true tokenization_locale=fr"),
    "language=en",
    "language=any",
    "language=fr",
    NULL,
};

struct schema *analysis_schema(const struct type *type)
{
    const struct column columns[] = {
        {.name = "p", .type = TYPE_INT, .kind = COLUMN_PARTITION},
        {.name = "c", .type = TYPE_TEXT, .kind = COLUMN_CLUSTERING, .descending = true},
        {.name = "v", .type = type, .kind = COLUMN_REGULAR},
    };
    struct error error;
    struct schema *schema;
    assert_ok(schema_create(env_default(), "main", "t", &schema, &error));
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        assert_ok(schema_add_column(schema, columns[i], &error));
    }
    return schema;
}

enum status analysis_parse(const struct env *env, const struct type *type,
                           enum analysis_column column, const char *options,
                           struct index_config *config, struct error *error)
{
    char text[512];
    struct option parsed[16];
    struct index_definition index = {
        .name = "i", .id = column, .column_id = column, .options = parsed};
    (void)snprintf(text, sizeof text, "%s", options);
    char *rest = NULL;
    for (char *pair = strtok_r(text, " ", &rest); pair != NULL; pair = strtok_r(NULL, " ", &rest)) {
        char *equals = strchr(pair, '=');
        require(equals != NULL && index.option_count < COUNT_OF(parsed));
        *equals = '\0';
        parsed[index.option_count++] = (struct option){pair, equals + 1};
    }
    struct schema *schema = analysis_schema(type);
    enum status status = index_config_parse(env, schema, &index, config, error);
    schema_release(schema);
    return status;
}

struct analyzer *analysis_analyzer(const struct type *type, const char *options)
{
    struct error error;
    struct index_config config;
    struct analyzer *analyzer;
    assert_ok(analysis_parse(env_default(), type, ANALYSIS_VALUE, options, &config, &error));
    assert_ok(analyzer_create(env_default(), &config, &analyzer, &error));
    return analyzer;
}

bool analysis_matches(const struct predicate *condition, struct slice value)
{
    struct error error;
    bool matches;
    assert_ok(predicate_evaluate(condition, 0, &value, &matches, &error));
    return matches;
}

static struct slice keep(struct buffer *text, struct arena *arena)
{
    struct slice copy = slice_make(arena_copy(arena, buffer_slice(text)), text->size);
    require(copy.data != NULL && !text->failed);
    buffer_release(text);
    return copy;
}

struct slice analysis_random_text(uint64_t *random, struct arena *arena)
{
    static const char *const pieces[] = {
        "a",    "b",      "A",          "ab", "the", "Running", "runs",    " ",   " ",
        ",",    "'",      "%",          "é",  "É",   "ß",       "ss",      "山",  "の",
        "テレ", "\u0301", "\u0323",     "ς",  "Σ",   "ǰ",       "J\u030C", "😀",   "7",
        "_",    "’",      "\U0010FFFF", "l'", "I",   "İ",       "\u00ad",  "ées",
    };
    struct buffer text = buffer_make(env_default());
    if (test_random_below(random, 6) == 0) {
        for (size_t i = TERM_BYTES_MAX - 2 + test_random_below(random, 4); i != 0; i--) {
            buffer_append_byte(&text, 'a');
        }
    }
    size_t variety = test_random_below(random, 2) == 0 ? 10 : COUNT_OF(pieces);
    for (size_t i = test_random_below(random, 6); i != 0; i--) {
        buffer_append_slice(&text, slice_from_string(pieces[test_random_below(random, variety)]));
    }
    if (test_random_below(random, 20) == 0) {
        buffer_append_byte(&text, 0);
    }
    return keep(&text, arena);
}

struct slice analysis_random_value(uint64_t *random, const struct type *type, struct arena *arena)
{
    if (type_is_text(type)) {
        return analysis_random_text(random, arena);
    }
    uint8_t *bytes = arena_allocate(arena, sizeof(uint32_t));
    require(bytes != NULL);
    uint32_t spread = UINT32_C(1) << test_random_below(random, 20);
    store_be32(bytes, (uint32_t)test_random_below(random, 2 * spread) - spread);
    return slice_make(bytes, sizeof(uint32_t));
}

static size_t random_boundary(uint64_t *random, struct slice text, size_t from)
{
    size_t offset = from + test_random_below(random, text.size - from + 1);
    while (offset < text.size && utf8_is_continuation(text.data[offset])) {
        offset++;
    }
    return offset;
}

static struct slice random_pattern(uint64_t *random, struct slice text, struct arena *arena)
{
    bool any_start = test_random_below(random, 2) == 0;
    bool any_end = test_random_below(random, 2) == 0;
    size_t start = any_start ? random_boundary(random, text, 0) : 0;
    size_t end = any_end ? random_boundary(random, text, start) : text.size;
    struct buffer pattern = buffer_make(env_default());
    buffer_append(&pattern, "%", any_start);
    buffer_append(&pattern, text.data + start, end - start);
    buffer_append(&pattern, "%", any_end);
    return keep(&pattern, arena);
}

struct predicate analysis_random_condition(uint64_t *random, const struct type *type,
                                           struct slice_list values, struct arena *arena)
{
    struct predicate condition = {.type = type, .operand_count = 1};
    condition.kind =
        PREDICATE_EQUAL + test_random_below(random, PREDICATE_IN - PREDICATE_EQUAL + 1);
    if (type_is_text(type) && test_random_below(random, 3) != 0) {
        condition.kind = test_random_below(random, 4) == 0 ? PREDICATE_MATCH : PREDICATE_LIKE;
    }
    if (condition.kind == PREDICATE_IN) {
        condition.operand_count = test_random_below(random, 4);
    }
    condition.operands = arena_allocate(arena, condition.operand_count * sizeof(struct slice));
    require(condition.operands != NULL);
    for (size_t i = 0; i < condition.operand_count; i++) {
        struct slice operand = test_random_below(random, 4) == 0
                                   ? analysis_random_value(random, type, arena)
                                   : values.items[test_random_below(random, values.count)];
        if (condition.kind == PREDICATE_LIKE) {
            operand = random_pattern(random, operand, arena);
        }
        condition.operands[i] = test_random_below(random, 30) == 0 ? SLICE_NULL : operand;
    }
    return condition;
}

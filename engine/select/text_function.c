#include "engine/select/text_function.h"

#include "engine/select/text_statistics.h"
#include "sasi/rank/highlight.h"

struct text_function {
    enum text_function_kind kind;
    size_t position;
    size_t index;
    struct analyzer *analyzer; /* Kept from run to run, for its cache of stems. */
    struct arena arena;        /* The run's. */
    struct bm25 bm25;
    struct highlighter highlighter;
};

static const struct index_definition *find_text_index(const struct schema *schema, size_t position)
{
    const struct column *column = &schema->columns[position];
    const struct index_definition *index = schema_index_for(
        schema, column->id,
        type_is_collection(column->type) ? INDEX_TARGET_VALUES : INDEX_TARGET_FULL);
    return index != NULL && index_definition_has_language(index) ? index : NULL;
}

enum status text_index_require(const struct schema *schema, size_t position, const char *what,
                               struct error *error)
{
    const struct index_definition *index = find_text_index(schema, position);
    const char *name = schema->columns[position].name;
    if (index == NULL) {
        return FAIL(error, STATUS_INVALID,
                    "%s needs an index on %s that has a language, as from CREATE INDEX ON %s (%s) "
                    "WITH OPTIONS = {'language': 'en'}",
                    what, name, schema->name, name);
    }
    if (!index->ready) {
        return FAIL(error, STATUS_INVALID, "%s needs the index %s, which is still being built",
                    what, index->name);
    }
    return STATUS_OK;
}

enum status text_function_create(const struct env *env, enum text_function_kind kind,
                                 size_t position, struct text_function **function,
                                 struct error *error)
{
    *function = env_allocate_zeroed(env, 1, sizeof **function);
    if (*function == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    (*function)->kind = kind;
    (*function)->position = position;
    (*function)->arena = arena_make(env);
    return STATUS_OK;
}

void text_function_destroy(struct text_function *function)
{
    if (function != NULL) {
        const struct env *env = function->arena.env;
        highlighter_release(&function->highlighter);
        analyzer_destroy(function->analyzer);
        arena_release(&function->arena);
        env_release(env, function);
    }
}

enum status text_function_start(struct text_function *function, struct lease *lease,
                                const struct control *control, struct slice text,
                                struct error *error)
{
    const struct sources *sources = &lease->table->sources;
    const struct schema *schema = sources->schema;
    const char *what = function->kind == TEXT_BM25 ? "bm25()" : "highlight()";
    TRY(text_index_require(schema, function->position, what, error));
    function->index = (size_t)(find_text_index(schema, function->position) - schema->indexes);
    const struct index_config *config = &sources->configs[function->index];
    if (function->analyzer == NULL) {
        TRY(analyzer_create(function->arena.env, config, &function->analyzer, error));
    }
    assert(analyzer_config(function->analyzer)->fingerprint == config->fingerprint);
    arena_reset(&function->arena);
    if (function->kind == TEXT_HIGHLIGHT) {
        if (index_config_has_elements(config)) {
            return FAIL(error, STATUS_INVALID, "highlight() needs a text column, but %s is a %s",
                        schema->columns[function->position].name, type_name(config->column_type));
        }
        highlighter_release(&function->highlighter);
        return highlighter_init(&function->highlighter, function->analyzer, text, &function->arena,
                                error);
    }
    TRY(bm25_init(&function->bm25, function->analyzer, text, &function->arena, error));
    TRY(text_statistics_count(lease, function->index, control, &function->bm25, error));
    bm25_weigh(&function->bm25);
    return STATUS_OK;
}

const struct bm25 *text_function_bm25(const struct text_function *function, size_t *index)
{
    *index = function->index;
    return &function->bm25;
}

enum status text_function_score(struct text_function *function, struct slice value, double *score,
                                struct error *error)
{
    int64_t units = 0;
    TRY(value.data != NULL ? bm25_score_value(&function->bm25, value, &units, error) : STATUS_OK);
    *score = (double)units / BM25_UNIT;
    return STATUS_OK;
}

enum status text_function_highlight(struct text_function *function, struct slice value,
                                    uint32_t words, struct slice *html, struct error *error)
{
    *html = SLICE_NULL;
    return value.data != NULL ? highlighter_apply(&function->highlighter, value, words, html, error)
                              : STATUS_OK;
}

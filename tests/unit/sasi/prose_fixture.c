#include "tests/unit/sasi/prose_fixture.h"

#include "base/bitmap.h"
#include "sasi/build/index_builder.h"
#include "sasi/rank/phrase.h"

void prose_append_word(uint64_t *random, struct buffer *text)
{
    static const char *const common[] = {
        "de",      "the",     "avion", "été",      "aimée",    "aimee",   "aimer",
        "Aimées",  "running", "run",   "runs",     "海",       "海上",    "上海上",
        "l'avion", "3.14",    "dog's", "première", "premiere", "premier",
    };
    uint64_t rank = test_random_below(random, UINT64_C(2) << test_random_below(random, 11));
    if (rank < COUNT_OF(common)) {
        buffer_printf(text, "%s", common[rank]);
    } else {
        buffer_printf(text, "w%u", (unsigned)rank);
    }
}

struct slice prose_random_text(uint64_t *random, size_t average_words, struct arena *arena)
{
    struct buffer text = buffer_make(env_default());
    size_t most = test_random_below(random, 500) == 0 ? 3000 : 2 * average_words;
    for (size_t left = test_random_below(random, most + 1); left != 0; left--) {
        prose_append_word(random, &text);
        buffer_printf(&text, test_random_below(random, 8) == 0 ? ", " : " ");
    }
    struct slice copy = slice_make(arena_copy(arena, buffer_slice(&text)), text.size);
    require(copy.data != NULL && !text.failed);
    buffer_release(&text);
    return copy;
}

struct index_reader *prose_index(const struct analyzer *analyzer, const struct slice *values,
                                 uint32_t count)
{
    struct error error;
    struct index_reader *reader = NULL;
    struct index_target target = {.config = analyzer_config(analyzer), .memory_reader = &reader};
    struct index_build_options options = {0};
    struct index_builder builder;
    assert_ok(index_builder_init(&builder, env_default(), &target, &options, 0, &error));
    for (uint32_t row = 0; row < count; row++) {
        if (values[row].data != NULL) {
            assert_ok(index_builder_add(&builder, row, values[row], &error));
        }
    }
    assert_ok(index_builder_finish(&builder, &(struct index_extent){.row_count = count}, &error));
    index_builder_release(&builder);
    return reader;
}

/* In two halves, the later one first, which makes the filter start again. */
static void keep_phrase(const struct index_reader *reader, const struct term_query *query,
                        uint64_t *words)
{
    struct error error;
    struct phrase_filter *filter = NULL;
    uint32_t middle = reader->properties.row_count / 2 / WORD_BITS * WORD_BITS;
    assert_ok(phrase_filter_create(env_default(), reader, query, NULL, &filter, &error));
    assert_ok(phrase_filter_apply(filter, middle, reader->properties.row_count,
                                  words + middle / WORD_BITS, &error));
    assert_ok(phrase_filter_apply(filter, 0, middle, words, &error));
    phrase_filter_destroy(filter);
}

uint64_t *prose_select(const struct index_reader *reader, const struct term_query *query,
                       struct arena *arena)
{
    struct error error;
    size_t word_count = bitmap_word_count(reader->properties.row_count);
    uint64_t *words = arena_allocate_zeroed(arena, word_count, sizeof *words);
    require(words != NULL);
    if (query->kind == TERM_QUERY_RANGE) {
        struct term_span span;
        assert_ok(index_reader_locate(reader, &query->range, &span, &error));
        assert_ok(index_reader_fill_bitmap(reader, &span, words, &error));
    } else if (query->kind != TERM_QUERY_OR && query->kind != TERM_QUERY_NOTHING) {
        for (uint32_t row = 0; row < reader->properties.row_count; row++) {
            bitmap_set_row(words, row);
        }
    }
    for (size_t i = 0; i < query->child_count; i++) {
        const uint64_t *child = prose_select(reader, &query->children[i], arena);
        for (size_t at = 0; at < word_count; at++) {
            words[at] = query->kind == TERM_QUERY_OR    ? words[at] | child[at]
                        : query->kind == TERM_QUERY_NOT ? words[at] & ~child[at]
                                                        : words[at] & child[at];
        }
    }
    if (query->kind == TERM_QUERY_PHRASE) {
        keep_phrase(reader, query, words);
    }
    return words;
}

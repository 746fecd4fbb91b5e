/*
 * The file of an index that ranks, behind its checksums. An input is a list of changes, each two
 * bytes for a place and one for the bits to flip. Phrases, ranking and verifying may then fail as
 * corrupt or find wrong rows, but must end and stay inside the file.
 */
#include "sasi/build/index_builder.h"
#include "sasi/rank/phrase.h"
#include "sasi/rank/top_rows.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/test.h"

enum {
    ROWS = 2600, /* Enough for a packed list of two blocks. */
    CHANGE_BYTES = 3,
};

const unsigned fuzz_mutation_count = 3000;

static struct index_config config;

static void append_row(uint32_t row, struct buffer *text)
{
    buffer_printf(text, "%s", row % 9 == 0 ? "red kite " : "");
    buffer_printf(text, "%s", row % 18 == 0 ? "running red " : "");
    buffer_printf(text, "%s", row % 700 == 0 ? "sky " : "");
    for (uint32_t count = 0; count < 300 && row == 900; count++) {
        buffer_printf(text, "kite running ");
    }
}

static struct index_reader *build_index(void)
{
    struct error error;
    struct schema *schema = NULL;
    struct option language = {"language", "en"};
    assert_ok(schema_create(env_default(), "main", "t", &schema, &error));
    struct column column = {.name = "v", .type = TYPE_TEXT, .kind = COLUMN_PARTITION};
    assert_ok(schema_add_column(schema, column, &error));
    struct index_definition index = {
        .column_id = schema->columns[0].id, .options = &language, .option_count = 1};
    assert_ok(index_config_parse(env_default(), schema, &index, &config, &error));
    schema_release(schema);

    struct index_reader *reader = NULL;
    struct index_target target = {.config = &config, .memory_reader = &reader};
    struct index_build_options options = {0};
    struct index_builder builder;
    struct buffer text = buffer_make(env_default());
    assert_ok(index_builder_init(&builder, env_default(), &target, &options, 0, &error));
    for (uint32_t row = 0; row < ROWS; row++) {
        buffer_clear(&text);
        append_row(row, &text);
        assert_ok(index_builder_add(&builder, row, buffer_slice(&text), &error));
    }
    assert_ok(index_builder_finish(&builder, &(struct index_extent){.row_count = ROWS}, &error));
    index_builder_release(&builder);
    buffer_release(&text);
    return reader;
}

static enum status open_changed(struct slice changes, struct index_reader **reader,
                                struct error *error)
{
    static struct index_reader *sound;
    sound = sound != NULL ? sound : build_index();
    const struct block_file *original = &sound->file;
    struct buffer bytes = buffer_make(env_default());
    size_t body_bytes = (size_t)(original->root.data - original->payload);
    buffer_append(&bytes, original->payload, body_bytes + original->root.size);
    require(!bytes.failed);
    for (size_t at = 0; at + CHANGE_BYTES <= changes.size; at += CHANGE_BYTES) {
        bytes.data[load_le16(changes.data + at) % bytes.size] ^= changes.data[at + 2];
    }
    struct block_file file = {0};
    struct block_writer *writer = NULL;
    uint64_t file_bytes = 0;
    require(block_writer_create_in_memory(env_default(), original->label, &file, &writer, error) ==
                STATUS_OK &&
            block_writer_append(writer, slice_make(bytes.data, body_bytes), error) == STATUS_OK &&
            block_writer_finish(writer, slice_make(bytes.data + body_bytes, original->root.size),
                                &file_bytes, error) == STATUS_OK);
    block_writer_destroy(writer);
    buffer_release(&bytes);
    return index_reader_adopt(&file, reader, error);
}

static void allow_all(uint64_t words[ROWS / WORD_BITS + 1])
{
    memset(words, UINT8_MAX, ROWS / WORD_BITS * sizeof *words);
    words[ROWS / WORD_BITS] = (UINT64_C(1) << ROWS % WORD_BITS) - 1;
}

static enum status find_phrase(struct analyzer *analyzer, const struct index_reader *reader,
                               struct arena *arena, struct error *error)
{
    struct slice text = slice_from_string("\"red kite running\"");
    struct predicate condition = {
        .kind = PREDICATE_TEXT_MATCH, .type = TYPE_TEXT, .operands = &text, .operand_count = 1};
    struct term_query query;
    struct phrase_filter *filter = NULL;
    uint64_t words[ROWS / WORD_BITS + 1];
    allow_all(words);
    TRY(analyzer_term_query(analyzer, &condition, arena, &query, error));
    TRY(phrase_filter_create(env_default(), reader, &query, NULL, &filter, error));
    enum status status = phrase_filter_apply(filter, 0, ROWS, words, error);
    phrase_filter_destroy(filter);
    return status;
}

static enum status rank(struct analyzer *analyzer, const struct index_reader *reader,
                        struct arena *arena, struct error *error)
{
    struct bm25 bm25;
    struct top_rows *top = NULL;
    uint64_t words[ROWS / WORD_BITS + 1];
    allow_all(words);
    TRY(bm25_init(&bm25, analyzer, slice_from_string("red kite runs sky"), arena, error));
    TRY(bm25_count_index(&bm25, reader, error));
    bm25_weigh(&bm25);
    TRY(top_rows_create(env_default(), &top, error));
    struct bm25_summand summand = {&bm25, 1};
    struct top_rows_request request = {
        .summands = &summand, .summand_count = 1, .wanted = 2, .ceiling = INT64_MAX};
    top_rows_start(top, &request);
    enum status status = STATUS_OK;
    for (uint32_t low = 0; low < ROWS && status == STATUS_OK; low += 8 * WORD_BITS) {
        struct rows_to_rank rows = {&reader, low, MIN(low + 8 * WORD_BITS, ROWS),
                                    words + low / WORD_BITS, false};
        status = top_rows_filter(top, &rows, error);
    }
    top_rows_destroy(top);
    return status;
}

static bool succeeded(enum status status)
{
    require(status == STATUS_OK || status == STATUS_CORRUPT);
    return status == STATUS_OK;
}

void fuzz_seeds(seed_visitor *visit)
{
    static const uint8_t no_changes[] = {17, 1, 0, 200, 3, 0, 90, 6, 0, 3, 9, 0};
    visit(slice_make(no_changes, sizeof no_changes));
    visit(slice_make(no_changes, CHANGE_BYTES));
}

bool fuzz_run(struct slice input)
{
    struct error error;
    struct index_reader *reader = NULL;
    /* Opening a file compares its row count with its SSTable's. */
    if (!succeeded(open_changed(input, &reader, &error)) || reader->properties.row_count != ROWS) {
        index_reader_close(reader);
        return false;
    }
    struct analyzer *analyzer = NULL;
    struct arena arena = arena_make(env_default());
    assert_ok(analyzer_create(env_default(), &config, &analyzer, &error));
    bool is_sound = succeeded(find_phrase(analyzer, reader, &arena, &error));
    is_sound &= succeeded(rank(analyzer, reader, &arena, &error));
    is_sound &= succeeded(index_reader_verify(reader, &error));
    arena_release(&arena);
    analyzer_destroy(analyzer);
    index_reader_close(reader);
    return is_sound;
}

/* The decoders of SSTables, on files in memory: every codec and packed form, and both versions. */
#include "sstable/row_batch.h"
#include "tests/fuzz/block_patch.h"
#include "tests/unit/sstable/typed_sample.h"

enum {
    TYPED_COUNT = 9,
    SHAPED_COUNT = 2 * SAMPLE_CODECS,
    TYPED_ROWS = 48,
    READ_ROWS = 12,
    VERIFIED_ROWS_MAX = 100,
};

static const char *const VERSION_1_PATHS[] = {
    VERSION_1_DIRECTORY "/00000019.sst", VERSION_1_DIRECTORY "/00000023.sst",
    VERSION_1_DIRECTORY "/00000027.sst", VERSION_1_DIRECTORY "/00000031.sst",
    VERSION_1_DIRECTORY "/00000032.sst",
};

#define FILE_COUNT (TYPED_COUNT + SHAPED_COUNT + COUNT_OF(VERSION_1_PATHS))

const unsigned fuzz_mutation_count = 10000;

static struct subject {
    struct specimen specimen;
    const struct schema *schema; /* NULL for version 1. */
} subjects[FILE_COUNT];

static struct subject make_subject(size_t number)
{
    /* Enough text to train a codec: in many small rows, and in a few large values. */
    static const struct shape shapes[] = {
        {4, 10, .key_bytes = 20, .value_bytes = 140, .irregular = true},
        {5, .value_bytes = 1500, .irregular = true},
    };
    if (number >= TYPED_COUNT + SHAPED_COUNT) {
        const char *path = VERSION_1_PATHS[number - TYPED_COUNT - SHAPED_COUNT];
        return (struct subject){specimen_read(env_default(), path), NULL};
    }
    struct error error;
    struct sample sample;
    if (number < TYPED_COUNT) {
        typed_sample_create(&sample, TYPED_ROWS, number % SAMPLE_CODECS, number);
    } else {
        sample_create(&sample, shapes[number % COUNT_OF(shapes)], number % SAMPLE_CODECS, number);
    }
    assert_ok(sample_write(&sample, NULL, &error));
    struct subject subject = {specimen_read(&sample.test->env, SAMPLE_PATH), sample.schema};
    schema_retain(sample.schema);
    sample_destroy(&sample);
    return subject;
}

static bool is_accepted(enum status status)
{
    require(status == STATUS_OK || status == STATUS_CORRUPT || status == STATUS_NEWER_FORMAT);
    return status == STATUS_OK;
}

static enum status read_row(struct sstable_cursor *cursor, const struct schema *schema,
                            uint32_t row, struct buffer *storage, struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    int64_t token;
    uint32_t found;
    struct key key;
    sstable_prefetch_record(sstable, row);
    TRY(sstable_token(sstable, row, &token, error));
    TRY(sstable_find_token_from(sstable, token, row / 2, &found, error));
    TRY(sstable_cursor_read_key(cursor, row, error));
    if (schema != NULL) {
        struct slice values[TYPED_COLUMNS_MAX];
        bool exists;
        TRY(sstable_cursor_read_values(cursor, TYPED_NOW_S, values, &exists, error));
    }
    TRY(key_copy(&cursor->cursor.record.key, storage, &key, error));
    return sstable_cursor_find(cursor, &key, error);
}

static bool read_rows(const struct sstable *sstable, const struct schema *schema)
{
    struct error error;
    struct buffer storage = buffer_make(env_default());
    struct sstable_cursor cursor;
    sstable_cursor_init(&cursor, env_default());
    sstable_cursor_attach(&cursor, sstable);
    sstable_cursor_want(&cursor, schema, NULL);
    bool accepted = true;
    uint64_t count = sstable->properties.row_count;
    for (uint64_t row = 0; row < count; row += count / READ_ROWS + 1) {
        accepted &= is_accepted(read_row(&cursor, schema, (uint32_t)row, &storage, &error));
    }
    sstable_cursor_release(&cursor);
    buffer_release(&storage);
    return accepted;
}

static enum status read_columns(const struct sstable *sstable, uint64_t word, struct error *error)
{
    static struct row_batch batch;
    uint32_t count = MIN(sstable->properties.row_count, WORD_BITS - 1);
    word &= (UINT64_C(1) << count) - 1;
    struct row_selection selection = {sstable, 0, count, &word};
    row_batch_start(&batch, &selection);
    TRY(row_batch_next(&batch, error));
    for (size_t i = 0; i < sstable->layout.column_count; i++) {
        int64_t numbers[WORD_BITS];
        row_batch_read(&batch, &sstable->layout.columns[i], numbers);
        TRY(row_selection_skip_pages(&selection, &sstable->layout.columns[i], 0, 9, error));
    }
    return STATUS_OK;
}

static void ignore_line(void *context, const char *line)
{
    (void)context;
    (void)line;
}

void fuzz_seeds(seed_visitor *visit)
{
    block_patch_seeds(FILE_COUNT, visit);
}

bool fuzz_run(struct slice input)
{
    size_t number = block_patch_choice(input, FILE_COUNT);
    struct subject *subject = &subjects[number];
    if (subject->specimen.payload.data == NULL) {
        *subject = make_subject(number);
    }
    struct error error;
    struct block_file file = block_patch_open(input, &subject->specimen);
    struct sstable *sstable;
    if (!is_accepted(sstable_adopt(&file, &sstable, &error))) {
        return false;
    }
    bool accepted = read_rows(sstable, subject->schema);
    if (sstable->version1 == NULL) {
        accepted &= is_accepted(read_columns(sstable, UINT64_MAX, &error));
        accepted &= is_accepted(read_columns(sstable, UINT64_MAX / 7, &error));
    }
    if (sstable->properties.row_count <= VERIFIED_ROWS_MAX) {
        sstable_inspect(sstable, &(struct report){ignore_line, NULL});
        accepted &= is_accepted(sstable_verify(sstable, &error));
    }
    sstable_close(sstable);
    return accepted;
}

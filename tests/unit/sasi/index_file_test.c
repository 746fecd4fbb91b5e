#include "sasi/disk/index_format.h"
#include "sasi/disk/index_writer.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

#define PATH TEST_DIRECTORY "/index"
#define MUTANT_PATH TEST_DIRECTORY "/mutant"

enum {
    IDENTITY = 77,
    TERMS_MAX = 18000,
    /* A prime: multiplying by it scatters the postings over the rows. */
    SCATTER = 1000003,
};

/* Term i is a common stem and the number 2i + 1. It has the rows of the postings from starts[i]. */
struct model {
    enum index_mode mode;
    size_t stem_bytes;
    uint32_t term_count;
    uint32_t row_count;
    uint32_t starts[TERMS_MAX + 1];
    uint64_t file_bytes;
    struct index_reader *reader;
};

static struct slice numbered_term(const struct model *model, uint32_t number,
                                  uint8_t term[TERM_BYTES_MAX])
{
    memset(term, 's', model->stem_bytes);
    store_be32(term + model->stem_bytes, number);
    return slice_make(term, model->stem_bytes + sizeof number);
}

static uint32_t posting_row(const struct model *model, uint32_t posting)
{
    return (uint32_t)((uint64_t)posting * SCATTER % model->row_count);
}

static int compare_rows(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

static void write_term(const struct model *model, uint32_t i, struct term_sink *sink)
{
    struct error error;
    uint8_t term[TERM_BYTES_MAX];
    uint32_t rows[1000];
    uint32_t count = model->starts[i + 1] - model->starts[i];
    for (uint32_t j = 0; j < count; j++) {
        rows[j] = posting_row(model, model->starts[i] + j);
    }
    qsort(rows, count, sizeof *rows, compare_rows);
    assert_ok(sink->term(sink, numbered_term(model, 2 * i + 1, term), count, &error));
    for (uint32_t done = 0; done < count; done += POSTINGS_BLOCK_ROWS) {
        assert_ok(sink->rows(sink, rows + done, MIN(count - done, POSTINGS_BLOCK_ROWS), &error));
    }
}

/* Fills in the rest of a model from its mode, stem and term count, and writes and opens its file.
 */
static void build(struct model *model, const struct env *env, uint32_t spare_rows, uint64_t *random)
{
    struct error error;
    for (uint32_t i = 0; i < model->term_count; i++) {
        uint64_t most = i % 499 == 7 ? 1000 : i % 5 == 0 ? 8 : 1;
        model->starts[i + 1] = model->starts[i] + 1 + (uint32_t)test_random_below(random, most);
    }
    model->row_count = model->starts[model->term_count] + spare_rows;
    struct index_writer_options options = {
        .path = PATH,
        .identity = IDENTITY,
        .scratch_directory = TEST_DIRECTORY,
        .mode = model->mode,
        .fingerprint = 5,
        .row_count = model->row_count,
        .min_token = -3,
        .max_token = 4,
    };
    struct index_writer *writer = NULL;
    assert_ok(index_writer_create(env, &options, &writer, &error));
    for (uint32_t i = 0; i < model->term_count; i++) {
        write_term(model, i, index_writer_sink(writer));
    }
    assert_ok(index_writer_finish(writer, &model->file_bytes, &error));
    index_writer_destroy(writer);
    assert_ok(index_reader_open(env, PATH, IDENTITY, model->file_bytes, model->row_count,
                                &model->reader, &error));
}

static void check_walk(const struct model *model, uint32_t number, bool backwards)
{
    struct error error;
    uint8_t term[TERM_BYTES_MAX];
    struct term_cursor cursor;
    assert_ok(term_cursor_seek(&cursor, model->reader, numbered_term(model, number, term), &error));
    uint32_t i = number / 2;
    for (int step = 0; step < 40 && i < model->term_count; step++, i = backwards ? i - 1 : i + 1) {
        require(cursor.valid && cursor.ordinal == i && cursor.postings_before == model->starts[i]);
        require(slice_equal(term_cursor_term(&cursor), numbered_term(model, 2 * i + 1, term)));
        assert_int_equal(cursor.postings.count, model->starts[i + 1] - model->starts[i]);
        assert_ok(backwards
                      ? term_cursor_seek_ordinal(&cursor, model->reader, cursor.ordinal - 1, &error)
                      : term_cursor_next(&cursor, &error));
    }
    assert_int_equal(cursor.valid, i < model->term_count);
}

static void check_rows(const struct model *model, const struct term_span *span)
{
    struct error error;
    size_t word_count = bitmap_word_count(model->row_count) + 1;
    uint64_t *words = calloc(2 * word_count, sizeof *words);
    require(words != NULL);
    for (uint32_t i = model->starts[span->first]; i < model->starts[span->end]; i++) {
        bitmap_set_row(words + word_count, posting_row(model, i));
    }
    assert_ok(index_reader_fill_bitmap(model->reader, span, words, &error));
    require(memcmp(words, words + word_count, word_count * sizeof *words) == 0);
    free(words);
}

static void check_range(const struct model *model, uint64_t *random)
{
    struct error error;
    uint8_t low_term[TERM_BYTES_MAX];
    uint8_t high_term[TERM_BYTES_MAX];
    uint32_t low = (uint32_t)test_random_below(random, 2 * model->term_count + 2);
    uint32_t high = (uint32_t)test_random_below(random, 2 * model->term_count + 2);
    uint64_t shape = test_random(random);
    high = (shape & 0x30) == 0 ? low : high;
    struct term_range range = {
        .low = (shape & 0x300) != 0 ? numbered_term(model, low, low_term) : SLICE_NULL,
        .high = (shape & 0x3000) != 0 ? numbered_term(model, high, high_term) : SLICE_NULL,
        .low_inclusive = (shape & 1) != 0,
        .high_inclusive = (shape & 2) != 0,
    };
    uint32_t first = range.low.data == NULL ? 0 : (low + !range.low_inclusive) / 2;
    uint32_t end = range.high.data == NULL ? UINT32_MAX : (high + range.high_inclusive) / 2;
    end = MIN(end, model->term_count);
    struct term_span span;
    assert_ok(index_reader_locate(model->reader, &range, &span, &error));
    if (first >= end) {
        require(span.first == span.end && span.posting_count == 0);
    } else {
        require(span.first == first && span.end == end);
        assert_int_equal(span.posting_count, model->starts[end] - model->starts[first]);
    }
    check_rows(model, &span);
    check_walk(model, low, (shape & 4) != 0);
}

static void files_agree_with_a_model(void **state)
{
    static const uint32_t term_counts[] = {0, 1, 31, 32, 33, 511, 512, 513, 8192, TERMS_MAX};
    static const size_t stems[] = {0, 6, 15, TERM_BYTES_MAX - sizeof(uint32_t)};
    static struct model model;
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(4);
    for (size_t i = 0; i < 2 * COUNT_OF(term_counts); i++) {
        model.mode = i % 2 == 0 ? INDEX_PREFIX : INDEX_SPARSE;
        model.term_count = term_counts[i / 2];
        model.stem_bytes = stems[test_random_below(&random, COUNT_OF(stems))];
        /* The last file has more rows than one window of the merged lists' sort. */
        build(&model, &test->env, i + 1 == 2 * COUNT_OF(term_counts) ? 4500000 : 0, &random);
        const struct index_properties *properties = &model.reader->properties;
        require(properties->mode == model.mode && properties->fingerprint == 5);
        require(properties->min_token == -3 && properties->max_token == 4);
        assert_int_equal(properties->term_count, model.term_count);
        assert_int_equal(properties->posting_count, model.starts[model.term_count]);
        assert_ok(index_reader_verify(model.reader, &error));
        for (int round = 0; round < 40; round++) {
            check_range(&model, &random);
        }
        index_reader_close(model.reader);
    }
}

static void a_wide_sparse_range_needs_few_lists(void **state)
{
    static struct model model = {.mode = INDEX_SPARSE, .term_count = TERMS_MAX};
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(5);
    build(&model, &test->env, 0, &random);
    struct term_span span = {.first = 8192 - 512 - 2, .end = 2 * 8192 + 2 * 512 + 3};
    struct postings_cover cover;
    size_t lists = 0;
    assert_ok(postings_cover_open(&cover, model.reader, &span, &error));
    for (; cover.valid; lists++) {
        assert_ok(postings_cover_next(&cover, &error));
    }
    assert_int_equal(lists, 2 + 1 + 1 + 2 + 3);
    check_rows(&model, &span);
    index_reader_close(model.reader);
}

static void note_merged_level(void *context, const char *text)
{
    *(bool *)context |= strstr(text, "level 1: 2 pointers") != NULL;
}

static void damage_and_strangers_are_refused(void **state)
{
    static struct model model = {.mode = INDEX_SPARSE, .term_count = 600};
    struct test_env *test = *state;
    const struct env *env = &test->env;
    struct error error;
    uint64_t random = test_seed(6);
    build(&model, env, 0, &random);
    bool noted = false;
    assert_ok(
        index_reader_inspect(model.reader, &(struct report){note_merged_level, &noted}, &error));
    require(noted);
    index_reader_close(model.reader);

    struct index_reader *reader = NULL;
    uint32_t rows = model.row_count;
    require(index_reader_open(env, PATH, IDENTITY + 1, 0, rows, &reader, &error) == STATUS_CORRUPT);
    require(index_reader_open(env, PATH, IDENTITY, 0, rows + 1, &reader, &error) == STATUS_CORRUPT);
    require(index_reader_open(env, MUTANT_PATH, 0, 0, rows, &reader, &error) == STATUS_CORRUPT);
    for (uint64_t offset = 0; offset < model.file_bytes; offset += 7) {
        simulated_disk_flip(test->disk, PATH, offset, 0x10);
        enum status status = index_reader_open(env, PATH, IDENTITY, 0, rows, &reader, &error);
        if (status == STATUS_OK) {
            status = index_reader_verify(reader, &error);
            index_reader_close(reader);
        }
        require(status == STATUS_CORRUPT && strstr(error.message, PATH) != NULL);
        simulated_disk_flip(test->disk, PATH, offset, 0x10);
    }
}

/* Copies a file with a few bytes changed, under checksums that are right. */
static void write_mutant(const struct block_file *original, uint64_t *random)
{
    struct error error;
    struct buffer bytes = buffer_make(original->env);
    size_t body_bytes = (size_t)(original->root.data - original->payload);
    buffer_append(&bytes, original->payload, body_bytes + original->root.size);
    assert_ok(buffer_check(&bytes, &error));
    /* The pointers and the root, at the end, get more than their share. */
    size_t reach = test_random_below(random, 3) == 0 ? 600 : bytes.size;
    for (uint64_t flips = 1 + test_random_below(random, 3); flips > 0; flips--) {
        bytes.data[bytes.size - 1 - test_random_below(random, reach)] =
            (uint8_t)test_random(random);
    }
    struct block_writer *writer = NULL;
    uint64_t file_bytes = 0;
    assert_ok(block_writer_create(original->env, MUTANT_PATH, original->label,
                                  (struct io_options){0}, &writer, &error));
    assert_ok(block_writer_append(writer, slice_make(bytes.data, body_bytes), &error));
    assert_ok(block_writer_finish(writer, slice_make(bytes.data + body_bytes, original->root.size),
                                  &file_bytes, &error));
    block_writer_destroy(writer);
    buffer_release(&bytes);
}

static enum status search_mutant(const struct model *model, const struct index_reader *reader,
                                 uint64_t *random, uint64_t *words, struct error *error)
{
    uint8_t term[TERM_BYTES_MAX];
    struct term_range range = {
        .high = numbered_term(model, (uint32_t)test_random_below(random, 1300), term)};
    struct term_span span;
    TRY(index_reader_locate(reader, &range, &span, error));
    TRY(index_reader_fill_bitmap(reader, &span, words, error));
    struct term_cursor terms;
    struct postings_cursor cursor;
    TRY(term_cursor_seek_ordinal(&terms, reader, 7, error));
    while (terms.valid) {
        TRY(index_reader_postings(reader, &terms.postings, &cursor, error));
        while (cursor.row != POSTINGS_END) {
            require(cursor.row < model->row_count);
            uint32_t wanted = cursor.row + 1 + (uint32_t)test_random_below(random, 9000);
            TRY(postings_seek(&cursor, wanted, error));
            require(cursor.row >= wanted);
        }
        TRY(term_cursor_seek_ordinal(&terms, reader, terms.ordinal - 1, error));
    }
    TRY(index_reader_inspect(reader, &(struct report){0}, error));
    return index_reader_verify(reader, error);
}

static void nonsense_under_good_checksums_is_harmless(void **state)
{
    static struct model model = {.mode = INDEX_SPARSE, .term_count = 600, .stem_bytes = 6};
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(7);
    for (uint32_t spare_rows = 0; spare_rows <= 30000; spare_rows += 30000) {
        build(&model, &test->env, spare_rows, &random);
        uint64_t *words = calloc(bitmap_word_count(model.row_count), sizeof *words);
        int refused = 0;
        for (int round = 0; round < 400; round++) {
            write_mutant(&model.reader->file, &random);
            struct index_reader *reader = NULL;
            enum status status = index_reader_open(&test->env, MUTANT_PATH, IDENTITY, 0,
                                                   model.row_count, &reader, &error);
            if (status == STATUS_OK) {
                status = search_mutant(&model, reader, &random, words, &error);
                index_reader_close(reader);
            }
            require(status == STATUS_OK || status == STATUS_CORRUPT);
            refused += status == STATUS_CORRUPT;
        }
        free(words);
        index_reader_close(model.reader);
        require(refused > 200);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(files_agree_with_a_model),
        ENV_TEST(a_wide_sparse_range_needs_few_lists),
        ENV_TEST(damage_and_strangers_are_refused),
        ENV_TEST(nonsense_under_good_checksums_is_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

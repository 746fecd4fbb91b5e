/* A writer keeps a precedent's symbols where they suit, and copies only what is packed in them. */
#include <ctype.h>

#include "sstable/symbol_table.h"
#include "tests/unit/sstable/sample.h"

/* Well beyond what the writer holds back for training. */
static const struct shape SHAPE = {.partition_count = 30000, .value_bytes = 60};

static struct sstable_writer *begin(const struct sample *sample, const char *path,
                                    const struct sstable *precedent,
                                    const struct sstable_cursor *inputs, size_t input_count)
{
    struct error error;
    struct sstable_writer *writer;
    struct sstable_writer_options options = sample_writer_options(sample);
    options.path = path;
    options.precedent = precedent;
    options.inputs = inputs;
    options.input_count = input_count;
    assert_ok(sstable_writer_create(&options, &writer, &error));
    return writer;
}

static struct sstable *end(const struct sample *sample, const char *path,
                           struct sstable_writer *writer)
{
    struct error error;
    struct sstable *sstable;
    assert_ok(sstable_writer_finish(writer, NULL, &error));
    sstable_writer_destroy(writer);
    assert_ok(sstable_open(&sample->test->env, path, 0, 0, &sstable, &error));
    assert_ok(sstable_verify(sstable, &error));
    require(sstable->symbols != NULL);
    return sstable;
}

/* Every other record, from `first` on. */
static struct sstable *store_half(const struct sample *sample, const char *path, size_t first,
                                  const struct sstable *precedent)
{
    struct error error;
    struct sstable_writer *writer = begin(sample, path, precedent, NULL, 0);
    for (size_t row = first; row < sample->count; row += 2) {
        assert_ok(sstable_writer_add(writer, &sample->records[row], &error));
    }
    return end(sample, path, writer);
}

/* Returns whether the whole has the precedent's symbols. */
static bool join(const struct sample *sample, struct sstable *halves[2],
                 const struct sstable *precedent)
{
    struct error error;
    struct sstable_cursor inputs[2];
    for (size_t at = 0; at < 2; at++) {
        sstable_cursor_init(&inputs[at], &sample->test->env);
        sstable_cursor_attach(&inputs[at], halves[at]);
    }
    struct sstable_writer *writer = begin(sample, SAMPLE_PATH, precedent, inputs, 2);
    for (uint32_t row = 0; row < sample->count; row++) {
        assert_ok(sstable_cursor_seek_row(&inputs[row % 2], row / 2, &error));
        assert_ok(sstable_writer_copy(writer, &inputs[row % 2].cursor.record, row % 2, &error));
    }
    struct sstable *whole = end(sample, SAMPLE_PATH, writer);
    assert_ok(sample_scan(sample, whole, &error));
    bool kept = symbol_table_equal(whole->symbols, precedent->symbols);
    sstable_close(whole);
    for (size_t at = 0; at < 2; at++) {
        sstable_cursor_release(&inputs[at]);
    }
    return kept;
}

static void like_records_keep_the_symbols(void **state)
{
    (void)state;
    struct sample sample;
    sample_create(&sample, SHAPE, COMPRESSION_SYMBOLS, test_seed(1));
    struct sstable *halves[2] = {store_half(&sample, SAMPLE_PATH "0", 0, NULL)};
    for (int inherits = 0; inherits < 2; inherits++) {
        halves[1] = store_half(&sample, SAMPLE_PATH "1", 1, inherits ? halves[0] : NULL);
        assert_int_equal(symbol_table_equal(halves[0]->symbols, halves[1]->symbols), inherits);
        assert_true(join(&sample, halves, halves[0]));
        sstable_close(halves[1]);
    }
    sstable_close(halves[0]);
    sample_destroy(&sample);
}

static void shout(struct sample *sample, size_t first)
{
    for (size_t row = first; row < sample->count; row += 2) {
        struct slice *body = &sample->records[row].body;
        uint8_t *bytes = arena_copy(&sample->arena, *body);
        require(bytes != NULL);
        for (size_t at = 0; at < body->size; at++) {
            bytes[at] = (uint8_t)toupper(bytes[at]);
        }
        body->data = bytes;
    }
}

static void other_records_get_their_own(void **state)
{
    (void)state;
    struct sample sample;
    sample_create(&sample, SHAPE, COMPRESSION_SYMBOLS, test_seed(2));
    shout(&sample, 1);
    struct sstable *halves[2] = {store_half(&sample, SAMPLE_PATH "0", 0, NULL)};
    halves[1] = store_half(&sample, SAMPLE_PATH "1", 1, halves[0]);
    assert_false(symbol_table_equal(halves[0]->symbols, halves[1]->symbols));
    assert_false(join(&sample, halves, halves[0]));
    sstable_close(halves[0]);
    sstable_close(halves[1]);
    sample_destroy(&sample);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(like_records_keep_the_symbols),
        cmocka_unit_test(other_records_get_their_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

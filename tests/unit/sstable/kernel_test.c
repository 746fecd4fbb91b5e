/* The vector kernels equal the portable ones, and batches equal the rows read one by one. */
#include "sstable/row_batch.h"
#include "tests/unit/sstable/typed_sample.h"

enum {
    COUNT_MAX = 300,
    ROW_BYTES_MAX = 40,
    KERNEL_ROUNDS = 4000,
    TABLE_ROUNDS = 12,
};

static int64_t random_number(uint64_t *random, unsigned shift)
{
    static const int64_t edges[] = {NUMBER_ABSENT, NUMBER_DELETED, NUMBER_ELSEWHERE, NUMBER_MIN,
                                    INT64_MAX};
    uint64_t choice = test_random_below(random, 40);
    return choice < COUNT_OF(edges) ? edges[choice] : (int64_t)test_random(random) >> shift;
}

static void compare_unpack(const struct kernels *vectors, size_t count, uint64_t *random)
{
    static uint8_t rows[(COUNT_MAX + 1) * ROW_BYTES_MAX];
    size_t row_bytes = test_random_below(random, ROW_BYTES_MAX - sizeof(uint64_t));
    for (size_t at = 0; at < (count + 1) * row_bytes + sizeof(uint64_t); at++) {
        rows[at] = (uint8_t)test_random(random);
    }
    const uint64_t steps[] = {0, 1, 1, 60000, UINT32_MAX};
    struct packed_field field = {
        .base = test_random(random),
        .step = steps[test_random_below(random, COUNT_OF(steps))],
        .byte = (uint32_t)test_random_below(random, row_bytes + 1),
        .left = (uint32_t)test_random_below(random, 64),
        .right = (uint32_t)test_random_below(random, 64),
        .marks = (uint32_t)test_random_below(random, 4),
    };
    int64_t expected[COUNT_MAX];
    int64_t found[COUNT_MAX];
    kernels_portable.unpack(&field, rows, row_bytes, count, expected);
    vectors->unpack(&field, rows, row_bytes, count, found);
    assert_memory_equal(found, expected, count * sizeof *found);
}

static void compare_scale(const struct kernels *vectors, size_t count, uint64_t *random)
{
    int64_t expected[COUNT_MAX];
    int64_t found[COUNT_MAX];
    unsigned shift = 13 + (unsigned)test_random_below(random, 50);
    for (size_t i = 0; i < count; i++) {
        int64_t number = random_number(random, shift);
        expected[i] = found[i] = number == NUMBER_MIN || number == INT64_MAX ? 0 : number;
    }
    unsigned decimals = (unsigned)test_random_below(random, NUMBER_DECIMALS_MAX + 1);
    size_t size = test_random_below(random, 2) == 0 ? sizeof(float) : sizeof(double);
    kernels_portable.scale(expected, count, decimals, size);
    vectors->scale(found, count, decimals, size);
    assert_memory_equal(found, expected, count * sizeof *found);
}

static void compare_folds(const struct kernels *vectors, size_t count, uint64_t *random)
{
    int64_t numbers[COUNT_MAX];
    unsigned shift = (unsigned)test_random_below(random, 64);
    for (size_t i = 0; i < count; i++) {
        numbers[i] = random_number(random, shift);
    }
    uint64_t expected[COUNT_MAX / WORD_BITS + 1] = {0};
    uint64_t found[COUNT_OF(expected)] = {0};
    int64_t low = random_number(random, shift);
    int64_t high = random_number(random, shift);
    kernels_portable.compare(numbers, count, low, high, expected);
    vectors->compare(numbers, count, low, high, found);
    assert_memory_equal(found, expected, sizeof found);

    struct number_totals totals[] = {kernels_portable.total(numbers, count),
                                     vectors->total(numbers, count)};
    require(totals[0].count == totals[1].count && totals[0].sum == totals[1].sum);
    struct number_extremes ends[] = {kernels_portable.extremes(numbers, count),
                                     vectors->extremes(numbers, count)};
    require(ends[0].lowest == ends[1].lowest && ends[0].highest == ends[1].highest);
}

static void the_vector_kernels_equal_the_portable_ones(void **state)
{
    (void)state;
    const struct kernels *vectors = kernels_avx2();
    if (vectors == NULL) {
        skip();
        return;
    }
    uint64_t random = test_seed(1);
    for (unsigned round = 0; round < KERNEL_ROUNDS; round++) {
        size_t count = test_random_below(&random, COUNT_MAX + 1);
        compare_unpack(vectors, count, &random);
        compare_scale(vectors, count, &random);
        compare_folds(vectors, count, &random);
    }
}

static void the_portable_kernels_skip_marks(void **state)
{
    (void)state;
    const int64_t numbers[] = {INT64_MAX, NUMBER_ABSENT, INT64_MAX, -7, NUMBER_ELSEWHERE};
    struct number_totals totals = kernels_portable.total(numbers, COUNT_OF(numbers));
    require(totals.count == 3 && totals.sum == 2 * (number_sum)INT64_MAX - 7);
    struct number_extremes ends = kernels_portable.extremes(numbers, COUNT_OF(numbers));
    require(ends.lowest == -7 && ends.highest == INT64_MAX);
    uint64_t word;
    kernels_portable.compare(numbers, COUNT_OF(numbers), NUMBER_MIN, 0, &word);
    assert_int_equal(word, 1 << 3);
}

struct trial {
    struct sample sample;
    struct sstable *sstable;
    struct row decoded;
    struct buffer scratch;
    struct row_batch batch;
    int64_t numbers[ROW_BATCH_ROWS];
    uint64_t words[4 * ROW_BATCH_WORDS];
    uint64_t expected[4 * ROW_BATCH_WORDS];
};

/* A number must be the value of any row that exists, unless it says that it cannot tell. */
static void expect_number(struct trial *trial, const struct packed_column *column, uint32_t row,
                          int64_t number)
{
    const struct schema *schema = trial->sample.schema;
    const struct key *key = &trial->sample.records[row].key;
    struct slice values[TYPED_COLUMNS_MAX];
    bool is_head = schema->clustering_count != 0 && key->clustering.size == 0;
    if (!typed_sample_values(&trial->sample, row, values, &trial->decoded, &trial->scratch) ||
        is_head || number == NUMBER_ELSEWHERE) {
        return;
    }
    struct slice expected = values[schema_column_with_id(schema, column->id) - schema->columns];
    require(number_is_value(number) == (expected.data != NULL));
    if (number_is_value(number)) {
        struct error error;
        uint8_t room[sizeof number];
        struct slice value;
        assert_ok(packed_column_value(trial->sstable, column, number, room, &value, &error));
        require(slice_equal(value, expected));
    }
}

static struct row_selection random_selection(struct trial *trial)
{
    uint64_t *random = &trial->sample.random;
    uint32_t count = (uint32_t)trial->sample.count;
    struct row_selection selection = {.sstable = trial->sstable, .words = trial->words};
    selection.low = (uint32_t)test_random_below(random, count / 2 + 1) / WORD_BITS * WORD_BITS;
    selection.high = count - (uint32_t)test_random_below(random, count / 4 + 1);
    uint64_t odds = UINT64_C(1) << 3 * test_random_below(random, 4);
    memset(trial->words, 0, sizeof trial->words);
    for (uint32_t row = selection.low; row < selection.high; row++) {
        if (test_random_below(random, odds) == 0) {
            bitmap_set_row(trial->words, row - selection.low);
        }
    }
    return selection;
}

/* Keeps the rows at or above a bound, with and without skipping pages first. */
static void filter_column(struct trial *trial, const struct packed_column *column)
{
    struct error error;
    struct row_batch *batch = &trial->batch;
    struct row_selection selection = random_selection(trial);
    uint64_t before[COUNT_OF(trial->words)];
    memcpy(before, trial->words, sizeof before);
    memset(trial->expected, 0, sizeof trial->expected);
    int64_t bound = (int64_t)test_random_below(&trial->sample.random, 50) - 10;
    size_t left = 0;
    for (size_t at = 0; at < COUNT_OF(before); at++) {
        left += count_bits(before[at]);
    }
    row_batch_start(batch, &selection);
    do {
        assert_ok(row_batch_next(batch, &error));
        row_batch_read(batch, column, trial->numbers);
        for (size_t i = 0; i < batch->count; i++, left--) {
            int64_t number = trial->numbers[i];
            expect_number(trial, column, batch->rows[i], number);
            require(number_is_value(number) || row_batch_may_mark(batch, column, number));
            if (number >= bound) {
                bitmap_set_row(trial->expected, batch->rows[i] - selection.low);
            }
        }
    } while (batch->count != 0);
    assert_int_equal(left, 0);

    assert_ok(row_selection_skip_pages(&selection, column, bound, INT64_MAX, &error));
    row_batch_start(batch, &selection);
    do {
        uint64_t kept[ROW_BATCH_WORDS];
        assert_ok(row_batch_next(batch, &error));
        row_batch_read(batch, column, trial->numbers);
        batch->kernels->compare(trial->numbers, batch->count, bound, INT64_MAX, kept);
        row_batch_keep(batch, kept);
    } while (batch->count != 0);
    assert_memory_equal(trial->words, trial->expected, sizeof trial->words);
}

static void batches_equal_rows(void **state)
{
    (void)state;
    static struct trial trial;
    uint64_t random = test_seed(2);
    row_init(&trial.decoded, env_default());
    trial.scratch = buffer_make(env_default());
    for (unsigned round = 0; round < TABLE_ROUNDS; round++) {
        size_t row_count = 1 + test_random_below(&random, 4 * SSTABLE_PAGE_ROWS);
        typed_sample_create(&trial.sample, row_count, COMPRESSION_NONE, test_random(&random));
        trial.sstable = sample_store(&trial.sample);
        for (size_t i = 0; i < trial.sstable->layout.column_count; i++) {
            filter_column(&trial, &trial.sstable->layout.columns[i]);
        }
        sstable_close(trial.sstable);
        sample_destroy(&trial.sample);
    }
    row_release(&trial.decoded);
    buffer_release(&trial.scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_vector_kernels_equal_the_portable_ones),
        cmocka_unit_test(the_portable_kernels_skip_marks),
        cmocka_unit_test(batches_equal_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

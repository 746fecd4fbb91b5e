#include "base/file.h"
#include "sasi/disk/bit_pack.h"
#include "sasi/disk/index_format.h"
#include "sasi/disk/postings_writer.h"
#include "sasi/disk/radix_sort.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

#define PATH TEST_DIRECTORY "/postings"

enum {
    ROWS_MAX = 20000,
    WINDOW_ROWS = 2048,
};

static void both_decoders_undo_packing_at_every_width(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    for (unsigned width = 0; width <= 32; width++) {
        for (size_t count = 1; count <= POSTINGS_BLOCK_ROWS; count++) {
            uint32_t rows[POSTINGS_BLOCK_ROWS];
            uint32_t base = (uint32_t)test_random_below(&random, 1000);
            size_t widest = test_random_below(&random, count);
            uint32_t next = base;
            for (size_t i = 0; i < count; i++) {
                uint64_t gap = test_random_below(&random, (uint64_t)1 << MIN(width, 23));
                gap >>= i / BIT_PACK_GROUP_ROWS % 5;
                rows[i] = next + (uint32_t)(gap | (i == widest ? (uint64_t)1 << width >> 1 : 0));
                next = rows[i] + 1;
            }
            uint8_t block[BIT_PACK_BYTES_MAX] = {0};
            size_t size = bit_pack(rows, count, base, block);
            assert_in_range(size, 2, 5 + (MAX(width, BIT_PACK_EXTRA_WIDTH_MAX) * count + 7) / 8);
            memset(block + size, 0xff, sizeof block - size);
            assert_int_equal(bit_pack_size(block, count), size);
            uint32_t fast[POSTINGS_BLOCK_ROWS];
            uint32_t portable[POSTINGS_BLOCK_ROWS];
            assert_int_equal(bit_unpack(block, count, base, fast), next);
            assert_int_equal(bit_unpack_portable(block, count, base, portable), next);
            assert_memory_equal(fast, rows, count * sizeof *rows);
            assert_memory_equal(portable, rows, count * sizeof *rows);
        }
    }
}

static void both_decoders_report_overflow(void **state)
{
    (void)state;
    uint8_t block[BIT_PACK_BYTES_MAX];
    uint32_t rows[POSTINGS_BLOCK_ROWS];
    memset(block, 0xff, sizeof block);
    for (unsigned width = BIT_PACK_EXTRA_WIDTH_MAX; width <= 32; width++) {
        block[0] = (uint8_t)(width - BIT_PACK_EXTRA_WIDTH_MAX);
        uint64_t end = (uint64_t)UINT32_MAX - 1 + ((uint64_t)POSTINGS_BLOCK_ROWS << width);
        assert_int_equal(bit_unpack(block, POSTINGS_BLOCK_ROWS, UINT32_MAX - 1, rows), end);
        assert_int_equal(bit_unpack_portable(block, POSTINGS_BLOCK_ROWS, UINT32_MAX - 1, rows),
                         end);
    }
}

static void radix_sort_is_stable(void **state)
{
    (void)state;
    static struct sort_entry entries[2 * 1000];
    uint64_t random = test_seed(2);
    for (size_t count = 0; count <= 1000; count += 1 + count / 8) {
        uint64_t mask = test_random(&random) >> test_random_below(&random, 64);
        mask <<= test_random_below(&random, 64);
        uint64_t sum = 0;
        for (size_t i = 0; i < count; i++) {
            entries[i] = (struct sort_entry){test_random(&random) & mask, (uint32_t)i};
            sum += entries[i].key * i;
        }
        radix_sort(entries, entries + count, count);
        for (size_t i = 0; i < count; i++) {
            sum -= entries[i].key * entries[i].value;
            require(
                i == 0 || entries[i - 1].key < entries[i].key ||
                (entries[i - 1].key == entries[i].key && entries[i - 1].value < entries[i].value));
        }
        assert_int_equal(sum, 0);
    }
}

/* A list in a file, and the same list in an array that ends with POSTINGS_END. */
struct list {
    uint32_t row_count;
    size_t count;
    uint32_t rows[ROWS_MAX + 1];
    bool present[ROWS_MAX + 2 * WINDOW_ROWS];
    struct block_file file;
    struct postings postings;
};

static void write_list(struct list *list, const struct env *env, uint64_t *random)
{
    struct error error;
    struct block_file_label label = {1, 1, 1};
    struct block_writer *file = NULL;
    assert_ok(block_writer_create(env, PATH, label, (struct io_options){0}, &file, &error));
    struct postings_writer writer;
    postings_writer_init(&writer, env, file, list->row_count);
    postings_writer_begin(&writer, (uint32_t)list->count);
    for (size_t done = 0, taken = 0; done < list->count; done += taken) {
        taken = 1 + test_random_below(random, MIN(list->count - done, 300));
        assert_ok(postings_writer_add(&writer, list->rows + done, taken, &error));
    }
    list->postings = writer.postings;
    postings_writer_release(&writer);
    uint64_t file_bytes = 0;
    assert_ok(block_writer_finish(file, slice_from_string("root"), &file_bytes, &error));
    block_writer_destroy(file);
    assert_ok(block_file_open(env, PATH, label, file_bytes, &list->file, &error));
}

static void make_list(struct list *list, const struct env *env, uint64_t *random)
{
    static const uint64_t sparsities[] = {1, 2, 9, 17, 18, 20, 40, 300, 5000};
    uint64_t sparsity = sparsities[test_random_below(random, COUNT_OF(sparsities))];
    memset(list, 0, sizeof *list);
    list->row_count = 1 + (uint32_t)test_random_below(random, ROWS_MAX);
    uint64_t certain = test_random_below(random, 2) * (list->row_count - 1);
    for (uint32_t row = 0; row < list->row_count; row++) {
        list->present[row] = row == certain || test_random_below(random, sparsity) == 0;
        list->rows[list->count] = row;
        list->count += list->present[row];
    }
    list->rows[list->count] = POSTINGS_END;
    write_list(list, env, random);
}

static void check_fill(const struct list *list, struct postings_cursor *cursor, uint32_t low,
                       uint32_t high)
{
    struct error error;
    uint64_t words[WINDOW_ROWS / WORD_BITS] = {0};
    uint64_t expected[WINDOW_ROWS / WORD_BITS] = {0};
    for (uint32_t row = MAX(low, cursor->row); row < high; row++) {
        if (list->present[row]) {
            bitmap_set_row(expected, row - low);
        }
    }
    assert_ok(postings_fill_bitmap(cursor, low, high, words, &error));
    assert_memory_equal(words, expected, sizeof words);
}

static void check_filter(const struct list *list, struct postings_cursor cursor, uint64_t *random)
{
    struct error error;
    uint32_t rows[20];
    uint32_t expected[20];
    size_t count = 0;
    size_t expected_count = 0;
    for (uint32_t row = cursor.row; count < COUNT_OF(rows) && row < COUNT_OF(list->present);
         row += 1 + (uint32_t)test_random_below(random, 1 << test_random_below(random, 14))) {
        rows[count++] = row;
        expected[expected_count] = row;
        expected_count += list->present[row];
    }
    assert_ok(postings_filter(&cursor, rows, &count, &error));
    assert_int_equal(count, expected_count);
    assert_memory_equal(rows, expected, count * sizeof *rows);
}

/* Makes one random move from list->rows[at], and returns a row that it must have come up to. */
static uint32_t move(const struct list *list, size_t at, struct postings_cursor *cursor,
                     uint64_t *random)
{
    struct error error;
    uint32_t row = cursor->row;
    uint32_t span =
        (uint32_t)test_random_below(random, WINDOW_ROWS >> test_random_below(random, 8));
    switch (test_random_below(random, 4)) {
    case 0:
        assert_ok(postings_next(cursor, &error));
        return row + 1;
    case 1:
        assert_ok(postings_seek(cursor, row / 2, &error));
        assert_ok(postings_seek(cursor, row + 5 * span, &error));
        return row + 5 * span;
    case 2: {
        uint32_t low = (row + (uint32_t)test_random_below(random, 100)) / WORD_BITS * WORD_BITS;
        check_fill(list, cursor, low, low + span);
        return low + span;
    }
    default: {
        uint32_t rows[200];
        size_t capacity = test_random_below(random, COUNT_OF(rows));
        size_t count = 0;
        assert_ok(postings_read(cursor, row + span, rows, capacity, &count, &error));
        assert_memory_equal(rows, list->rows + at, count * sizeof *rows);
        require(count == 0 || rows[count - 1] < row + span);
        require(count == capacity || list->rows[at + count] >= row + span);
        return list->rows[at + count];
    }
    }
}

static void cursors_agree_with_an_array(void **state)
{
    struct test_env *test = *state;
    struct error error;
    static struct list list;
    uint64_t random = test_seed(3);
    unsigned kinds = 0;
    for (int round = 0; round < 300; round++) {
        make_list(&list, &test->env, &random);
        kinds |= 1U << list.postings.kind;
        struct postings_cursor cursor;
        assert_ok(postings_open(&cursor, &list.file, list.row_count, &list.postings, &error));
        for (size_t at = 0; at < list.count;) {
            assert_int_equal(cursor.row, list.rows[at]);
            check_filter(&list, cursor, &random);
            for (uint32_t reached = move(&list, at, &cursor, &random); list.rows[at] < reached;) {
                at++;
            }
        }
        assert_int_equal(cursor.row, POSTINGS_END);
        block_file_close(&list.file);
    }
    assert_int_equal(kinds, 1 << POSTINGS_INLINE | 1 << POSTINGS_PACKED | 1 << POSTINGS_BITMAP);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_decoders_undo_packing_at_every_width),
        cmocka_unit_test(both_decoders_report_overflow),
        cmocka_unit_test(radix_sort_is_stable),
        ENV_TEST(cursors_agree_with_an_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

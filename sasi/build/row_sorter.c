#include "sasi/build/row_sorter.h"

#include "base/bitmap.h"
#include "base/slab.h"
#include "sasi/disk/postings.h"

enum {
    SUMMARY_WORD_ROWS = WORD_BITS * WORD_BITS,
    TOP_WORD_ROWS = WORD_BITS * SUMMARY_WORD_ROWS,
    /* A word's rows are listed so many at a time, as the end of a short loop is mispredicted. */
    STRIDE_ROWS = 3,
};

static size_t words_for(uint32_t row_count, uint32_t word_rows)
{
    return row_count / word_rows + 1;
}

size_t row_sorter_bytes(uint32_t row_count)
{
    return (words_for(row_count, WORD_BITS) + words_for(row_count, SUMMARY_WORD_ROWS) +
            words_for(row_count, TOP_WORD_ROWS)) *
           sizeof(uint64_t);
}

enum status row_sorter_init(struct row_sorter *sorter, const struct env *env, uint32_t row_count,
                            struct error *error)
{
    *sorter = (struct row_sorter){.words = slab_allocate_zeroed(env, row_sorter_bytes(row_count))};
    if (sorter->words == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    sorter->summary = sorter->words + words_for(row_count, WORD_BITS);
    sorter->top = sorter->summary + words_for(row_count, SUMMARY_WORD_ROWS);
    return STATUS_OK;
}

void row_sorter_release(struct row_sorter *sorter, const struct env *env)
{
    env_release(env, sorter->words);
    *sorter = (struct row_sorter){0};
}

/* If the rows lie close together, marking their whole span takes fewer stores than marking each. */
static void mark_top(uint64_t *top, const uint32_t *rows, size_t count)
{
    uint32_t first = rows[0] / SUMMARY_WORD_ROWS;
    uint32_t last = rows[count - 1] / SUMMARY_WORD_ROWS;
    if (last - first < count) {
        for (uint32_t number = first; number <= last; number++) {
            bitmap_set_row(top, number);
        }
        return;
    }
    for (size_t i = 0; i < count; i++) {
        bitmap_set_row(top, rows[i] / SUMMARY_WORD_ROWS);
    }
}

void row_sorter_add(struct row_sorter *sorter, const uint32_t *rows, size_t count)
{
    const struct row_sorter bits = *sorter; /* A copy, which the stores cannot alias. */
    for (size_t i = 0; i < count; i++) {
        bitmap_set_row(bits.words, rows[i]);
        bitmap_set_row(bits.summary, rows[i] / WORD_BITS);
    }
    if (count != 0) {
        mark_top(bits.top, rows, count);
    }
    sorter->count += (uint32_t)count;
}

/* Empties a word of any level. */
static uint64_t take_word(uint64_t *words, uint32_t number)
{
    uint64_t word = words[number];
    words[number] = 0;
    return word;
}

/* The number of the lowest set bit of word `number`, counted over its whole level. */
static uint32_t lowest_of(uint64_t word, uint32_t number)
{
    return number * WORD_BITS + (uint32_t)__builtin_ctzll(word);
}

static size_t take_rows(struct row_sorter *sorter, uint32_t summary_number, uint32_t *rows)
{
    size_t count = 0;
    for (uint64_t used = take_word(sorter->summary, summary_number); used != 0; used &= used - 1) {
        uint32_t number = lowest_of(used, summary_number);
        uint64_t word = take_word(sorter->words, number);
        do {
            for (size_t step = 0; step < STRIDE_ROWS; step++, word &= word - 1) {
                rows[count] = lowest_of(word | UINT64_C(1) << (WORD_BITS - 1), number);
                count += word != 0;
            }
        } while (word != 0);
    }
    return count;
}

enum status row_sorter_drain(struct row_sorter *sorter, struct term_sink *sink, struct error *error)
{
    uint32_t rows[POSTINGS_BLOCK_ROWS + SUMMARY_WORD_ROWS];
    size_t count = 0;
    for (uint32_t number = 0; sorter->count != 0; number++) {
        for (uint64_t used = take_word(sorter->top, number); used != 0; used &= used - 1) {
            size_t taken = take_rows(sorter, lowest_of(used, number), rows + count);
            sorter->count -= (uint32_t)taken;
            count += taken;
            size_t sent = 0;
            for (; count - sent >= POSTINGS_BLOCK_ROWS; sent += POSTINGS_BLOCK_ROWS) {
                TRY(sink->rows(sink, rows + sent, POSTINGS_BLOCK_ROWS, error));
            }
            if (sent != 0) {
                count -= sent;
                memcpy(rows, rows + sent, count * sizeof *rows);
            }
        }
    }
    return count != 0 ? sink->rows(sink, rows, count, error) : STATUS_OK;
}

#include "sasi/visibility/marks.h"

enum {
    GROUP_ROWS = WORD_BITS * WORD_BITS,
    /* With fewer marks than one in so many rows, visiting their words beats passing over all. */
    SPARSE_ROWS = 512,
};

static size_t word_total(uint32_t row_count)
{
    size_t words = bitmap_word_count(row_count);
    return words + 2 * (size_t)bitmap_word_count((uint32_t)words);
}

size_t marks_memory_bytes(const struct marks *marks)
{
    return marks != NULL ? word_total(marks->row_count) * sizeof(uint64_t) : 0;
}

/* Where the bits of the words in use begin. */
static size_t used_offset(uint32_t row_count)
{
    size_t words = bitmap_word_count(row_count);
    return words + bitmap_word_count((uint32_t)words);
}

static bool group_is_full(const struct marks *marks, uint32_t row)
{
    return marks->words[bitmap_word_count(marks->row_count) + row / GROUP_ROWS] == UINT64_MAX;
}

uint32_t marks_skip(const struct marks *marks, uint32_t low, uint32_t high)
{
    uint64_t row = low;
    while (marks != NULL && row < high) {
        uint64_t unmarked = ~le64toh(marks->words[row / WORD_BITS]) >> (row % WORD_BITS);
        if (unmarked != 0) {
            row += (uint64_t)__builtin_ctzll(unmarked);
            break;
        }
        row = (row | (group_is_full(marks, (uint32_t)row) ? GROUP_ROWS - 1 : WORD_BITS - 1)) + 1;
    }
    return (uint32_t)MIN(row, high);
}

uint32_t marks_skip_backwards(const struct marks *marks, uint32_t low, uint32_t high)
{
    while (marks != NULL && high > low) {
        uint32_t last = high - 1;
        uint64_t unmarked = ~le64toh(marks->words[last / WORD_BITS])
                            << (WORD_BITS - 1 - last % WORD_BITS);
        if (unmarked != 0) {
            high -= (uint32_t)__builtin_clzll(unmarked);
            break;
        }
        high = last - last % (group_is_full(marks, last) ? GROUP_ROWS : WORD_BITS);
    }
    return MAX(high, low);
}

/* Moves `*word` on to the next that has a mark in the range. Returns those marks, or 0 at the end.
 */
static uint64_t next_marks(const struct marks *marks, const struct row_range *range, uint32_t *word)
{
    const uint64_t *used = marks->words + used_offset(marks->row_count);
    uint32_t last = (range->high - 1) / WORD_BITS;
    while (*word <= last) {
        uint64_t ahead = used[*word / WORD_BITS] >> (*word % WORD_BITS);
        if ((ahead & 1) == 0) {
            *word = ahead != 0 ? *word + (uint32_t)__builtin_ctzll(ahead)
                               : (*word | (WORD_BITS - 1)) + 1;
            continue;
        }
        uint64_t rows = le64toh(marks->words[*word]);
        if (*word == range->low / WORD_BITS) {
            rows &= UINT64_MAX << (range->low % WORD_BITS);
        }
        if (*word == last) {
            rows &= UINT64_MAX >> (WORD_BITS - 1 - (range->high - 1) % WORD_BITS);
        }
        if (rows != 0) {
            return rows;
        }
        ++*word;
    }
    return 0;
}

static bool is_sparse(const struct marks *marks, const struct row_range *range)
{
    return marks_count(marks) != 0 && !row_range_is_empty(range) &&
           marks->count < marks->row_count / SPARSE_ROWS;
}

void marks_add_to(const struct marks *marks, const struct row_range *range,
                  const struct row_set *mask, struct row_set *set)
{
    if (!is_sparse(marks, range)) {
        row_set_add_bitmap(set, range, marks_bitmap(marks), mask);
        return;
    }
    uint32_t word = range->low / WORD_BITS;
    for (uint64_t rows; (rows = next_marks(marks, range, &word)) != 0; word++) {
        size_t at = row_range_bit(range, word * WORD_BITS) / WORD_BITS;
        row_set_add_word(set, at, mask != NULL ? rows & mask->words[at] : rows);
    }
}

void marks_remove_from(const struct marks *marks, const struct row_range *range,
                       struct row_set *set)
{
    if (!is_sparse(marks, range)) {
        row_set_remove_bitmap(set, range, marks_bitmap(marks));
        return;
    }
    uint32_t word = range->low / WORD_BITS;
    for (uint64_t rows; (rows = next_marks(marks, range, &word)) != 0; word++) {
        set->words[row_range_bit(range, word * WORD_BITS) / WORD_BITS] &= ~rows;
    }
}

static enum status make_private(struct marks **marks, const struct env *env, uint32_t row_count,
                                struct error *error)
{
    struct marks *old = *marks;
    if (old != NULL && atomic_load_explicit(&old->shared.references, memory_order_acquire) == 1) {
        return STATUS_OK;
    }
    size_t size_bytes = word_total(row_count) * sizeof(uint64_t);
    struct marks *copy = shared_create(env, sizeof *copy + size_bytes, NULL);
    if (copy == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    copy->row_count = row_count;
    if (old != NULL) {
        copy->count = old->count;
        memcpy(copy->words, old->words, size_bytes);
    }
    shared_release(old);
    *marks = copy;
    return STATUS_OK;
}

enum status marks_set_range(struct marks **marks, const struct env *env, uint32_t row_count,
                            uint32_t low, uint32_t high, bool marked, struct error *error)
{
    while (low < high) {
        size_t at = low / WORD_BITS;
        uint32_t count = MIN(high - low, WORD_BITS - low % WORD_BITS);
        uint64_t rows = UINT64_MAX >> (WORD_BITS - count) << (low % WORD_BITS);
        uint64_t word = *marks != NULL ? le64toh((*marks)->words[at]) : 0;
        uint64_t changed = rows & (marked ? ~word : word);
        low += count;
        if (changed == 0) {
            continue;
        }
        TRY(make_private(marks, env, row_count, error));
        word ^= changed;
        (*marks)->words[at] = htole64(word);
        (*marks)->count += marked ? count_bits(changed) : 0 - count_bits(changed);
        uint64_t *full = &(*marks)->words[bitmap_word_count(row_count) + at / WORD_BITS];
        *full &= ~((uint64_t)1 << (at % WORD_BITS));
        *full |= (uint64_t)(word == UINT64_MAX) << (at % WORD_BITS);
        (*marks)->words[used_offset(row_count) + at / WORD_BITS] |= (uint64_t)1 << (at % WORD_BITS);
    }
    return STATUS_OK;
}

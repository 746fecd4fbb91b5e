#include "sasi/run/row_set.h"

enum {
    /* From so many words in use, a straight loop over a block beats following its summary. */
    DENSE_WORDS = 16
};

enum operation {
    UNITE,
    UNITE_MASKED,
    INTERSECT,
    SUBTRACT,
};

/* The other side of an operation on a block: a block of a set, or the bytes of a bitmap. */
struct operand {
    const uint64_t *words;
    const uint8_t *bytes;
    const uint64_t *mask;
};

static inline bool is_dense(uint64_t summary)
{
    return summary != 0 && (summary == UINT64_MAX || count_bits(summary) >= DENSE_WORDS);
}

/* The lowest `count` bits, from 1 to 64. */
static uint64_t low_bits(size_t count)
{
    return UINT64_MAX >> (WORD_BITS - count);
}

static inline __attribute__((always_inline)) uint64_t
combine_word(uint64_t word, enum operation operation, bool stored, struct operand operand,
             size_t at)
{
    uint64_t other = stored ? load_le64(operand.bytes + at * sizeof(uint64_t)) : operand.words[at];
    switch (operation) {
    case UNITE:
        return word | other;
    case UNITE_MASKED:
        return word | (other & operand.mask[at]);
    case INTERSECT:
        return word & other;
    case SUBTRACT:
        return word & ~other;
    }
    return word;
}

/* Inlined, so that each caller gets a loop of its own that the compiler can vectorize. */
static inline __attribute__((always_inline)) void combine_block(uint64_t *restrict words,
                                                                uint64_t visit,
                                                                enum operation operation,
                                                                bool stored, struct operand operand)
{
    if (is_dense(visit)) {
        size_t end = WORD_BITS - (size_t)__builtin_clzll(visit);
        for (size_t at = 0; at < end; at++) {
            words[at] = combine_word(words[at], operation, stored, operand, at);
        }
        return;
    }
    for (; visit != 0; visit &= visit - 1) {
        size_t at = (size_t)__builtin_ctzll(visit);
        words[at] = combine_word(words[at], operation, stored, operand, at);
    }
}

static uint64_t *block_words(const struct row_set *set, size_t block)
{
    return set->words + block * ROW_BLOCK_WORDS;
}

static const uint8_t *block_bytes(const uint8_t *bitmap, const struct row_range *range,
                                  size_t block)
{
    return bitmap + (row_range_base(range) + (block - range->first_block) * ROW_BLOCK_BITS) / 8;
}

/* The summary of a block in which all the words of the range are in use. */
static uint64_t full_summary(const struct row_range *range, size_t block)
{
    size_t last_word = row_range_bit(range, range->high - 1) / WORD_BITS;
    return block + 1 < range->end_block ? UINT64_MAX : low_bits(last_word % ROW_BLOCK_WORDS + 1);
}

struct row_range row_range_make(uint32_t low, uint32_t high, size_t first_block)
{
    struct row_range range = {low, high, first_block, first_block, 0};
    range.origin = first_block * ROW_BLOCK_BITS - row_range_base(&range);
    if (low < high) {
        range.end_block = row_range_bit(&range, high - 1) / ROW_BLOCK_BITS + 1;
    }
    return range;
}

enum status row_set_reserve(struct row_set *set, const struct env *env, size_t block_capacity,
                            struct error *error)
{
    if (block_capacity <= set->block_capacity) {
        return STATUS_OK;
    }
    uint64_t *words =
        env_allocate_zeroed(env, block_capacity * (ROW_BLOCK_WORDS + 1), sizeof *words);
    if (words == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    row_set_release(set, env);
    *set = (struct row_set){words, words + block_capacity * ROW_BLOCK_WORDS, 0, block_capacity};
    return STATUS_OK;
}

void row_set_release(struct row_set *set, const struct env *env)
{
    env_release(env, set->words);
    *set = (struct row_set){0};
}

void row_set_reset(struct row_set *set, size_t block_count)
{
    assert(block_count <= set->block_capacity);
    for (size_t block = 0; block < set->block_count; block++) {
        uint64_t *words = block_words(set, block);
        uint64_t visit = set->summary[block];
        if (is_dense(visit)) {
            memset(words, 0, ROW_BLOCK_WORDS * sizeof *words);
            visit = 0;
        }
        for (; visit != 0; visit &= visit - 1) {
            words[__builtin_ctzll(visit)] = 0;
        }
        set->summary[block] = 0;
    }
    set->block_count = block_count;
}

void row_set_add_rows(struct row_set *set, const struct row_range *range, const uint32_t *rows,
                      size_t count)
{
    struct row_set local = *set; /* Copies, which the stores cannot alias. */
    struct row_range local_range = *range;
    for (size_t at = 0; at < count; at++) {
        row_set_add(&local, row_range_bit(&local_range, rows[at]));
    }
}

void row_set_add_range(struct row_set *set, const struct row_range *range, uint32_t low,
                       uint32_t high)
{
    low = MAX(low, range->low);
    high = MIN(high, range->high);
    while (low < high) {
        size_t bit = row_range_bit(range, low);
        if (bit % ROW_BLOCK_BITS == 0 && high - low >= ROW_BLOCK_BITS) {
            memset(set->words + bit / WORD_BITS, UINT8_MAX, ROW_BLOCK_WORDS * sizeof *set->words);
            set->summary[bit / ROW_BLOCK_BITS] = UINT64_MAX;
            low += ROW_BLOCK_BITS;
            continue;
        }
        uint32_t count = MIN(high - low, WORD_BITS - low % WORD_BITS);
        row_set_add(set, bit);
        set->words[bit / WORD_BITS] |= low_bits(count) << (bit % WORD_BITS);
        low += count;
    }
}

uint64_t *row_set_expose(struct row_set *set, const struct row_range *range)
{
    for (size_t block = range->first_block; block < range->end_block; block++) {
        set->summary[block] = full_summary(range, block);
    }
    return block_words(set, range->first_block);
}

void row_set_add_bitmap(struct row_set *set, const struct row_range *range, const uint8_t *bitmap,
                        const struct row_set *mask)
{
    if (bitmap == NULL || row_range_is_empty(range)) {
        return;
    }
    for (size_t block = range->first_block; block < range->end_block; block++) {
        struct operand operand = {.bytes = block_bytes(bitmap, range, block)};
        uint64_t visit = mask != NULL ? mask->summary[block] : full_summary(range, block);
        if (mask != NULL) {
            operand.mask = block_words(mask, block);
            combine_block(block_words(set, block), visit, UNITE_MASKED, true, operand);
        } else {
            combine_block(block_words(set, block), visit, UNITE, true, operand);
        }
        set->summary[block] |= visit;
    }
    /* The first and the last word reach beyond the range. */
    size_t last = row_range_bit(range, range->high - 1);
    *block_words(set, range->first_block) &= UINT64_MAX << (range->low % WORD_BITS);
    set->words[last / WORD_BITS] &= low_bits(last % WORD_BITS + 1);
}

void row_set_remove_bitmap(struct row_set *set, const struct row_range *range,
                           const uint8_t *bitmap)
{
    for (size_t block = range->first_block; bitmap != NULL && block < range->end_block; block++) {
        combine_block(block_words(set, block), set->summary[block], SUBTRACT, true,
                      (struct operand){.bytes = block_bytes(bitmap, range, block)});
    }
}

void row_set_remove_range(struct row_set *set, const struct row_range *range)
{
    for (struct word_walk walk = word_walk_make(set, range); word_walk_next(&walk);) {
        set->words[walk.word] = 0;
    }
}

void row_set_unite(struct row_set *set, const struct row_set *other)
{
    for (size_t block = 0; block < set->block_count; block++) {
        combine_block(block_words(set, block), other->summary[block], UNITE, false,
                      (struct operand){.words = block_words(other, block)});
        set->summary[block] |= other->summary[block];
    }
}

void row_set_intersect(struct row_set *set, const struct row_set *other)
{
    for (size_t block = 0; block < set->block_count; block++) {
        combine_block(block_words(set, block), set->summary[block], INTERSECT, false,
                      (struct operand){.words = block_words(other, block)});
        set->summary[block] &= other->summary[block];
    }
}

void row_set_subtract(struct row_set *set, const struct row_set *other)
{
    for (size_t block = 0; block < set->block_count; block++) {
        combine_block(block_words(set, block), set->summary[block] & other->summary[block],
                      SUBTRACT, false, (struct operand){.words = block_words(other, block)});
    }
}

static uint64_t summarize(const uint64_t words[ROW_BLOCK_WORDS])
{
    uint64_t any = 0;
    for (size_t at = 0; at < ROW_BLOCK_WORDS; at++) {
        any |= words[at];
    }
    uint64_t summary = 0;
    for (size_t at = any != 0 ? ROW_BLOCK_WORDS : 0; at != 0; at--) {
        summary = 2 * summary + (words[at - 1] != 0);
    }
    return summary;
}

void row_set_tighten(struct row_set *set)
{
    for (size_t block = 0; block < set->block_count; block++) {
        const uint64_t *words = block_words(set, block);
        uint64_t visit = set->summary[block];
        if (is_dense(visit)) {
            set->summary[block] = summarize(words);
            continue;
        }
        uint64_t summary = 0;
        for (; visit != 0; visit &= visit - 1) {
            summary |= words[__builtin_ctzll(visit)] != 0 ? visit & (0 - visit) : 0;
        }
        set->summary[block] = summary;
    }
}

bool row_set_is_empty(const struct row_set *set)
{
    for (size_t block = 0; block < set->block_count; block++) {
        for (uint64_t visit = set->summary[block]; visit != 0; visit &= visit - 1) {
            if (block_words(set, block)[__builtin_ctzll(visit)] != 0) {
                return false;
            }
        }
    }
    return true;
}

uint64_t row_set_count(const struct row_set *set)
{
    uint64_t count = 0;
    for (size_t block = 0; block < set->block_count; block++) {
        const uint64_t *words = block_words(set, block);
        uint64_t visit = set->summary[block];
        if (is_dense(visit)) {
            for (size_t at = 0; at < ROW_BLOCK_WORDS; at++) {
                count += count_bits(words[at]);
            }
            continue;
        }
        for (; visit != 0; visit &= visit - 1) {
            count += count_bits(words[__builtin_ctzll(visit)]);
        }
    }
    return count;
}

size_t row_set_read(const struct row_set *set, const struct row_range *range, uint32_t *from,
                    uint32_t *rows, size_t capacity)
{
    if (*from >= range->high) {
        return 0;
    }
    size_t count = 0;
    size_t first = row_range_bit(range, *from);
    uint64_t wanted_words = UINT64_MAX << (first / WORD_BITS % ROW_BLOCK_WORDS);
    for (size_t block = first / ROW_BLOCK_BITS; block < range->end_block; block++) {
        for (uint64_t visit = set->summary[block] & wanted_words; visit != 0; visit &= visit - 1) {
            size_t at = block * ROW_BLOCK_WORDS + (size_t)__builtin_ctzll(visit);
            uint64_t word = set->words[at];
            word &= at == first / WORD_BITS ? UINT64_MAX << (first % WORD_BITS) : UINT64_MAX;
            for (; word != 0; word &= word - 1) {
                size_t bit = at * WORD_BITS + (size_t)__builtin_ctzll(word);
                rows[count++] = (uint32_t)(bit - range->origin);
                if (count == capacity) {
                    *from = rows[count - 1] + 1;
                    return count;
                }
            }
        }
        wanted_words = UINT64_MAX;
    }
    *from = range->high;
    return count;
}

size_t row_set_read_backwards(const struct row_set *set, const struct row_range *range,
                              uint32_t *below, uint32_t *rows, size_t capacity)
{
    size_t count = 0;
    while (*below > range->low && count < capacity) {
        size_t last = row_range_bit(range, *below - 1);
        uint64_t word = set->words[last / WORD_BITS] & low_bits(last % WORD_BITS + 1);
        size_t passed = last % WORD_BITS + 1;
        if (word != 0) {
            passed -= WORD_BITS - 1 - (size_t)__builtin_clzll(word);
            rows[count++] = *below - (uint32_t)passed;
        } else if (set->summary[last / ROW_BLOCK_BITS] == 0) {
            passed = last % ROW_BLOCK_BITS + 1;
        }
        *below -= (uint32_t)MIN(passed, *below - range->low);
    }
    return count;
}

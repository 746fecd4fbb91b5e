#include "sasi/memory/tree_search.h"

#include "base/bitmap.h"

/* A union is gathered in a bitmap, which sorts it and drops repeats. */
struct entry_bitmap {
    uint64_t *words;
    size_t word_count;
    uint32_t limit;
    size_t marks; /* Repeats included. */
};

static void mark_list(void *context, struct entry_list list)
{
    struct entry_bitmap *bitmap = context;
    uint64_t *words = bitmap->words;
    for (size_t i = 0; i < list.count && list.items[i] < bitmap->limit; i++) {
        bitmap_set_row(words, list.items[i]);
    }
    bitmap->marks += list.count;
}

static void append_marked(const struct entry_bitmap *bitmap, struct buffer *out)
{
    size_t most = MIN(bitmap->marks, (size_t)bitmap->limit);
    uint32_t *items = (uint32_t *)(void *)buffer_reserve(out, most * sizeof *items);
    if (items == NULL) {
        return;
    }
    size_t count = 0;
    for (size_t i = 0; i < bitmap->word_count && count < most; i++) {
        for (uint64_t word = bitmap->words[i]; word != 0; word &= word - 1) {
            items[count++] = (uint32_t)(i * WORD_BITS) + (uint32_t)__builtin_ctzll(word);
        }
    }
    out->size += count * sizeof *items;
}

static size_t count_below(struct entry_list list, uint32_t limit)
{
    size_t low = 0;
    size_t high = list.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (list.items[middle] < limit) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

enum status tree_search(const struct term_tree *tree, const struct term_range *ranges,
                        size_t range_count, uint32_t limit, struct buffer *scratch,
                        struct buffer *entries, struct error *error)
{
    buffer_clear(entries);
    if (range_count == 1 && term_range_is_point(ranges)) {
        struct entry_list list = term_tree_find(tree, ranges->low);
        buffer_append(entries, list.items, count_below(list, limit) * sizeof *list.items);
        return buffer_check(entries, error);
    }
    size_t word_count = bitmap_word_count(limit);
    buffer_clear(scratch);
    uint64_t *words = buffer_extend(scratch, word_count * sizeof *words);
    if (words == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(words, 0, word_count * sizeof *words);
    struct entry_bitmap bitmap = {words, word_count, limit, 0};
    for (size_t i = 0; i < range_count; i++) {
        term_tree_visit(tree, &ranges[i], mark_list, &bitmap);
    }
    append_marked(&bitmap, entries);
    return buffer_check(entries, error);
}

uint64_t tree_search_estimate(const struct term_tree *tree, const struct term_range *ranges,
                              size_t range_count)
{
    uint64_t estimate = 0;
    for (size_t i = 0; i < range_count; i++) {
        estimate += term_tree_count(tree, &ranges[i]);
    }
    return estimate;
}

/*
 * A union is gathered in a bitmap, which sorts it and drops repeats. An intersection starts as the
 * list of its rarest part, which the other parts thin out.
 */
#include "sasi/memory/tree_search.h"

enum {
    WORD_BITS = 64
};

struct evaluation {
    const struct term_tree *tree;
    uint32_t limit;
    struct tree_search_scratch *scratch;
    struct error *error;
};

struct entry_bitmap {
    uint64_t *words;
    size_t word_count;
    uint32_t limit;
    size_t marks; /* Repeats included. */
};

void tree_search_scratch_init(struct tree_search_scratch *scratch, const struct env *env)
{
    for (size_t level = 0; level < TREE_SEARCH_LEVELS; level++) {
        scratch->bitmaps[level] = buffer_make(env);
        scratch->lists[level] = buffer_make(env);
    }
}

void tree_search_scratch_release(struct tree_search_scratch *scratch)
{
    for (size_t level = 0; level < TREE_SEARCH_LEVELS; level++) {
        buffer_release(&scratch->bitmaps[level]);
        buffer_release(&scratch->lists[level]);
    }
}

uint64_t tree_search_estimate(const struct term_tree *tree, const struct term_query *query)
{
    if (query->kind == TERM_QUERY_RANGE) {
        return term_tree_count(tree, &query->range);
    }
    uint64_t estimate = query->kind == TERM_QUERY_AND ? UINT64_MAX : 0;
    for (size_t i = 0; i < query->child_count; i++) {
        uint64_t part = tree_search_estimate(tree, &query->children[i]);
        estimate = query->kind == TERM_QUERY_AND ? MIN(estimate, part) : estimate + part;
    }
    return estimate;
}

static bool is_point(const struct term_query *query)
{
    return query->kind == TERM_QUERY_RANGE && term_range_is_point(&query->range);
}

/* The first place at or after `from` whose entry is not below `entry`. Near ones are cheap. */
static inline size_t gallop(struct entry_list list, size_t from, uint32_t entry)
{
    size_t end = from;
    for (size_t step = 1; end < list.count && list.items[end] < entry; step *= 2) {
        from = end + 1;
        end += step;
    }
    for (end = MIN(end, list.count); from < end;) {
        size_t middle = from + (end - from) / 2;
        bool is_before = list.items[middle] < entry;
        from = is_before ? middle + 1 : from;
        end = is_before ? end : middle;
    }
    return from;
}

static void mark_list(void *context, struct entry_list list)
{
    struct entry_bitmap *bitmap = context;
    uint64_t *words = bitmap->words;
    for (size_t i = 0; i < list.count && list.items[i] < bitmap->limit; i++) {
        words[list.items[i] / WORD_BITS] |= UINT64_C(1) << list.items[i] % WORD_BITS;
    }
    bitmap->marks += list.count;
}

static enum status list_entries(const struct evaluation *evaluation, const struct term_query *query,
                                size_t level, struct buffer *out);

static enum status mark_entries(const struct evaluation *evaluation, const struct term_query *query,
                                size_t level, struct entry_bitmap *bitmap)
{
    if (query->kind == TERM_QUERY_RANGE) {
        term_tree_visit(evaluation->tree, &query->range, mark_list, bitmap);
    } else if (query->kind == TERM_QUERY_AND) {
        struct buffer *list = &evaluation->scratch->lists[level];
        TRY(list_entries(evaluation, query, level + 1, list));
        mark_list(bitmap,
                  (struct entry_list){BUFFER_ITEMS(list, uint32_t), BUFFER_COUNT(list, uint32_t)});
    } else {
        for (size_t i = 0; i < query->child_count; i++) {
            TRY(mark_entries(evaluation, &query->children[i], level, bitmap));
        }
    }
    return STATUS_OK;
}

static enum status make_bitmap(const struct evaluation *evaluation, const struct term_query *query,
                               size_t level, struct entry_bitmap *bitmap)
{
    assert(level < TREE_SEARCH_LEVELS);
    struct buffer *storage = &evaluation->scratch->bitmaps[level];
    size_t word_count = evaluation->limit / WORD_BITS + 1;
    buffer_clear(storage);
    uint64_t *words = buffer_extend(storage, word_count * sizeof *words);
    if (words == NULL) {
        return FAIL_NO_MEMORY(evaluation->error);
    }
    memset(words, 0, word_count * sizeof *words);
    *bitmap = (struct entry_bitmap){words, word_count, evaluation->limit, 0};
    return mark_entries(evaluation, query, level, bitmap);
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

/* Keeps those of `entries` that the query selects. */
static enum status thin_out(const struct evaluation *evaluation, const struct term_query *query,
                            size_t level, struct buffer *entries)
{
    uint32_t *items = BUFFER_ITEMS(entries, uint32_t);
    size_t count = BUFFER_COUNT(entries, uint32_t);
    size_t kept = 0;
    if (is_point(query)) {
        struct entry_list list = term_tree_find(evaluation->tree, query->range.low);
        for (size_t i = 0, place = 0; i < count; i++) {
            place = gallop(list, place, items[i]);
            items[kept] = items[i];
            kept += place < list.count && list.items[place] == items[i];
        }
    } else {
        struct entry_bitmap bitmap = {0};
        TRY(make_bitmap(evaluation, query, level, &bitmap));
        for (size_t i = 0; i < count; i++) {
            items[kept] = items[i];
            kept += bitmap.words[items[i] / WORD_BITS] >> items[i] % WORD_BITS & 1;
        }
    }
    entries->size = kept * sizeof *items;
    return STATUS_OK;
}

static enum status list_intersection(const struct evaluation *evaluation,
                                     const struct term_query *query, size_t level,
                                     struct buffer *out)
{
    size_t rarest = 0;
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < query->child_count; i++) {
        uint64_t estimate = tree_search_estimate(evaluation->tree, &query->children[i]);
        if (estimate < least) {
            least = estimate;
            rarest = i;
        }
    }
    TRY(list_entries(evaluation, &query->children[rarest], level, out));
    for (size_t i = 0; i < query->child_count && out->size != 0; i++) {
        if (i != rarest) {
            TRY(thin_out(evaluation, &query->children[i], level, out));
        }
    }
    return STATUS_OK;
}

static enum status list_entries(const struct evaluation *evaluation, const struct term_query *query,
                                size_t level, struct buffer *out)
{
    buffer_clear(out);
    if (query->kind == TERM_QUERY_AND) {
        return list_intersection(evaluation, query, level, out);
    }
    if (is_point(query)) {
        struct entry_list list = term_tree_find(evaluation->tree, query->range.low);
        buffer_append(out, list.items, gallop(list, 0, evaluation->limit) * sizeof *list.items);
    } else {
        struct entry_bitmap bitmap = {0};
        TRY(make_bitmap(evaluation, query, level, &bitmap));
        append_marked(&bitmap, out);
    }
    return buffer_check(out, evaluation->error);
}

enum status tree_search(const struct term_tree *tree, const struct term_query *query,
                        uint32_t limit, struct tree_search_scratch *scratch, struct buffer *entries,
                        struct error *error)
{
    struct evaluation evaluation = {tree, limit, scratch, error};
    return list_entries(&evaluation, query, 0, entries);
}

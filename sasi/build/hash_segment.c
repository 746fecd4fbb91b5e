/*
 * Inverts values in memory: a hash table leads from each term to its list of rows, and the terms
 * are sorted only when the segment is drained. A second table leads from each word as it was
 * written straight to the lists of its terms, so that a word is normalised and stemmed only once.
 */
#include "sasi/build/row_list.h"
#include "sasi/build/segment.h"
#include "sasi/build/term_table.h"
#include "sasi/disk/index_format.h"
#include "sasi/disk/radix_sort.h"

/*
 * Most words have one term, and the table of words gives the number of its list. For another word
 * it gives this flag and a place in `word_lists`, where a count is followed by so many numbers.
 */
#define SEVERAL_LISTS (UINT32_C(1) << 31)
/* On one of those numbers: the term is a word as written, which has no positions. */
#define ROWS_ONLY (UINT32_C(1) << 31)

enum {
    /* With so many terms the table outgrows the cache, so terms are looked up in batches. */
    QUEUEING_TERMS_MIN = 4096,
    QUEUE_TERMS = 16,
    WORDS_AT_ONCE = 32,
};

struct queued_term {
    struct term_key key;
    uint32_t row;
    uint8_t bytes[TERM_BYTES_MAX];
};

struct hash_segment {
    struct term_segment base;
    struct analyzer *analyzer;
    struct term_table terms; /* From a term, or a packed gram, to the number of its list. */
    struct term_table words; /* From a word to its lists. */
    struct buffer word_lists;
    struct buffer values; /* Of struct segment_value, if the index ranks. */
    struct buffer lists;
    struct arena arena;
    size_t queue_count;
    struct queued_term queue[QUEUE_TERMS];
};

static struct row_list *list_at(const struct hash_segment *segment, uint32_t number)
{
    return &BUFFER_ITEMS(&segment->lists, struct row_list)[number];
}

static size_t list_count(const struct hash_segment *segment)
{
    return BUFFER_COUNT(&segment->lists, struct row_list);
}

static enum status add_list(struct hash_segment *segment, struct term_key key, struct slice term,
                            uint32_t *number, struct error *error)
{
    *number = (uint32_t)list_count(segment);
    struct row_list *list = buffer_extend(&segment->lists, sizeof *list);
    if (list == NULL || !row_list_init(list, &segment->arena, term)) {
        return FAIL_NO_MEMORY(error);
    }
    return term_table_insert(&segment->terms, key, *number, error);
}

static inline enum status find_list(struct hash_segment *segment, struct term_key key,
                                    uint32_t *number, struct error *error)
{
    return term_table_find(&segment->terms, &key, number)
               ? STATUS_OK
               : add_list(segment, key, key.bytes, number, error);
}

static inline enum status post(struct hash_segment *segment, uint32_t number, uint32_t row,
                               struct error *error)
{
    bool appended = row_list_append(list_at(segment, number), &segment->arena, row);
    return LIKELY(appended) ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static void account(struct hash_segment *segment)
{
    size_t doubling_bytes = term_table_bytes(&segment->terms) + term_table_bytes(&segment->words) +
                            segment->lists.capacity + segment->word_lists.capacity +
                            segment->values.capacity;
    segment->base.memory_bytes = segment->arena.held_bytes + 2 * doubling_bytes;
}

/* Takes each step for all queued terms before the next, so that their cache misses overlap. */
static enum status post_queue(struct hash_segment *segment, struct error *error)
{
    size_t count = segment->queue_count;
    uint32_t numbers[QUEUE_TERMS];
    segment->queue_count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct term_slot *slot =
            term_table_first_slot(&segment->terms, segment->queue[i].key.code);
        term_slot_prefetch_text(&segment->terms, slot);
        PREFETCH(list_at(segment, slot->number));
    }
    for (size_t i = 0; i < count; i++) {
        TRY(find_list(segment, segment->queue[i].key, &numbers[i], error));
        PREFETCH(list_at(segment, numbers[i])->at);
    }
    for (size_t i = 0; i < count; i++) {
        TRY(post(segment, numbers[i], segment->queue[i].row, error));
    }
    return STATUS_OK;
}

static enum status enqueue(struct hash_segment *segment, uint32_t row, struct term_key key,
                           struct error *error)
{
    struct queued_term *queued = &segment->queue[segment->queue_count++];
    PREFETCH(term_table_first_slot(&segment->terms, key.code));
    key.bytes.data = memcpy(queued->bytes, key.bytes.data, key.bytes.size);
    queued->key = key;
    queued->row = row;
    return segment->queue_count == QUEUE_TERMS ? post_queue(segment, error) : STATUS_OK;
}

static enum status add_terms(struct term_segment *base, uint32_t row, struct slice value,
                             struct error *error)
{
    struct hash_segment *segment = CONTAINER_OF(base, struct hash_segment, base);
    struct slice_list terms;
    TRY(analyzer_terms(segment->analyzer, value, &terms, error));
    for (size_t i = 0; i < terms.count; i++) {
        struct term_key key = term_key_from_bytes(terms.items[i]);
        if (list_count(segment) >= QUEUEING_TERMS_MIN) {
            TRY(enqueue(segment, row, key, error));
        } else {
            uint32_t number = 0;
            TRY(find_list(segment, key, &number, error));
            TRY(post(segment, number, row, error));
        }
    }
    account(segment);
    return STATUS_OK;
}

static enum status add_grams(struct term_segment *base, uint32_t row, struct slice value,
                             struct error *error)
{
    struct hash_segment *segment = CONTAINER_OF(base, struct hash_segment, base);
    struct gram_list grams;
    TRY(analyzer_grams(segment->analyzer, value, &grams, error));
    for (size_t i = 0; i < grams.count; i++) {
        struct term_key key = term_key_from_integer(grams.items[i]);
        uint32_t number = 0;
        if (UNLIKELY(!term_table_find(&segment->terms, &key, &number))) {
            uint8_t term[GRAM_BYTES_MAX];
            size_t size = gram_to_term(grams.items[i], term);
            TRY(add_list(segment, key, slice_make(term, size), &number, error));
        }
        TRY(post(segment, number, row, error));
    }
    account(segment);
    return STATUS_OK;
}

static enum status learn_word(struct hash_segment *segment, struct slice word, uint32_t *entry,
                              struct error *error)
{
    struct slice_list terms;
    TRY(analyzer_word_terms(segment->analyzer, word, &terms, error));
    if (terms.count == 1) {
        TRY(find_list(segment, term_key_from_bytes(terms.items[0]), entry, error));
    } else {
        *entry = SEVERAL_LISTS | (uint32_t)BUFFER_COUNT(&segment->word_lists, uint32_t);
        uint32_t *numbers =
            buffer_extend(&segment->word_lists, (1 + terms.count) * sizeof *numbers);
        if (numbers == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        *numbers++ = (uint32_t)terms.count;
        for (size_t i = 0; i < terms.count; i++) {
            TRY(find_list(segment, term_key_from_bytes(terms.items[i]), &numbers[i], error));
            numbers[i] |= term_has_positions(terms.items[i]) ? 0 : ROWS_ONLY;
        }
    }
    if (word.size > TERM_BYTES_MAX) {
        return STATUS_OK;
    }
    return term_table_insert(&segment->words, term_key_from_bytes(word), *entry, error);
}

/* Returns the numbers of the lists that an entry of the table of words stands for. */
static inline const uint32_t *lists_of(const struct hash_segment *segment, const uint32_t *entry,
                                       size_t *count)
{
    if ((*entry & SEVERAL_LISTS) == 0) {
        *count = 1;
        return entry;
    }
    const uint32_t *numbers =
        BUFFER_ITEMS(&segment->word_lists, uint32_t) + (*entry & ~SEVERAL_LISTS);
    *count = numbers[0];
    return numbers + 1;
}

/*
 * Finds the entries of up to WORDS_AT_ONCE words, and starts to load the ends of their lists. It
 * takes each step for all of them before the next, so that their cache misses overlap.
 */
static enum status find_words(struct hash_segment *segment, const struct slice *words, size_t count,
                              uint32_t *entries, struct error *error)
{
    struct term_key keys[WORDS_AT_ONCE];
    for (size_t i = 0; i < count; i++) {
        keys[i] = term_key_from_bytes(words[i]);
        if (segment->words.capacity != 0) {
            PREFETCH(term_table_first_slot(&segment->words, keys[i].code));
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (UNLIKELY(!term_table_find(&segment->words, &keys[i], &entries[i]))) {
            TRY(learn_word(segment, words[i], &entries[i], error));
        }
        if ((entries[i] & SEVERAL_LISTS) == 0) {
            PREFETCH(list_at(segment, entries[i]));
        }
    }
    for (size_t i = 0; i < count; i++) {
        if ((entries[i] & SEVERAL_LISTS) == 0) {
            PREFETCH(list_at(segment, entries[i])->at);
        }
    }
    return STATUS_OK;
}

/* Posts a word of the segment's last value, which is that of `row`. */
static inline bool post_word(struct hash_segment *segment, uint32_t entry, uint32_t row,
                             uint32_t position)
{
    uint32_t value_count = (uint32_t)BUFFER_COUNT(&segment->values, struct segment_value);
    bool posted = true;
    size_t count;
    for (const uint32_t *number = lists_of(segment, &entry, &count); count != 0; count--) {
        struct row_list *list = list_at(segment, *number & ~ROWS_ONLY);
        posted &=
            (*number++ & ROWS_ONLY) != 0 || value_count == 0
                ? row_list_append(list, &segment->arena, row)
                : row_list_append_occurrence(list, &segment->arena, value_count - 1, position);
    }
    return posted;
}

/* For an index that ranks: notes the value's length, and posts it under the empty term. */
static enum status begin_value(struct hash_segment *segment, struct segment_value value,
                               struct error *error)
{
    uint32_t number = 0;
    buffer_append(&segment->values, &value, sizeof value);
    TRY(buffer_check(&segment->values, error));
    TRY(find_list(segment, term_key_from_bytes(SLICE_EMPTY), &number, error));
    return post_word(segment, number, value.row, 0) ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status add_words(struct term_segment *base, uint32_t row, struct slice value,
                             struct error *error)
{
    struct hash_segment *segment = CONTAINER_OF(base, struct hash_segment, base);
    struct slice_list words;
    TRY(analyzer_text(segment->analyzer, value, &value, error));
    TRY(analyzer_words(segment->analyzer, value, &words, error));
    if (words.count != 0 && index_config_ranks(analyzer_config(segment->analyzer))) {
        TRY(begin_value(segment, (struct segment_value){row, (uint32_t)words.count}, error));
    }
    bool posted = true;
    for (size_t first = 0; first < words.count && posted; first += WORDS_AT_ONCE) {
        size_t count = MIN(words.count - first, WORDS_AT_ONCE);
        uint32_t entries[WORDS_AT_ONCE];
        TRY(find_words(segment, words.items + first, count, entries, error));
        for (size_t i = 0; i < count && posted; i++) {
            posted = post_word(segment, entries[i], row, (uint32_t)(first + i));
        }
    }
    account(segment);
    return posted ? STATUS_OK : FAIL_NO_MEMORY(error);
}

/* Eight bytes of a term from `depth` on. Terms that tie on all of those differ in their size. */
static uint64_t sort_key(struct slice term, size_t depth)
{
    if (depth >= TERM_BYTES_MAX) {
        return term.size;
    }
    return depth < term.size ? term_prefix(slice_make(term.data + depth, term.size - depth)) : 0;
}

static void sort_lists(const struct hash_segment *segment, struct sort_entry *entries,
                       struct sort_entry *spare, size_t count, size_t depth)
{
    assert(depth <= TERM_BYTES_MAX);
    for (size_t i = 0; i < count; i++) {
        entries[i].key = sort_key(row_list_term(list_at(segment, entries[i].value)), depth);
    }
    radix_sort(entries, spare, count);
    for (size_t first = 0, same = 0; first < count; first += same) {
        same = sort_entries_alike(entries + first, count - first);
        if (same > 1) {
            sort_lists(segment, entries + first, spare, same, depth + sizeof(uint64_t));
        }
    }
}

static void empty(struct hash_segment *segment)
{
    term_table_release(&segment->terms);
    term_table_release(&segment->words);
    buffer_release(&segment->word_lists);
    buffer_release(&segment->values);
    buffer_release(&segment->lists);
    arena_release(&segment->arena);
    segment->base.memory_bytes = 0;
}

static enum status drain(struct term_segment *base, struct term_sink *sink, struct error *error)
{
    struct hash_segment *segment = CONTAINER_OF(base, struct hash_segment, base);
    TRY(post_queue(segment, error));
    size_t count = list_count(segment);
    /* The table is at least as large as the sort's entries, which thus cost nothing extra. */
    term_table_release(&segment->terms);
    struct sort_entry *entries = env_allocate(segment->arena.env, 2 * count * sizeof *entries);
    if (entries == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        entries[i].value = (uint32_t)i;
    }
    sort_lists(segment, entries, entries + count, count, 0);
    const struct segment_value *values = BUFFER_ITEMS(&segment->values, struct segment_value);
    struct occurrence_batch batch = {.positions = buffer_make(segment->arena.env)};
    enum status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        /* The lists lie in the order of arrival: fetch one ahead, and its entry two ahead. */
        if (i + 2 < count) {
            PREFETCH(list_at(segment, entries[i + 2].value));
            PREFETCH(list_at(segment, entries[i + 1].value)->head);
        }
        const struct row_list *list = list_at(segment, entries[i].value);
        status = values != NULL && term_has_positions(row_list_term(list))
                     ? row_list_emit_occurrences(list, values, &batch, sink, error)
                     : row_list_emit(list, sink, error);
    }
    buffer_release(&batch.positions);
    env_release(segment->arena.env, entries);
    empty(segment);
    return status;
}

static void destroy(struct term_segment *base)
{
    struct hash_segment *segment = CONTAINER_OF(base, struct hash_segment, base);
    empty(segment);
    env_release(segment->arena.env, segment);
}

static const struct term_segment_methods *methods_for(const struct index_config *config)
{
    static const struct term_segment_methods for_grams = {add_grams, drain, destroy};
    static const struct term_segment_methods for_words = {add_words, drain, destroy};
    static const struct term_segment_methods for_terms = {add_terms, drain, destroy};
    if (config->mode == INDEX_CONTAINS) {
        return &for_grams;
    }
    return index_config_tokenizes(config) ? &for_words : &for_terms;
}

struct term_segment *hash_segment_create(const struct env *env, struct analyzer *analyzer)
{
    struct hash_segment *segment = env_allocate(env, sizeof *segment);
    if (segment == NULL) {
        return NULL;
    }
    *segment = (struct hash_segment){
        .base = {.methods = methods_for(analyzer_config(analyzer))},
        .analyzer = analyzer,
        .terms = term_table_make(env),
        .words = term_table_make(env),
        .word_lists = buffer_make(env),
        .values = buffer_make(env),
        .lists = buffer_make(env),
        .arena = arena_make(env),
    };
    return &segment->base;
}

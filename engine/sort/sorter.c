#include "engine/sort/sorter.h"

enum {
    KEPT_BUFFER_BYTES = 64 << 10,
    STEPS_PER_CHECK = 4096,
    INSERTION_SORT_ENTRIES = 8,
};

struct entry {
    /* The key's first bytes decide most comparisons. One word would not hold a marked bigint. */
    uint64_t prefix[2];
    size_t offset; /* Of the item. */
};

void sorter_init(struct sorter *sorter, const struct env *env)
{
    *sorter = (struct sorter){
        .ceiling = buffer_make(env),
        .items = buffer_make(env),
        .spare = buffer_make(env),
        .entries = buffer_make(env),
    };
}

static void empty(struct sorter *sorter, size_t kept_bytes)
{
    struct buffer *buffers[] = {&sorter->ceiling, &sorter->items, &sorter->spare, &sorter->entries};
    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        if (buffers[i]->capacity > kept_bytes) {
            buffer_release(buffers[i]);
        }
        buffer_clear(buffers[i]);
    }
    sort_runs_destroy(sorter->runs);
    sorter->runs = NULL;
}

void sorter_release(struct sorter *sorter)
{
    empty(sorter, 0);
}

void sorter_finish(struct sorter *sorter)
{
    empty(sorter, KEPT_BUFFER_BYTES);
}

void sorter_start(struct sorter *sorter, const struct workspace *workspace, uint64_t wanted,
                  struct slice floor)
{
    assert(wanted != 0 && sorter->entries.size == 0 && sorter->runs == NULL);
    sorter->workspace = *workspace;
    sorter->wanted = wanted;
    sorter->floor = floor;
    sorter->next_entry = 0;
    sorter->spilled_bytes = 0;
}

static size_t entry_count(const struct sorter *sorter)
{
    return BUFFER_COUNT(&sorter->entries, struct entry);
}

static struct sort_item item_of(const struct sorter *sorter, const struct entry *entry)
{
    struct decoder decoder = decoder_make(buffer_slice(&sorter->items));
    decoder.at += entry->offset;
    return sort_item_decode(&decoder);
}

static bool key_precedes(const struct sorter *sorter, const struct entry *a, const struct entry *b)
{
    return a->prefix[1] != b->prefix[1]
               ? a->prefix[1] < b->prefix[1]
               : slice_compare(item_of(sorter, a).key, item_of(sorter, b).key) < 0;
}

static inline bool precedes(const struct sorter *sorter, const struct entry *a,
                            const struct entry *b)
{
    return a->prefix[0] != b->prefix[0] ? a->prefix[0] < b->prefix[0] : key_precedes(sorter, a, b);
}

static void sort_by_insertion(const struct sorter *sorter, struct entry *entries, size_t count)
{
    for (size_t next = 1; next < count; next++) {
        struct entry entry = entries[next];
        size_t at = next;
        for (; at > 0 && precedes(sorter, &entry, &entries[at - 1]); at--) {
            entries[at] = entries[at - 1];
        }
        entries[at] = entry;
    }
}

/* Merges the sorted entries before `middle` with those from there to `end`. */
static enum status merge_entries(const struct sorter *sorter, const struct entry *from,
                                 size_t middle, size_t end, struct entry *to, size_t *steps,
                                 struct error *error)
{
    const struct entry *left = from;
    const struct entry *right = from + middle;
    while (left < from + middle && right < from + end) {
        /* So many steps can use up neither side early. */
        size_t stretch = (size_t)MIN(from + middle - left, from + end - right);
        stretch = MIN(stretch, (size_t)STEPS_PER_CHECK);
        if ((*steps += stretch) >= STEPS_PER_CHECK) {
            *steps = 0;
            TRY(control_check(sorter->workspace.control, error));
        }
        for (; stretch > 0; stretch--) {
            bool takes_right = precedes(sorter, right, left);
            *to++ = *(takes_right ? right : left);
            right += takes_right;
            left += !takes_right;
        }
    }
    const struct entry *rest = left < from + middle ? left : right;
    memcpy(to, rest, (size_t)((from + middle - left) + (from + end - right)) * sizeof *to);
    return STATUS_OK;
}

/* A merge sort, because qsort can be neither cancelled nor given our allocator. */
static enum status sort_range(const struct sorter *sorter, struct entry *entries,
                              struct entry *copy, size_t count, size_t *steps, struct error *error)
{
    if (count <= INSERTION_SORT_ENTRIES) {
        sort_by_insertion(sorter, entries, count);
        return STATUS_OK;
    }
    size_t middle = count / 2;
    TRY(sort_range(sorter, copy, entries, middle, steps, error));
    TRY(sort_range(sorter, copy + middle, entries + middle, count - middle, steps, error));
    return merge_entries(sorter, copy, middle, count, entries, steps, error);
}

static enum status sort_entries(struct sorter *sorter, struct error *error)
{
    if (entry_count(sorter) < 2) {
        return STATUS_OK;
    }
    buffer_clear(&sorter->spare);
    struct entry *copy = buffer_extend(&sorter->spare, sorter->entries.size);
    if (copy == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memcpy(copy, sorter->entries.data, sorter->entries.size);
    size_t steps = 0;
    return sort_range(sorter, BUFFER_ITEMS(&sorter->entries, struct entry), copy,
                      entry_count(sorter), &steps, error);
}

/* Keeps the wanted number of sorted entries. The last of them becomes the ceiling. */
static enum status drop_unwanted(struct sorter *sorter, struct error *error)
{
    struct entry *entries = BUFFER_ITEMS(&sorter->entries, struct entry);
    buffer_clear(&sorter->ceiling);
    buffer_append_slice(&sorter->ceiling, item_of(sorter, &entries[sorter->wanted - 1]).key);
    buffer_clear(&sorter->spare);
    for (size_t i = 0; i < sorter->wanted; i++) {
        struct sort_item item = item_of(sorter, &entries[i]);
        entries[i].offset = sorter->spare.size;
        sort_item_append(item, &sorter->spare);
    }
    sorter->entries.size = sorter->wanted * sizeof(struct entry);
    struct buffer kept = sorter->spare;
    sorter->spare = sorter->items;
    sorter->items = kept;
    TRY(buffer_check(&sorter->ceiling, error));
    return buffer_check(&sorter->items, error);
}

/* Moves the sorted entries to a run. */
static enum status spill(struct sorter *sorter, struct error *error)
{
    if (sorter->runs == NULL) {
        TRY(sort_runs_create(&sorter->workspace, &sorter->runs, error));
    }
    const struct entry *entries = BUFFER_ITEMS(&sorter->entries, struct entry);
    for (size_t i = 0; i < entry_count(sorter); i++) {
        TRY(sort_runs_append(sorter->runs, item_of(sorter, &entries[i]), error));
    }
    sorter->spilled_bytes += sorter->items.size;
    buffer_clear(&sorter->items);
    buffer_clear(&sorter->entries);
    return sort_runs_end_run(sorter->runs, error);
}

static size_t used_bytes(const struct sorter *sorter)
{
    return sorter->items.size + sorter->entries.size;
}

enum status sorter_add(struct sorter *sorter, struct sort_item item, struct error *error)
{
    uint8_t padded[2 * sizeof(uint64_t)] = {0};
    const uint8_t *prefix = item.key.data;
    if (item.key.size < sizeof padded) {
        prefix = memcpy(padded, item.key.data, item.key.size);
    }
    struct entry entry = {{load_be64(prefix), load_be64(prefix + sizeof(uint64_t))},
                          sorter->items.size};
    buffer_append(&sorter->entries, &entry, sizeof entry);
    sort_item_append(item, &sorter->items);
    TRY(buffer_check(&sorter->entries, error));
    TRY(buffer_check(&sorter->items, error));

    /* A buffer may hold twice its contents, and the spare one as much again. */
    size_t full_bytes = sorter->workspace.budget_bytes / 4;
    size_t count = entry_count(sorter);
    bool has_surplus = (sorter->ceiling.size != 0 ? count / 2 : count) >= sorter->wanted;
    if (!has_surplus && used_bytes(sorter) < full_bytes) {
        return STATUS_OK;
    }
    TRY(sort_entries(sorter, error));
    if (count >= sorter->wanted) {
        TRY(drop_unwanted(sorter, error));
    }
    return used_bytes(sorter) >= full_bytes / 2 ? spill(sorter, error) : STATUS_OK;
}

enum status sorter_sort(struct sorter *sorter, struct error *error)
{
    TRY(sort_entries(sorter, error));
    if (sorter->runs == NULL) {
        return STATUS_OK;
    }
    TRY(spill(sorter, error));
    return sort_runs_merge(sorter->runs, error);
}

enum status sorter_next(struct sorter *sorter, struct sort_item *item, struct error *error)
{
    if (sorter->runs != NULL) {
        return sort_runs_next(sorter->runs, item, error);
    }
    *item = (struct sort_item){0};
    if (sorter->next_entry < entry_count(sorter)) {
        *item = item_of(sorter, BUFFER_ITEMS(&sorter->entries, struct entry) + sorter->next_entry);
        sorter->next_entry++;
    }
    return STATUS_OK;
}

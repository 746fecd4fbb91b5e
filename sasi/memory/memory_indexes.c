#include "sasi/memory/memory_indexes.h"

#include <pthread.h>

#include "memtable/memtable.h"
#include "sasi/memory/tree_search.h"

enum {
    /* A tail up to this length is indexed only if no other search has to be waited for. */
    SHORT_TAIL_ENTRIES = 32,
    /* So many entries are indexed at a time, to let other searches in between. */
    CATCH_UP_ENTRIES = 512,
};

struct column_index {
    uint64_t index_id;
    struct column_index *next;
    pthread_rwlock_t lock;
    struct term_tree tree; /* Under `lock`. */
    /*
     * The entries below this are wholly in the tree; after a failure the next may be partly.
     * Changed under `lock`.
     */
    _Atomic uint32_t covered;
};

struct memory_indexes {
    const struct env *env;
    const struct memtable *memtable;
    size_t budget_bytes;
    atomic_size_t used_bytes;
    _Atomic(struct column_index *) first; /* The list only grows, at its head. */
};

struct memory_scratch {
    const struct env *env;
    struct row row;
    struct buffer key_bytes;
    struct buffer bitmap;
};

enum status memory_indexes_create(const struct env *env, const struct memtable *memtable,
                                  size_t budget_bytes, struct memory_indexes **indexes,
                                  struct error *error)
{
    struct memory_indexes *made = env_allocate(env, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *made = (struct memory_indexes){.env = env, .memtable = memtable, .budget_bytes = budget_bytes};
    *indexes = made;
    return STATUS_OK;
}

static void destroy_index(const struct env *env, struct column_index *index)
{
    term_tree_release(&index->tree);
    pthread_rwlock_destroy(&index->lock);
    env_release(env, index);
}

void memory_indexes_destroy(struct memory_indexes *indexes)
{
    if (indexes == NULL) {
        return;
    }
    for (struct column_index *index = atomic_load(&indexes->first); index != NULL;) {
        struct column_index *next = index->next;
        destroy_index(indexes->env, index);
        index = next;
    }
    env_release(indexes->env, indexes);
}

size_t memory_indexes_bytes(const struct memory_indexes *indexes)
{
    return atomic_load_explicit(&indexes->used_bytes, memory_order_relaxed);
}

enum status memory_scratch_create(const struct env *env, struct memory_scratch **scratch,
                                  struct error *error)
{
    struct memory_scratch *made = env_allocate(env, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->env = env;
    made->key_bytes = buffer_make(env);
    row_init(&made->row, env);
    made->bitmap = buffer_make(env);
    *scratch = made;
    return STATUS_OK;
}

void memory_scratch_destroy(struct memory_scratch *scratch)
{
    if (scratch == NULL) {
        return;
    }
    row_release(&scratch->row);
    buffer_release(&scratch->key_bytes);
    buffer_release(&scratch->bitmap);
    env_release(scratch->env, scratch);
}

static enum status find_or_add_index(struct memory_indexes *indexes, uint64_t index_id,
                                     struct column_index **found, struct error *error)
{
    for (;;) {
        struct column_index *first = atomic_load(&indexes->first);
        for (*found = first; *found != NULL; *found = (*found)->next) {
            if ((*found)->index_id == index_id) {
                return STATUS_OK;
            }
        }
        struct column_index *index = env_allocate(indexes->env, sizeof *index);
        if (index == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        *index = (struct column_index){.index_id = index_id,
                                       .next = first,
                                       .lock = PTHREAD_RWLOCK_INITIALIZER,
                                       .tree = term_tree_make(indexes->env)};
        if (!atomic_compare_exchange_strong(&indexes->first, &first, index)) {
            destroy_index(indexes->env, index);
        }
    }
}

/* The entry's own value of the column, or null. */
static enum status read_value(const struct memory_search *search,
                              const struct memtable_entry *entry, struct slice *value,
                              struct error *error)
{
    const struct index_config *config = analyzer_config(search->analyzer);
    struct memory_scratch *scratch = search->scratch;
    *value = SLICE_NULL;
    if (entry->is_range) {
        return STATUS_OK;
    }
    if (config->column_kind == COLUMN_PARTITION || config->column_kind == COLUMN_CLUSTERING) {
        struct slice values[LIMIT_KEY_COLUMNS];
        TRY(key_decode(search->schema, &entry->key, values, &scratch->key_bytes, error));
        *value = values[config->position];
        return STATUS_OK;
    }
    if (body_is_plain(entry->body) && body_value(entry->body, config->column_id, value)) {
        return STATUS_OK;
    }
    TRY(row_decode(&scratch->row, entry->timestamp, entry->body, error));
    for (size_t i = 0; i < scratch->row.cell_count; i++) {
        if (scratch->row.cells[i].column_id == config->column_id) {
            *value = scratch->row.cells[i].value;
        }
    }
    return STATUS_OK;
}

static enum status read_terms(const struct memory_indexes *indexes,
                              const struct memory_search *search, uint32_t number,
                              struct slice_list *terms, struct error *error)
{
    struct memtable_entry entry = memtable_entry_at(indexes->memtable, number);
    struct slice value = SLICE_NULL;
    *terms = (struct slice_list){NULL, 0};
    TRY(read_value(search, &entry, &value, error));
    return value.data != NULL ? analyzer_terms(search->analyzer, value, terms, error) : STATUS_OK;
}

/* Adds the first entry that is not covered. The caller holds the lock for writing. */
static enum status index_next_entry(struct memory_indexes *indexes, struct column_index *index,
                                    const struct memory_search *search, struct error *error)
{
    uint32_t number = atomic_load(&index->covered);
    size_t held_bytes = index->tree.arena.held_bytes;
    struct slice_list terms;
    enum status status = read_terms(indexes, search, number, &terms, error);
    for (size_t i = 0; status == STATUS_OK && i < terms.count; i++) {
        status = term_tree_add(&index->tree, terms.items[i], number, error);
    }
    if (index->tree.arena.held_bytes != held_bytes) {
        atomic_fetch_add(&indexes->used_bytes, index->tree.arena.held_bytes - held_bytes);
    }
    if (status == STATUS_OK) {
        atomic_store_explicit(&index->covered, number + 1, memory_order_release);
    }
    return status;
}

/* The length of the unindexed tail, or 0 if the budget is spent. */
static uint32_t entries_to_index(const struct memory_indexes *indexes,
                                 const struct column_index *index, uint32_t entry_count)
{
    uint32_t covered = atomic_load(&index->covered);
    bool has_room = memory_indexes_bytes(indexes) < indexes->budget_bytes;
    return has_room && covered < entry_count ? entry_count - covered : 0;
}

static enum status catch_up(struct memory_indexes *indexes, struct column_index *index,
                            const struct memory_search *search, struct error *error)
{
    enum status status = STATUS_OK;
    while (status == STATUS_OK) {
        uint32_t tail = entries_to_index(indexes, index, search->entry_count);
        if (tail > SHORT_TAIL_ENTRIES) {
            pthread_rwlock_wrlock(&index->lock);
        } else if (tail == 0 || pthread_rwlock_trywrlock(&index->lock) != 0) {
            break;
        }
        for (size_t i = 0; i < CATCH_UP_ENTRIES && status == STATUS_OK &&
                           entries_to_index(indexes, index, search->entry_count) != 0;
             i++) {
            status = index_next_entry(indexes, index, search, error);
        }
        pthread_rwlock_unlock(&index->lock);
    }
    return status;
}

/* Yields the search's index, as current as is worthwhile, and locked for reading. */
static enum status lock_index(struct memory_indexes *indexes, const struct memory_search *search,
                              struct column_index **index, struct error *error)
{
    TRY(find_or_add_index(indexes, analyzer_config(search->analyzer)->index_id, index, error));
    TRY(catch_up(indexes, *index, search, error));
    pthread_rwlock_rdlock(&(*index)->lock);
    return STATUS_OK;
}

static bool has_term_in_ranges(const struct memory_search *search, struct slice_list terms)
{
    for (size_t range = 0; range < search->range_count; range++) {
        for (size_t i = 0; i < terms.count; i++) {
            if (term_range_contains(&search->ranges[range], terms.items[i])) {
                return true;
            }
        }
    }
    return false;
}

enum status memory_indexes_check(const struct memory_indexes *indexes,
                                 const struct memory_search *search, uint32_t entry, bool *selected,
                                 struct error *error)
{
    *selected = false;
    if (entry < search->entry_count) {
        struct slice_list terms;
        TRY(read_terms(indexes, search, entry, &terms, error));
        *selected = has_term_in_ranges(search, terms);
    }
    return STATUS_OK;
}

enum status memory_indexes_search(struct memory_indexes *indexes,
                                  const struct memory_search *search, struct buffer *entries,
                                  struct error *error)
{
    buffer_clear(entries);
    if (search->entry_count == 0) {
        return STATUS_OK;
    }
    struct column_index *index = NULL;
    TRY(lock_index(indexes, search, &index, error));
    uint32_t covered = atomic_load(&index->covered);
    enum status status =
        tree_search(&index->tree, search->ranges, search->range_count,
                    MIN(covered, search->entry_count), &search->scratch->bitmap, entries, error);
    pthread_rwlock_unlock(&index->lock);
    TRY(status);

    for (uint32_t number = covered; number < search->entry_count; number++) {
        bool selected;
        TRY(memory_indexes_check(indexes, search, number, &selected, error));
        if (selected) {
            buffer_append(entries, &number, sizeof number);
        }
    }
    return buffer_check(entries, error);
}

enum status memory_indexes_estimate(struct memory_indexes *indexes,
                                    const struct memory_search *search, uint64_t *estimate,
                                    struct error *error)
{
    *estimate = 0;
    if (search->entry_count == 0) {
        return STATUS_OK;
    }
    struct column_index *index = NULL;
    TRY(lock_index(indexes, search, &index, error));
    uint64_t covered = atomic_load(&index->covered);
    uint64_t found = tree_search_estimate(&index->tree, search->ranges, search->range_count);
    pthread_rwlock_unlock(&index->lock);

    /* A tail is taken to resemble the rest. Rounding up keeps 0 for a search that finds nothing. */
    uint64_t count = search->entry_count;
    *estimate = covered == 0 ? count : (MIN(found, covered) * count + covered - 1) / covered;
    if (*estimate == 0 && covered < count) {
        *estimate = 1;
    }
    return STATUS_OK;
}

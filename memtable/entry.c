#include "memtable/entry.h"

#include "memtable/history.h"

/*
 * A fold waits for a few writes, and until they have paid for its size: each pays one credit, and
 * one more per CREDIT_BYTES of its body. So folds at most double the memory of a large row, and a
 * read costs in proportion to the row.
 */
enum {
    FOLD_WRITES_MIN = 4,
    CREDIT_BYTES = 128,
};

/* The folds of a chain form a history, along which an old snapshot leaps. */
struct fold {
    struct history history;
    struct entry entry;
};

static const struct fold *fold_of(const struct entry *entry)
{
    return entry->kind == ENTRY_FOLD ? CONTAINER_OF(entry, const struct fold, entry) : NULL;
}

/* Whether the entry stands for the whole chain from it down. */
static bool is_base(const struct entry *entry)
{
    return entry->older == NULL || entry->kind == ENTRY_FOLD;
}

static const struct entry *base_of(const struct entry *entry)
{
    while (!is_base(entry)) {
        entry = entry->older;
    }
    return entry;
}

static void fill(struct entry *entry, struct memtable_node *node, enum entry_kind kind,
                 int64_t sequence, int64_t timestamp, struct slice body)
{
    *entry = (struct entry){{NULL}, node, sequence, timestamp, (uint32_t)body.size, kind};
    if (body.size != 0) {
        memcpy(entry + 1, body.data, body.size);
    }
}

struct entry *entry_create(struct pool *pool, struct memtable_node *node, enum entry_kind kind,
                           const struct mutation *mutation, int64_t sequence, uint32_t *handle)
{
    assert(mutation->body.size <= UINT32_MAX);
    struct entry *entry = pool_allocate(pool, sizeof *entry + mutation->body.size, handle);
    if (entry != NULL) {
        fill(entry, node, kind, sequence, mutation->timestamp, mutation->body);
    }
    return entry;
}

/* Starts from the base, which has most of the cells, so that the updates merge in place. */
static enum status reconcile(const struct entry *newest, struct memtable_scratch *scratch,
                             struct record *record, struct error *error)
{
    const struct entry *base = base_of(newest);
    TRY(row_decode(&scratch->merged, base->timestamp, entry_body(base), error));
    for (const struct entry *entry = newest; entry != base; entry = entry->older) {
        TRY(row_decode(&scratch->other, entry->timestamp, entry_body(entry), error));
        TRY(row_gather(&scratch->merged, &scratch->other, error));
    }
    TRY(row_settle(&scratch->merged, error));
    record->timestamp = row_newest_timestamp(&scratch->merged);
    buffer_clear(&scratch->body);
    row_encode(&scratch->merged, record->timestamp, &scratch->body);
    record->body = buffer_slice(&scratch->body);
    return buffer_check(&scratch->body, error);
}

/* Returns whether a fold is due. */
static bool link_entry(struct entry *entry)
{
    struct memtable_node *node = entry->node;
    entry->older = atomic_load_explicit(&node->newest, memory_order_relaxed);
    atomic_store_explicit(&node->newest, entry, memory_order_release);
    size_t credits = entry->body_size / CREDIT_BYTES;
    if (is_base(entry)) {
        node->fold_credit = (uint16_t)MIN(credits, UINT16_MAX);
        node->unfolded_count = 0;
        return false;
    }
    node->fold_credit -= (uint16_t)MIN(credits + 1, node->fold_credit);
    node->unfolded_count += node->unfolded_count < FOLD_WRITES_MIN;
    return node->fold_credit == 0 && node->unfolded_count == FOLD_WRITES_MIN;
}

enum status entry_push(struct pool *pool, struct entry *entry, struct memtable_scratch *scratch,
                       struct error *error)
{
    if (LIKELY(!link_entry(entry))) {
        return STATUS_OK;
    }
    struct record merged;
    TRY(reconcile(entry, scratch, &merged, error));
    if (merged.body.size > UINT32_MAX) {
        return FAIL(error, STATUS_LIMIT, "a row has grown beyond 4 GiB");
    }
    uint32_t handle;
    struct fold *fold = pool_allocate(pool, sizeof *fold + merged.body.size, &handle);
    if (fold == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    const struct fold *last = fold_of(base_of(entry));
    history_init(&fold->history, last != NULL ? &last->history : NULL, entry->sequence);
    fill(&fold->entry, entry->node, ENTRY_FOLD, entry->sequence, merged.timestamp, merged.body);
    link_entry(&fold->entry);
    return STATUS_OK;
}

void entry_pop(const struct entry *entry)
{
    atomic_store_explicit(&entry->node->newest, entry->older, memory_order_release);
}

enum status entry_read(const struct memtable_node *node, int64_t sequence,
                       struct memtable_scratch *scratch, struct record *record, struct error *error)
{
    const struct entry *entry = atomic_load_explicit(&node->newest, memory_order_acquire);
    while (entry != NULL && UNLIKELY(entry->sequence > sequence)) {
        const struct fold *fold = fold_of(entry);
        if (fold != NULL) {
            const struct history *first = history_first_after(&fold->history, sequence);
            entry = &CONTAINER_OF(first, const struct fold, history)->entry;
        }
        entry = entry->older;
    }
    if (entry != NULL && !is_base(entry)) {
        return reconcile(entry, scratch, record, error);
    }
    record->timestamp = entry != NULL ? entry->timestamp : TIMESTAMP_NONE;
    record->body = entry != NULL ? entry_body(entry) : SLICE_EMPTY;
    return STATUS_OK;
}

void entry_scratch_init(struct memtable_scratch *scratch, const struct env *env)
{
    row_init(&scratch->merged, env);
    row_init(&scratch->other, env);
    scratch->body = buffer_make(env);
}

void entry_scratch_release(struct memtable_scratch *scratch)
{
    row_release(&scratch->merged);
    row_release(&scratch->other);
    buffer_release(&scratch->body);
}

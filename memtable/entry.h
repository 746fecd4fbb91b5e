/*
 * The writes to one key: a chain of entries, newest first. Every few writes a fold joins the
 * chain, which is all that came before it reconciled. A reader stops at the first fold, so a hot
 * key stays cheap; the entries below remain for snapshots and for searches.
 */
#ifndef LIMPET_MEMTABLE_ENTRY_H
#define LIMPET_MEMTABLE_ENTRY_H

#include "memtable/node.h"

enum entry_kind {
    ENTRY_HEAD,
    ENTRY_ROW,
    ENTRY_RANGE, /* In no chain. Its node is the first bound. */
    ENTRY_FOLD,  /* Only in chains. */
};

/* Immutable once linked. The body follows it. */
struct entry {
    union {
        const struct entry *older;
        const struct memtable_node *range_end; /* Of an ENTRY_RANGE: its second bound. */
    };
    struct memtable_node *node;
    int64_t sequence;
    int64_t timestamp;
    uint32_t body_size;
    enum entry_kind kind;
};

static inline struct slice entry_body(const struct entry *entry)
{
    return slice_make(entry + 1, entry->body_size);
}

/* Returns NULL when memory runs out. */
MUST_CHECK struct entry *entry_create(struct pool *pool, struct memtable_node *node,
                                      enum entry_kind kind, const struct mutation *mutation,
                                      int64_t sequence, uint32_t *handle);

/* Adds an entry to its node's chain, and a fold if one is due. A failure leaves it added. */
MUST_CHECK enum status entry_push(struct pool *pool, struct entry *entry,
                                  struct memtable_scratch *scratch, struct error *error);
/* Undoes the last push on the entry's node. */
void entry_pop(const struct entry *entry);

/* Sets the timestamp and body of `record` to the chain up to `sequence`; the body may be empty. */
MUST_CHECK enum status entry_read(const struct memtable_node *node, int64_t sequence,
                                  struct memtable_scratch *scratch, struct record *record,
                                  struct error *error);

void entry_scratch_init(struct memtable_scratch *scratch, const struct env *env);
void entry_scratch_release(struct memtable_scratch *scratch);

#endif

/* One cursor for each source of a table, kept from run to run with the buffers they have grown. */
#ifndef LIMPET_ENGINE_READ_SOURCE_CURSORS_H
#define LIMPET_ENGINE_READ_SOURCE_CURSORS_H

#include "memtable/memtable.h"
#include "sasi/source.h"
#include "sstable/sstable.h"

struct source_cursors {
    const struct sources *sources;
    const bool *wanted;      /* As for sstable_cursor_want. */
    struct buffer memtables; /* Of cursors, parallel to the sources; any further ones are idle. */
    struct buffer sstables;  /* Likewise. */
};

void source_cursors_init(struct source_cursors *cursors, const struct env *env, const bool *wanted);
void source_cursors_release(struct source_cursors *cursors);

MUST_CHECK enum status source_cursors_attach(struct source_cursors *cursors,
                                             const struct sources *sources, int64_t sequence,
                                             struct error *error);

static inline struct memtable_cursor *memtable_cursor_at(const struct source_cursors *cursors,
                                                         size_t source)
{
    return &BUFFER_ITEMS(&cursors->memtables, struct memtable_cursor)[source];
}

static inline struct sstable_cursor *sstable_cursor_at(const struct source_cursors *cursors,
                                                       size_t source)
{
    return &BUFFER_ITEMS(&cursors->sstables, struct sstable_cursor)[source];
}

#endif

/* What a search sees of a table: its indexes, and the memtables and SSTables that hold its rows. */
#ifndef LIMPET_SASI_SOURCE_H
#define LIMPET_SASI_SOURCE_H

#include "model/schema.h"

struct index_config;
struct index_reader;
struct memtable;
struct shared;
struct sstable;

struct memtable_source {
    struct memtable *memtable;
    struct shared *owner; /* A reference to it keeps the memtable alive. May be NULL. */
};

struct sstable_source {
    struct sstable *sstable;
    /* Parallel to the schema's indexes. Where one is NULL, every row is a candidate. */
    struct index_reader **indexes;
};

/* Immutable, and kept alive by the engine's version. */
struct sources {
    const struct schema *schema;
    const struct index_config *configs; /* Parallel to the schema's indexes. */
    struct memtable_source *memtables;  /* Newest first. */
    size_t memtable_count;
    struct sstable_source *sstables; /* By falling highest timestamp. */
    size_t sstable_count;
};

/* A set of a schema's indexes, by their places in it. The last bit stands for all further ones. */
typedef uint64_t index_set;

static inline index_set index_set_of(size_t index)
{
    return (index_set)1 << MIN(index, 8 * sizeof(index_set) - 1);
}

#endif

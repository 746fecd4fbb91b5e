/* What a search sees of a table: its indexes, and the memtables and SSTables that carry them. */
#ifndef LIMPET_SASI_SOURCE_H
#define LIMPET_SASI_SOURCE_H

#include "model/schema.h"

struct index_config;
struct index_reader;
struct memory_indexes;
struct memtable;
struct search_cache;
struct sstable;

struct memtable_source {
    struct memtable *memtable;
    struct memory_indexes *indexes;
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
    struct search_cache *cache; /* What searches have learnt about these very sources. */
};

#endif

/* A table in one version: its definition, its memtables and its files. */
#ifndef LIMPET_ENGINE_STORE_TABLE_H
#define LIMPET_ENGINE_STORE_TABLE_H

#include "engine/store/stored_file.h"
#include "engine/store/table_maps.h"
#include "engine/view.h"
#include "sasi/analysis/index_config.h"

/* A schema with its index options resolved. */
struct definition {
    struct shared shared;
    const struct schema *schema;
    struct index_config configs[]; /* Parallel to the schema's indexes. */
};

struct memory_table {
    struct shared shared;
    uint64_t generation;
    struct memtable_source source;
    /* These three are under the engine's write_lock. */
    size_t counted_bytes; /* Already added to the log's memory_bytes. */
    bool staging;
    struct memory_table *next_staging;
};

/* One object for all versions of a table. */
struct table_metrics {
    struct shared shared;
    struct metrics metrics;
};

struct table {
    struct shared shared;
    uint64_t id;
    struct definition *definition;
    struct table_metrics *metrics;
    struct table_maps *maps;
    struct version_maps version_maps;
    int64_t truncated_sequence; /* Recovery skips the log's mutations up to this one. */
    /* No compaction copies from index files numbered below this. A rebuild raises it. Not stored.
     */
    uint64_t trusted_number;
    /* Those of the manifest_table that it was loaded from. */
    uint64_t schema_checksum;
    uint64_t entry_checksum;
    struct shared_list memtables; /* Oldest first. */
    struct shared_list data_files;
    struct shared_list index_files;

    /* Derived from the above by table_seal. */
    bool sealed;
    struct table_view view;
    struct arena arena;
};

/* These return an unsealed table. */
MUST_CHECK enum status table_create(const struct env *env, const struct schema *schema,
                                    struct table **table, struct error *error);
MUST_CHECK enum status table_copy(const struct table *original, struct table **table,
                                  struct error *error);

/* Retains `schema`. Refuses bad index options. */
MUST_CHECK enum status table_define(struct table *table, const struct schema *schema,
                                    struct error *error);

MUST_CHECK enum status table_add_memtable(struct table *table, uint64_t generation,
                                          struct error *error);

/* Replaces any file of the same SSTable and index. */
MUST_CHECK enum status table_put_index_file(struct table *table, struct index_file *file,
                                            struct error *error);

/* Lets go of the index files whose SSTable or index is gone, and builds the view. */
MUST_CHECK enum status table_seal(struct table *table, struct error *error);

/* These return NULL if there is none. */
struct memory_table *table_memtable(const struct table *table, uint64_t generation);
struct data_file *table_data_file(const struct table *table, uint64_t number);
const struct index_config *table_index_config(const struct table *table, uint64_t index_id);

static inline const struct schema *table_schema(const struct table *table)
{
    return table->definition->schema;
}

#endif

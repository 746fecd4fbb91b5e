/* The definition of a table. Immutable once published; a change makes a new one. */
#ifndef LIMPET_MODEL_SCHEMA_H
#define LIMPET_MODEL_SCHEMA_H

#include <stdatomic.h>

#include "base/arena.h"
#include "model/limits.h"
#include "model/type.h"

enum column_kind {
    COLUMN_PARTITION = 0,
    COLUMN_CLUSTERING = 1,
    COLUMN_STATIC = 2,
    COLUMN_REGULAR = 3,
};

struct column {
    const char *name;
    uint32_t id; /* Names the column in cells. Never reused, so dropped cells stay dropped. */
    const struct type *type;
    enum column_kind kind;
    bool descending;
};

/* Whether several sources may each hold some of the column's winning elements in one row. */
static inline bool column_is_multi_cell(const struct column *column)
{
    return type_is_multi_cell(column->type);
}

struct option {
    const char *name;
    const char *value;
};

/* What an index takes from its column. The numbers are stored. */
enum index_part {
    INDEX_TARGET_FULL = 0,    /* The whole value of a scalar or of a frozen type. */
    INDEX_TARGET_VALUES = 1,  /* Each element of a list or set, or each value of a map. */
    INDEX_TARGET_KEYS = 2,    /* Each key of a map. */
    INDEX_TARGET_ENTRIES = 3, /* Each key of a map together with its value. */
};

struct index_definition {
    const char *name;
    uint64_t id; /* Unique in the database. */
    uint32_t column_id;
    const struct option *options; /* As the user gave them. */
    size_t option_count;
    bool ready; /* False while existing data is being indexed. Queries ignore it until then. */
    enum index_part target;
};

enum compression {
    COMPRESSION_NONE = 0,
    COMPRESSION_ZSTD = 1,    /* Frames of rows, with a dictionary per SSTable. */
    COMPRESSION_SYMBOLS = 2, /* Each row by itself, with a symbol table per SSTable. */
};

struct table_options {
    enum compression compression;
    uint32_t frame_bytes; /* For zstd. */
    int32_t zstd_level;
    uint32_t default_ttl_s; /* 0 for none. */
    uint32_t gc_grace_s;
    bool compaction_enabled;
    uint32_t min_threshold;
    uint32_t max_threshold;
    double bucket_low;
    double bucket_high;
    double tombstone_threshold;
    uint64_t min_sstable_bytes; /* 0 scales it to the memtable. */
};

struct schema {
    atomic_uint references;
    struct arena arena; /* Holds all that the schema points to. */
    uint64_t id;        /* Unique in the database. */
    const char *keyspace;
    const char *name;
    /*
     * Partition columns, then clustering columns, in key order; then the others by rising id. An
     * index into this array is a column's position.
     */
    struct column *columns;
    size_t column_count;
    size_t partition_count;
    size_t clustering_count;
    size_t static_count;
    uint32_t next_column_id;
    struct index_definition *indexes; /* At most one per column and target. */
    size_t index_count;
    struct table_options options;
    uint64_t token_mask; /* All ones. Tests clear bits to make tokens collide. Not stored. */
};

struct table_options table_options_default(void);
MUST_CHECK enum status table_options_validate(const struct table_options *options,
                                              struct error *error);

/* These return an unpublished schema with one reference. */
MUST_CHECK enum status schema_create(const struct env *env, const char *keyspace, const char *name,
                                     struct schema **schema, struct error *error);
MUST_CHECK enum status schema_copy(const struct schema *original, struct schema **schema,
                                   struct error *error);
/* Fails with STATUS_CORRUPT, and the caller names the file. */
MUST_CHECK enum status schema_decode(const struct env *env, struct decoder *decoder,
                                     struct schema **schema, struct error *error);
void schema_encode(const struct schema *schema, struct buffer *out);

void schema_retain(const struct schema *schema);
/* Accepts NULL. */
void schema_release(const struct schema *schema);

/*
 * Changes to an unpublished schema. They copy their arguments and refuse what CQL refuses. Columns
 * are added in position order, and `column.id` is ignored.
 */
MUST_CHECK enum status schema_add_column(struct schema *schema, struct column column,
                                         struct error *error);
MUST_CHECK enum status schema_drop_column(struct schema *schema, const char *name,
                                          struct error *error);
/* Only a key column can be renamed. */
MUST_CHECK enum status schema_rename_column(struct schema *schema, size_t position,
                                            const char *name, struct error *error);
/* For ALTER TYPE: every stored value must be one of the new type too. */
MUST_CHECK enum status schema_set_column_type(struct schema *schema, size_t position,
                                              const struct type *type, struct error *error);
MUST_CHECK enum status schema_add_index(struct schema *schema, const struct index_definition *index,
                                        struct error *error);
void schema_drop_index(struct schema *schema, uint64_t index_id);

/* These return NULL if there is none. */
const struct column *schema_column_named(const struct schema *schema, const char *name);
const struct column *schema_column_with_id(const struct schema *schema, uint32_t id);
const struct index_definition *schema_index_named(const struct schema *schema, const char *name);
const struct index_definition *schema_index_for(const struct schema *schema, uint32_t column_id,
                                                enum index_part target);
/* The first index on the column, whatever its target. */
const struct index_definition *schema_index_on(const struct schema *schema, uint32_t column_id);

static inline size_t schema_key_count(const struct schema *schema)
{
    return schema->partition_count + schema->clustering_count;
}

/* If so, all its columns outside the key are counters. */
static inline bool schema_has_counters(const struct schema *schema)
{
    return schema->column_count != 0 &&
           schema->columns[schema->column_count - 1].type == TYPE_COUNTER;
}

#endif

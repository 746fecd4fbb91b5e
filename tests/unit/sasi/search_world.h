/*
 * Real memtables, SSTables and indexes of a table (p, [c, s static,] a, b, t, u), filled by random
 * writes, and the rows that merging them all yields. Only t is text, and only u has no index.
 */
#ifndef LIMPET_TESTS_UNIT_SASI_SEARCH_WORLD_H
#define LIMPET_TESTS_UNIT_SASI_SEARCH_WORLD_H

#include "sasi/analysis/index_config.h"
#include "sasi/search/search.h"

enum {
    WORLD_COLUMNS_MAX = 7,
    WORLD_SOURCES_MAX = 6,
    WORLD_NOW_S = 1000,
};

struct world_shape {
    uint32_t partitions;
    uint32_t rows_per_partition; /* 0 for a table without c and s. */
    uint32_t values;             /* Of a. There are many more of b. */
    uint64_t token_mask;
    bool rough; /* With null and expiring cells, deleted rows and old timestamps. */
    bool heads; /* With static cells, and deletions of partitions and ranges. */
};

struct world_row {
    struct key key;
    struct slice values[WORLD_COLUMNS_MAX];
};

struct world {
    const struct env *env;
    struct world_shape shape;
    uint64_t random;
    int64_t sequence;
    struct schema *schema;
    struct sources sources;
    struct index_config configs[WORLD_COLUMNS_MAX];
    struct memtable_source memtables[WORLD_SOURCES_MAX];
    struct sstable_source sstables[WORLD_SOURCES_MAX];
    struct index_reader *readers[WORLD_SOURCES_MAX][WORLD_COLUMNS_MAX];
    struct visibility *map; /* The latest. May be NULL. */
    struct analyzer_set analyzers;
    struct key_search keys;
    struct arena arena; /* Holds all values, keys and predicates until the end. */
    struct buffer rows; /* Of struct world_row, in key order, as of the last world_merge. */
};

/* Starts with one empty memtable. Files go to TEST_DIRECTORY. */
void world_init(struct world *world, const struct env *env, struct world_shape shape,
                uint64_t seed);
void world_release(struct world *world);

uint32_t world_below(struct world *world, uint32_t bound);
size_t world_position(const struct world *world, const char *column);
struct slice world_int(struct world *world, uint32_t number);
struct slice world_random_value(struct world *world, size_t position);
/* The key of a row; of its partition's head if `row` is UINT32_MAX or there is no column c. */
struct key world_key(struct world *world, uint32_t partition, uint32_t row);

/* Sets one int column of a row, or of a head. */
void world_update(struct world *world, struct key key, const char *column, uint32_t number);
void world_write_randomly(struct world *world, size_t count);
/* Puts a new memtable in front of the others. */
void world_rotate(struct world *world);
/* Turns the newest memtable into an SSTable, and replaces it by an empty one. */
void world_flush(struct world *world);
/* These make the next map from the last. A goal's sequence of 0 stands for the present. */
void world_map(struct world *world, bool reconciled);
MUST_CHECK enum status world_try_map(struct world *world, struct visibility_goal goal,
                                     struct error *error);
/* Sets the fields that all searches of the world share. */
void world_complete_request(struct world *world, struct search_request *request);
void world_merge(struct world *world, int64_t sequence);

/* Makes `column <kind> number`. */
struct predicate world_condition(struct world *world, const char *column, enum predicate_kind kind,
                                 uint32_t number);
struct predicate world_join(struct world *world, enum predicate_kind kind, struct predicate left,
                            struct predicate right);
struct predicate world_random_predicate(struct world *world, unsigned depth);

#endif

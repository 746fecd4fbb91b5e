/*
 * Random writes to a small key space, and the slow, plain answer to what a cursor over them shows.
 * A place numbers the positions of the table: per partition the head, then for each clustering
 * value the bound before it, its row and the bound after it.
 */
#ifndef LIMPET_TESTS_UNIT_MEMTABLE_NAIVE_TABLE_H
#define LIMPET_TESTS_UNIT_MEMTABLE_NAIVE_TABLE_H

#include "memtable/memtable.h"

enum {
    NAIVE_WRITES_MAX = 400,
    NAIVE_PARTITIONS_MAX = 64,
    NAIVE_ROWS_MAX = 24,
    NAIVE_PLACES_MAX = NAIVE_PARTITIONS_MAX * (1 + 3 * NAIVE_ROWS_MAX),
    NAIVE_BODY_BYTES = 128,
    NAIVE_CLUSTERING_BYTES = 10,
};

struct naive_write {
    size_t place;
    size_t end_place; /* 0 unless it is a range deletion. */
    int64_t sequence;
    struct mutation mutation;
    uint8_t body[NAIVE_BODY_BYTES];
};

struct naive_table {
    uint64_t *random;
    size_t partition_places;
    size_t place_count;
    struct key keys[NAIVE_PLACES_MAX]; /* By place. */
    uint8_t partitions[NAIVE_PARTITIONS_MAX];
    uint8_t clusterings[3 * NAIVE_ROWS_MAX][NAIVE_CLUSTERING_BYTES];
    struct naive_write writes[NAIVE_WRITES_MAX];
    size_t write_count;
};

/* Of a random shape, with tokens that are uniform, clustered or colliding. Release with free. */
struct naive_table *naive_table_create(uint64_t *random);
const struct naive_write *naive_table_write(struct naive_table *table, int64_t sequence);

/*
 * Checks a whole scan and random seeks against the writes up to `sequence`. With `merged`, the
 * cursor is a merge_cursor, which applies partition and range deletions.
 */
void naive_table_check(const struct naive_table *table, struct cursor *cursor, int64_t sequence,
                       bool merged);
/* Checks memtable_cursor_get at every head and row. */
void naive_table_check_lookups(const struct naive_table *table, struct memtable_cursor *cursor,
                               int64_t sequence);

#endif

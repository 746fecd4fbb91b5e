/*
 * Aggregates rows whose groups arrive in any order. Groups live in a hash table until it has used
 * its budget; the rows of later groups are sorted, so that each group's rows meet. Either way a
 * group takes its rows in the order of their arrival.
 */
#ifndef LIMPET_ENGINE_SELECT_GROUP_TABLE_H
#define LIMPET_ENGINE_SELECT_GROUP_TABLE_H

#include "engine/select/aggregate.h"
#include "engine/sort/sorter.h"

struct group {
    uint64_t hash;
    struct slice key;
    struct accumulator accumulators[];
};

/* The fields are private, apart from the arena and the overflow's counter. */
struct group_table {
    struct projection *projection;
    size_t budget_bytes;
    struct arena arena;  /* Holds the groups. */
    struct buffer slots; /* Of pointers to groups; a power of two, at most half in use. */
    size_t group_count;
    struct sorter overflow; /* Keyed by group, then by arrival. */
    uint64_t overflow_rows;
    struct buffer scratch;
};

/* Receives a finished group, which it may not keep. */
typedef enum status group_visitor(void *context, const struct group *group, struct error *error);

void group_table_init(struct group_table *table, const struct env *env,
                      struct projection *projection);
void group_table_release(struct group_table *table);

void group_table_start(struct group_table *table, const struct workspace *workspace);
/* Forgets the groups, and frees what is large. */
void group_table_finish(struct group_table *table);

/*
 * Finds or makes a group, for a caller that adds to its accumulators itself and keeps values in the
 * table's arena. Yields NULL if the group's rows go to the overflow. Accumulators never move.
 */
MUST_CHECK enum status group_table_find(struct group_table *table, struct slice key,
                                        struct accumulator **accumulators, struct error *error);

/* Adds rows as aggregate_add does. No key is a prefix of another. */
MUST_CHECK enum status group_table_add(struct group_table *table, struct slice key,
                                       const struct slice *inputs, uint64_t rows,
                                       struct error *error);

/* Ends the input and visits each group, in no particular order. Overwrites `inputs`. */
MUST_CHECK enum status group_table_drain(struct group_table *table, struct slice *inputs,
                                         group_visitor *visit, void *context, struct error *error);

#endif

/*
 * The tables of one version, by rising id.
 *
 * Each change copies the set, and there may be thousands of tables, so copying and searching must
 * not touch each of them. The list is plain pointers. The references are held by a fixed number of
 * shelves, which sets share until one of them changes a shelf. Names are found through a word of
 * hash bits per table.
 */
#ifndef LIMPET_ENGINE_STORE_TABLE_SET_H
#define LIMPET_ENGINE_STORE_TABLE_SET_H

#include "engine/store/table.h"

enum {
    TABLE_SET_SHELVES = 64
};

/* FOR_EACH walks it. */
struct table_set {
    struct buffer items; /* struct table * */
    struct buffer
        signatures; /* A uint64_t for each: the bits of its name and its indexes' names. */
    struct shelf *shelves[TABLE_SET_SHELVES];
};

struct table_set table_set_make(const struct env *env);
/* Fills an empty set. */
MUST_CHECK enum status table_set_copy(struct table_set *set, const struct table_set *original,
                                      struct error *error);
void table_set_release(struct table_set *set);

static inline size_t table_set_count(const struct table_set *set)
{
    return BUFFER_COUNT(&set->items, struct table *);
}

static inline struct table *table_set_at(const struct table_set *set, size_t at)
{
    assert(at < table_set_count(set));
    return BUFFER_ITEMS(&set->items, struct table *)[at];
}

/* The place of the first table whose id is at least `id`. */
size_t table_set_place(const struct table_set *set, uint64_t id);

/* Retains the table, in place of any with its id. Every search looks at it until it is signed. */
MUST_CHECK enum status table_set_put(struct table_set *set, struct table *table,
                                     struct error *error);
/* Notes the names of a table whose schema will not change any more. */
void table_set_sign(struct table_set *set, const struct table *table);
/* The id exists. */
MUST_CHECK enum status table_set_remove(struct table_set *set, uint64_t id, struct error *error);

/* The place of the table with that name, or with an index of that name. The count if none has. */
size_t table_set_find_table(const struct table_set *set, const char *keyspace, const char *name);
size_t table_set_find_index(const struct table_set *set, const char *keyspace, const char *name);

#endif

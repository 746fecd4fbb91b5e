/*
 * A version is everything a reader can see: keyspaces, tables, memtables and files. It is edited
 * as a private draft, then sealed and never changed again. Versions share unchanged tables.
 */
#ifndef LIMPET_ENGINE_STORE_VERSION_H
#define LIMPET_ENGINE_STORE_VERSION_H

#include "engine/store/table_set.h"

struct keyspace {
    struct shared shared;
    struct slice types; /* Its user-defined types, in bytes that only the front end reads. */
    char name[];
};

/*
 * Counts the views that began on some of the cores. From the first on, it counts one more for as
 * long as the version is current, and holds one reference to the version for all of them.
 */
struct view_count {
    atomic_uint count;
    uint8_t padding[CACHE_LINE_BYTES - sizeof(atomic_uint)];
};

struct version {
    struct shared shared;
    uint64_t schema_epoch;
    /*
     * The number of the memtables that take writes, one per table, and of their log. The log is
     * created by the first write, so that only reading a database writes nothing.
     */
    uint64_t generation;
    struct shared_list keyspaces;
    struct table_set tables;
    struct shared_list logs; /* Oldest first. All but the active one await their flush. */
    /* The uint64_t ids of the tables that it added, changed or removed when it was a draft. */
    struct buffer edited_ids;
    uint64_t filled_generation; /* The last for which all tables were given a memtable. */
    uint8_t padding[CACHE_LINE_BYTES];
    struct view_count views[STRIPES];
};

/* These return a draft. */
MUST_CHECK enum status version_create(const struct env *env, struct version **version,
                                      struct error *error);
MUST_CHECK enum status version_copy(const struct version *original, struct version **version,
                                    struct error *error);

/* Replaces any keyspace of that name, in its place. */
MUST_CHECK enum status version_put_keyspace(struct version *draft, const char *name,
                                            struct slice types, struct error *error);

/* Adds an empty table, whose id is new. */
MUST_CHECK enum status version_add_table(struct version *draft, const struct schema *schema,
                                         struct error *error);

/* Makes a table of the draft its own, so that it may be changed. The id exists. */
MUST_CHECK enum status version_edit_table(struct version *draft, uint64_t id, struct table **table,
                                          struct error *error);

/* The id exists. */
MUST_CHECK enum status version_remove_table(struct version *draft, uint64_t id,
                                            struct error *error);

static inline size_t version_edited_count(const struct version *draft)
{
    return BUFFER_COUNT(&draft->edited_ids, uint64_t);
}

static inline uint64_t version_edited_id(const struct version *draft, size_t at)
{
    return BUFFER_ITEMS(&draft->edited_ids, uint64_t)[at];
}

/* Gives an empty memtable to each table that has none of the draft's generation. */
MUST_CHECK enum status version_add_memtables(struct version *draft, struct error *error);

MUST_CHECK enum status version_seal(struct version *draft, struct error *error);

/* The caller has a view of that stripe, or else holds its lock, and the version is current. */
void version_add_view(struct version *version, unsigned stripe);
void version_drop_view(struct version *version, unsigned stripe);
/* For a version that ceases to be current. The caller has a reference, and no view can begin. */
void version_retire(struct version *version);

/*
 * Sets whether files stay on disk once nothing refers to them: the version's logs, and its files of
 * the tables that `draft` has edited.
 */
void version_keep_files(const struct version *version, const struct version *draft, bool keep);

/* These return NULL if there is none. */
struct keyspace *version_keyspace(const struct version *version, const char *name);
struct table *version_table(const struct version *version, uint64_t id);
struct table *version_table_named(const struct version *version, const char *keyspace,
                                  const char *name);
struct table *version_table_with_index(const struct version *version, const char *keyspace,
                                       const char *index);
struct log_file *version_active_log(const struct version *version);

/* The generations that await their flush. */
size_t version_frozen_count(const struct version *version);

#endif

#include "engine/store/version.h"

static void version_finish(void *object)
{
    struct version *version = object;
    shared_list_release(&version->keyspaces);
    shared_list_release(&version->tables);
    shared_list_release(&version->logs);
}

enum status version_create(const struct env *env, struct version **version, struct error *error)
{
    *version = shared_create(env, sizeof **version, version_finish);
    if (*version == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    (*version)->keyspaces = shared_list_make(env);
    (*version)->tables = shared_list_make(env);
    (*version)->logs = shared_list_make(env);
    return STATUS_OK;
}

static enum status copy_fields(struct version *draft, const struct version *original,
                               struct error *error)
{
    draft->schema_epoch = original->schema_epoch;
    draft->generation = original->generation;
    TRY(shared_list_add_all(&draft->keyspaces, &original->keyspaces, error));
    TRY(shared_list_add_all(&draft->tables, &original->tables, error));
    return shared_list_add_all(&draft->logs, &original->logs, error);
}

enum status version_copy(const struct version *original, struct version **version,
                         struct error *error)
{
    TRY(version_create(original->shared.env, version, error));
    enum status status = copy_fields(*version, original, error);
    if (status != STATUS_OK) {
        shared_release(*version);
        *version = NULL;
    }
    return status;
}

enum status version_add_keyspace(struct version *draft, struct slice name, struct error *error)
{
    struct keyspace *keyspace =
        shared_create(draft->shared.env, sizeof *keyspace + name.size + 1, NULL);
    if (keyspace == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memcpy(keyspace->name, name.data, name.size);
    enum status status = shared_list_add(&draft->keyspaces, keyspace, error);
    shared_release(keyspace);
    return status;
}

enum status version_add_table(struct version *draft, const struct schema *schema,
                              struct error *error)
{
    struct table *table;
    TRY(table_create(draft->shared.env, schema, &table, error));
    enum status status = shared_list_add(&draft->tables, table, error);
    shared_release(table);
    return status;
}

/* The place of the first table whose id is at least `id`. */
static size_t table_place(const struct version *version, uint64_t id)
{
    size_t low = 0;
    size_t high = shared_list_count(&version->tables);
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const struct table *table = shared_list_at(&version->tables, middle);
        if (table->id < id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

enum status version_edit_table(struct version *draft, uint64_t id, struct table **table,
                               struct error *error)
{
    size_t at = table_place(draft, id);
    *table = shared_list_at(&draft->tables, at);
    assert((*table)->id == id);
    if ((*table)->sealed) {
        TRY(table_copy(*table, table, error));
        shared_list_replace(&draft->tables, at, *table);
        shared_release(*table);
    }
    return STATUS_OK;
}

enum status version_add_memtables(struct version *draft, size_t index_budget_bytes,
                                  struct error *error)
{
    for (size_t at = 0; at < shared_list_count(&draft->tables); at++) {
        struct table *table = shared_list_at(&draft->tables, at);
        if (table_memtable(table, draft->generation) == NULL) {
            TRY(version_edit_table(draft, table->id, &table, error));
            TRY(table_add_memtable(table, draft->generation, index_budget_bytes, error));
        }
    }
    return STATUS_OK;
}

enum status version_seal(struct version *draft, struct error *error)
{
    FOR_EACH (struct table, table, &draft->tables) {
        if (!table->sealed) {
            TRY(table_seal(table, error));
        }
    }
    return STATUS_OK;
}

static void keep_files(const struct shared_list *files, bool keep)
{
    FOR_EACH (struct stored_file, file, files) {
        file->keep = keep;
    }
}

void version_add_view(struct version *version, unsigned stripe)
{
    atomic_uint *count = &version->views[stripe].count;
    if (UNLIKELY(atomic_fetch_add_explicit(count, 1, memory_order_relaxed) == 0)) {
        atomic_fetch_add_explicit(count, 1, memory_order_relaxed);
        shared_retain(version);
    }
}

void version_drop_view(struct version *version, unsigned stripe)
{
    if (atomic_fetch_sub_explicit(&version->views[stripe].count, 1, memory_order_acq_rel) == 1) {
        shared_release(version);
    }
}

void version_retire(struct version *version)
{
    for (unsigned stripe = 0; stripe < STRIPES; stripe++) {
        if (version->views[stripe].count != 0) {
            version_drop_view(version, stripe);
        }
    }
}

void version_keep_files(const struct version *version, bool keep)
{
    keep_files(&version->logs, keep);
    FOR_EACH (struct table, table, &version->tables) {
        keep_files(&table->data_files, keep);
        keep_files(&table->index_files, keep);
    }
}

struct keyspace *version_keyspace(const struct version *version, const char *name)
{
    FOR_EACH (struct keyspace, keyspace, &version->keyspaces) {
        if (strcmp(keyspace->name, name) == 0) {
            return keyspace;
        }
    }
    return NULL;
}

struct table *version_table(const struct version *version, uint64_t id)
{
    size_t at = table_place(version, id);
    if (at == shared_list_count(&version->tables)) {
        return NULL;
    }
    struct table *table = shared_list_at(&version->tables, at);
    return table->id == id ? table : NULL;
}

struct table *version_table_named(const struct version *version, const char *keyspace,
                                  const char *name)
{
    FOR_EACH (struct table, table, &version->tables) {
        const struct schema *schema = table_schema(table);
        if (strcmp(schema->name, name) == 0 && strcmp(schema->keyspace, keyspace) == 0) {
            return table;
        }
    }
    return NULL;
}

struct log_file *version_active_log(const struct version *version)
{
    size_t count = shared_list_count(&version->logs);
    struct log_file *last = count > 0 ? shared_list_at(&version->logs, count - 1) : NULL;
    return last != NULL && last->file.number == version->generation ? last : NULL;
}

size_t version_frozen_count(const struct version *version)
{
    return shared_list_count(&version->logs) - (version_active_log(version) != NULL);
}

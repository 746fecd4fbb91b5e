#include "engine/store/version.h"

static void version_finish(void *object)
{
    struct version *version = object;
    shared_list_release(&version->keyspaces);
    table_set_release(&version->tables);
    buffer_release(&version->edited_ids);
    shared_list_release(&version->logs);
}

enum status version_create(const struct env *env, struct version **version, struct error *error)
{
    *version = shared_create(env, sizeof **version, version_finish);
    if (*version == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    (*version)->keyspaces = shared_list_make(env);
    (*version)->tables = table_set_make(env);
    (*version)->edited_ids = buffer_make(env);
    (*version)->logs = shared_list_make(env);
    return STATUS_OK;
}

static enum status copy_fields(struct version *draft, const struct version *original,
                               struct error *error)
{
    draft->schema_epoch = original->schema_epoch;
    draft->generation = original->generation;
    draft->filled_generation = original->filled_generation;
    TRY(shared_list_add_all(&draft->keyspaces, &original->keyspaces, error));
    TRY(table_set_copy(&draft->tables, &original->tables, error));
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

static size_t keyspace_place(const struct version *version, const char *name)
{
    size_t at = 0;
    FOR_EACH (struct keyspace, keyspace, &version->keyspaces) {
        if (strcmp(keyspace->name, name) == 0) {
            break;
        }
        at++;
    }
    return at;
}

enum status version_put_keyspace(struct version *draft, const char *name, struct slice types,
                                 struct error *error)
{
    size_t name_bytes = strlen(name) + 1;
    struct keyspace *keyspace =
        shared_create(draft->shared.env, sizeof *keyspace + name_bytes + types.size, NULL);
    if (keyspace == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memcpy(keyspace->name, name, name_bytes);
    keyspace->types = slice_make(keyspace->name + name_bytes, types.size);
    if (types.size != 0) {
        memcpy(keyspace->name + name_bytes, types.data, types.size);
    }
    size_t at = keyspace_place(draft, name);
    enum status status = STATUS_OK;
    if (at < shared_list_count(&draft->keyspaces)) {
        shared_list_replace(&draft->keyspaces, at, keyspace);
    } else {
        status = shared_list_add(&draft->keyspaces, keyspace, error);
    }
    shared_release(keyspace);
    return status;
}

static enum status note_edited(struct version *draft, uint64_t id, struct error *error)
{
    uint64_t *slot = buffer_extend(&draft->edited_ids, sizeof id);
    if (slot == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *slot = id;
    return STATUS_OK;
}

/* Takes over the caller's reference to an unsealed table. */
static enum status put_table(struct version *draft, struct table *table, struct error *error)
{
    enum status status = note_edited(draft, table->id, error);
    if (status == STATUS_OK) {
        status = table_set_put(&draft->tables, table, error);
    }
    shared_release(table);
    return status;
}

enum status version_add_table(struct version *draft, const struct schema *schema,
                              struct error *error)
{
    struct table *table;
    TRY(table_create(draft->shared.env, schema, &table, error));
    return put_table(draft, table, error);
}

enum status version_edit_table(struct version *draft, uint64_t id, struct table **table,
                               struct error *error)
{
    *table = version_table(draft, id);
    assert(*table != NULL);
    if ((*table)->sealed) {
        TRY(table_copy(*table, table, error));
        TRY(put_table(draft, *table, error));
    }
    return STATUS_OK;
}

enum status version_remove_table(struct version *draft, uint64_t id, struct error *error)
{
    if (version_table(draft, id)->sealed) {
        TRY(note_edited(draft, id, error));
    }
    return table_set_remove(&draft->tables, id, error);
}

static enum status add_memtable(struct version *draft, struct table *table, struct error *error)
{
    if (table == NULL || table_memtable(table, draft->generation) != NULL) {
        return STATUS_OK;
    }
    TRY(version_edit_table(draft, table->id, &table, error));
    return table_add_memtable(table, draft->generation, error);
}

enum status version_add_memtables(struct version *draft, struct error *error)
{
    bool is_new = draft->filled_generation != draft->generation;
    size_t count = is_new ? table_set_count(&draft->tables) : version_edited_count(draft);
    for (size_t at = 0; at < count; at++) {
        struct table *table = is_new ? table_set_at(&draft->tables, at)
                                     : version_table(draft, version_edited_id(draft, at));
        TRY(add_memtable(draft, table, error));
    }
    draft->filled_generation = draft->generation;
    return STATUS_OK;
}

enum status version_seal(struct version *draft, struct error *error)
{
    for (size_t at = 0; at < version_edited_count(draft); at++) {
        struct table *table = version_table(draft, version_edited_id(draft, at));
        if (table != NULL && !table->sealed) {
            TRY(table_seal(table, error));
            table_set_sign(&draft->tables, table);
        }
    }
    return STATUS_OK;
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

static void keep_files(const struct shared_list *files, bool keep)
{
    FOR_EACH (struct stored_file, file, files) {
        file->keep = keep;
    }
}

void version_keep_files(const struct version *version, const struct version *draft, bool keep)
{
    keep_files(&version->logs, keep);
    for (size_t at = 0; at < version_edited_count(draft); at++) {
        const struct table *table = version_table(version, version_edited_id(draft, at));
        if (table != NULL) {
            keep_files(&table->data_files, keep);
            keep_files(&table->index_files, keep);
        }
    }
}

struct keyspace *version_keyspace(const struct version *version, const char *name)
{
    size_t at = keyspace_place(version, name);
    return at < shared_list_count(&version->keyspaces) ? shared_list_at(&version->keyspaces, at)
                                                       : NULL;
}

static struct table *table_or_none(const struct version *version, size_t at)
{
    return at < table_set_count(&version->tables) ? table_set_at(&version->tables, at) : NULL;
}

struct table *version_table(const struct version *version, uint64_t id)
{
    struct table *table = table_or_none(version, table_set_place(&version->tables, id));
    return table != NULL && table->id == id ? table : NULL;
}

struct table *version_table_named(const struct version *version, const char *keyspace,
                                  const char *name)
{
    return table_or_none(version, table_set_find_table(&version->tables, keyspace, name));
}

struct table *version_table_with_index(const struct version *version, const char *keyspace,
                                       const char *index)
{
    return table_or_none(version, table_set_find_index(&version->tables, keyspace, index));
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

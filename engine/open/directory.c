/* Tells what a directory holds, and keeps it free of orphans. */
#include "base/file.h"
#include "engine/open/recovery.h"

/* Whether there is any trace of a database, and whether its marker is one of them. */
static enum status survey(const struct engine *engine, bool *exists, bool *marked,
                          struct error *error)
{
    struct buffer names = buffer_make(engine->env);
    enum status status = directory_list(engine->env, engine->directory, &names, error);
    *exists = false;
    *marked = false;
    for (const char *name = NULL; status == STATUS_OK && (name = directory_next(&names, name));) {
        uint64_t number;
        enum file_kind kind = file_name_parse(name, &number);
        *exists |= kind <= FILE_MANIFEST || kind == FILE_MARKER;
        *marked |= kind == FILE_MARKER;
    }
    buffer_release(&names);
    return status;
}

static enum status write_first_manifest(const struct engine *engine, struct error *error)
{
    struct version *version;
    TRY(version_create(engine->env, &version, error));
    enum status status = version_add_keyspace(version, slice_from_string(DEFAULT_KEYSPACE), error);
    if (status == STATUS_OK) {
        status = manifest_write(&engine->home, version, (struct manifest_counters){1, 0}, error);
    }
    shared_release(version);
    return status;
}

enum status directory_prepare(struct engine *engine, struct error *error)
{
    const struct env *env = engine->env;
    bool exists;
    bool marked;
    if (!engine->options.create) {
        TRY(survey(engine, &exists, &marked, error));
        if (!exists) {
            return FAIL(error, STATUS_NOT_FOUND, "%s holds no database", engine->directory);
        }
    }
    struct path path = file_path(engine->directory, FILE_LOCK, 0);
    TRY(file_lock(env, path.text, &engine->lock, error));
    TRY(survey(engine, &exists, &marked, error));
    if (!exists) {
        TRY(write_first_manifest(engine, error));
    }
    /*
     * A process that died may have left a rename of the manifest visible but not durable, and
     * what follows acts on that manifest.
     */
    TRY(directory_sync(env, engine->directory, error));
    if (!marked) {
        path = file_path(engine->directory, FILE_MARKER, 0);
        TRY(file_write_all(env, path.text, SLICE_EMPTY, error));
    }
    return STATUS_OK;
}

static bool lists_file(const struct manifest_file *files, size_t count, uint64_t number)
{
    for (size_t at = 0; at < count; at++) {
        if (files[at].number == number) {
            return true;
        }
    }
    return false;
}

static bool lists_number(const struct manifest *manifest, uint64_t number)
{
    bool listed = false;
    for (size_t at = 0; at < manifest->log_count; at++) {
        listed |= manifest->logs[at] == number;
    }
    for (size_t at = 0; at < manifest->table_count && !listed; at++) {
        const struct manifest_table *table = &manifest->tables[at];
        listed = lists_file(table->data_files, table->data_file_count, number) ||
                 lists_file(table->index_files, table->index_file_count, number);
    }
    return listed;
}

static bool is_orphan(const struct manifest *manifest, const char *name)
{
    uint64_t number;
    enum file_kind kind = file_name_parse(name, &number);
    if (kind < FILE_MANIFEST) {
        return !lists_number(manifest, number);
    }
    return kind == FILE_MANIFEST_DRAFT ||
           slice_starts_with(slice_from_string(name), slice_from_string(FILE_SCRATCH_PREFIX));
}

static enum status remove_orphan(const struct engine *engine, const char *name, struct error *error)
{
    char *path = path_join(engine->env, engine->directory, name);
    enum status status =
        path != NULL ? file_remove(engine->env, path, error) : FAIL_NO_MEMORY(error);
    env_release(engine->env, path);
    return status;
}

enum status directory_sweep(struct engine *engine, const struct manifest *manifest,
                            struct error *error)
{
    struct buffer names = buffer_make(engine->env);
    enum status status = directory_list(engine->env, engine->directory, &names, error);
    for (const char *name = NULL; status == STATUS_OK && (name = directory_next(&names, name));) {
        if (is_orphan(manifest, name)) {
            status = remove_orphan(engine, name, error);
        }
    }
    buffer_release(&names);
    return status;
}

enum status directory_sweep_again(struct engine *engine, struct error *error)
{
    struct manifest manifest;
    struct path path = file_path(engine->directory, FILE_MANIFEST, 0);
    enum status status = manifest_read(engine->env, path.text, false, &manifest, error);
    if (status == STATUS_OK) {
        status = directory_sweep(engine, &manifest, error);
    }
    manifest_release(&manifest);
    return status;
}

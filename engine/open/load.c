/* Turns a manifest into a version: a first one, or the next one of a read-only handle. */
#include "engine/open/recovery.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"

/* Makes the object for a listed file, which nothing is to delete. */
static void *create_listed(const struct loader *loader, enum file_kind kind, uint64_t number)
{
    const struct engine *engine = loader->engine;
    struct stored_file *file = stored_file_create(engine->env, engine->directory, kind, number);
    if (file != NULL) {
        file->keep = true;
    }
    return file;
}

static enum status blame_missing(const struct loader *loader, const struct stored_file *file,
                                 enum status status, struct error *error)
{
    return status == STATUS_STALE && loader->is_settled
               ? FAIL_CORRUPT(error, file->path, "it is missing")
               : status;
}

static enum status leave_out(const struct loader *loader, void *file, struct error *error)
{
    return loader->leftovers != NULL ? shared_list_add(loader->leftovers, file, error) : STATUS_OK;
}

static enum status load_data_file(const struct loader *loader, struct table *table,
                                  const struct manifest_file *listed, struct error *error)
{
    struct engine *engine = loader->engine;
    struct data_file *data = create_listed(loader, FILE_SSTABLE, listed->number);
    if (data == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    data->next_purge_try_s = listed->next_purge_try_s;
    enum status status = sstable_open(engine->env, data->file.path, listed->number,
                                      listed->file_bytes, &data->sstable, error);
    status = blame_missing(loader, &data->file, status, error);
    if (status == STATUS_OK) {
        status = shared_list_add(&table->data_files, data, error);
    } else if (status == STATUS_CORRUPT && engine->options.salvage) {
        state_log(engine, LOG_LEVEL_WARNING, "%s; lost all of its rows of %s.%s", error->message,
                  table_schema(table)->keyspace, table_schema(table)->name);
        status = salvage_set_aside(engine, data->file.path, error);
        if (status == STATUS_OK) {
            status = leave_out(loader, data, error);
        }
    }
    shared_release(data);
    return status;
}

/* Opens the file, or else says with STATUS_CORRUPT why it will not do. */
static enum status open_index_file(const struct loader *loader, struct index_file *file,
                                   const struct data_file *data, const struct index_config *config,
                                   struct error *error)
{
    enum status status =
        index_reader_open(loader->engine->env, file->file.path, file->file.number, file->file_bytes,
                          data->sstable->properties.row_count, &file->reader, error);
    TRY(blame_missing(loader, &file->file, status, error));
    if (file->reader->properties.fingerprint != config->fingerprint) {
        return FAIL(error, STATUS_CORRUPT,
                    "%s was built with another version of the analyzer, the stemmer or Unicode",
                    file->file.path);
    }
    return STATUS_OK;
}

static enum status load_index_file(const struct loader *loader, struct table *table,
                                   const struct manifest_file *listed, struct error *error)
{
    struct engine *engine = loader->engine;
    struct index_file *file = create_listed(loader, FILE_INDEX, listed->number);
    if (file == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    file->data_number = listed->data_number;
    file->index_id = listed->index_id;
    file->file_bytes = listed->file_bytes;
    const struct data_file *data = table_data_file(table, listed->data_number);
    const struct index_config *config = table_index_config(table, listed->index_id);
    bool is_needed = data != NULL && config != NULL;
    enum status status = is_needed ? open_index_file(loader, file, data, config, error) : STATUS_OK;
    if (status == STATUS_CORRUPT) {
        state_log(engine, LOG_LEVEL_WARNING, "%s; %s", error->message,
                  engine->options.read_only ? "scanning its rows instead" : "rebuilding it");
    }
    if (!is_needed || status == STATUS_CORRUPT) {
        status = leave_out(loader, file, error);
    } else if (status == STATUS_OK) {
        status = table_put_index_file(table, file, error);
    }
    shared_release(file);
    return status;
}

static bool holds_number(const struct shared_list *files, uint64_t number)
{
    FOR_EACH (struct stored_file, file, files) {
        if (file->number == number) {
            return true;
        }
    }
    return false;
}

static void drop_unlisted(struct shared_list *files, const struct manifest_file *listed,
                          size_t count)
{
    for (size_t at = shared_list_count(files); at-- > 0;) {
        const struct stored_file *file = shared_list_at(files, at);
        size_t place = 0;
        while (place < count && listed[place].number != file->number) {
            place++;
        }
        if (place == count) {
            shared_list_remove(files, file);
        }
    }
}

static enum status load_files(const struct loader *loader, const struct manifest_table *listed,
                              struct table *table, struct error *error)
{
    drop_unlisted(&table->data_files, listed->data_files, listed->data_file_count);
    drop_unlisted(&table->index_files, listed->index_files, listed->index_file_count);
    for (size_t at = 0; at < listed->data_file_count; at++) {
        if (!holds_number(&table->data_files, listed->data_files[at].number)) {
            TRY(load_data_file(loader, table, &listed->data_files[at], error));
        }
    }
    for (size_t at = 0; at < listed->index_file_count; at++) {
        if (!holds_number(&table->index_files, listed->index_files[at].number)) {
            TRY(load_index_file(loader, table, &listed->index_files[at], error));
        }
    }
    return STATUS_OK;
}

/* A read-only handle cannot tell whether the creation of an index has ended, and ignores it. */
static void prepare_schema(const struct engine *engine, struct schema *schema)
{
    if (schema->token_mask != engine->options.token_mask) {
        schema->token_mask = engine->options.token_mask;
    }
    for (size_t at = schema->index_count; at-- > 0 && !engine->options.read_only;) {
        if (!schema->indexes[at].ready) {
            state_log(engine, LOG_LEVEL_WARNING, "dropped index %s.%s, whose creation did not end",
                      schema->keyspace, schema->indexes[at].name);
            schema_drop_index(schema, schema->indexes[at].id);
        }
    }
}

static enum status load_table(const struct loader *loader, const struct manifest_table *listed,
                              struct error *error)
{
    struct version *draft = loader->draft;
    struct table *table = version_table(draft, listed->schema->id);
    if (table != NULL && table->entry_checksum == listed->entry_checksum) {
        return STATUS_OK;
    }
    bool is_new = table == NULL;
    bool is_redefined = is_new || table->schema_checksum != listed->schema_checksum;
    if (is_redefined) {
        prepare_schema(loader->engine, listed->schema);
        draft->schema_epoch++;
    }
    if (is_new) {
        TRY(version_add_table(draft, listed->schema, error));
    }
    TRY(version_edit_table(draft, listed->schema->id, &table, error));
    table->entry_checksum = 0;
    if (is_redefined && !is_new) {
        TRY(table_define(table, listed->schema, error));
    }
    table->schema_checksum = listed->schema_checksum;
    if (table->truncated_sequence != listed->truncated_sequence) {
        table->truncated_sequence = listed->truncated_sequence;
        shared_list_release(&table->memtables);
        draft->schema_epoch++;
    }
    TRY(load_files(loader, listed, table, error));
    table->entry_checksum = listed->entry_checksum;
    return STATUS_OK;
}

/* Both lists rise by id. */
static enum status drop_unlisted_tables(struct version *draft, const struct manifest *manifest,
                                        struct error *error)
{
    size_t listed_count = manifest->table_count;
    for (size_t at = table_set_count(&draft->tables); at-- > 0;) {
        uint64_t id = table_set_at(&draft->tables, at)->id;
        while (listed_count > 0 && manifest->tables[listed_count - 1].schema->id > id) {
            listed_count--;
        }
        if (listed_count == 0 || manifest->tables[listed_count - 1].schema->id != id) {
            draft->schema_epoch++;
            TRY(version_remove_table(draft, id, error));
        }
    }
    return STATUS_OK;
}

static enum status load_keyspaces(struct version *draft, const struct manifest *manifest,
                                  struct error *error)
{
    bool is_same = shared_list_count(&draft->keyspaces) == manifest->keyspace_count;
    for (size_t at = 0; is_same && at < manifest->keyspace_count; at++) {
        const struct keyspace *keyspace = shared_list_at(&draft->keyspaces, at);
        is_same = strcmp(keyspace->name, manifest->keyspaces[at].name) == 0 &&
                  slice_equal(keyspace->types, manifest->keyspaces[at].types);
    }
    if (is_same) {
        return STATUS_OK;
    }
    draft->schema_epoch++;
    shared_list_release(&draft->keyspaces);
    for (size_t at = 0; at < manifest->keyspace_count; at++) {
        const struct manifest_keyspace *listed = &manifest->keyspaces[at];
        TRY(version_put_keyspace(draft, listed->name, listed->types, error));
    }
    return STATUS_OK;
}

enum status load_version(const struct loader *loader, const struct manifest *manifest,
                         struct error *error)
{
    TRY(load_keyspaces(loader->draft, manifest, error));
    TRY(drop_unlisted_tables(loader->draft, manifest, error));
    for (size_t at = 0; at < manifest->table_count; at++) {
        TRY(load_table(loader, &manifest->tables[at], error));
    }
    return STATUS_OK;
}

/* Turns a manifest into a version. */
#include "engine/open/recovery.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"

static enum status load_data_file(struct engine *engine, struct table *table,
                                  const struct manifest_file *listed, struct error *error)
{
    struct data_file *data =
        stored_file_create(engine->env, engine->directory, FILE_SSTABLE, listed->number);
    if (data == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    enum status status = sstable_open(engine->env, data->file.path, listed->number,
                                      listed->file_bytes, &data->sstable, error);
    data->file.keep = true;
    if (status == STATUS_OK) {
        status = shared_list_add(&table->data_files, data, error);
    } else if (status == STATUS_CORRUPT && engine->options.salvage) {
        state_log(engine, LOG_LEVEL_WARNING, "%s; lost all of its rows of %s.%s", error->message,
                  table_schema(table)->keyspace, table_schema(table)->name);
        status = salvage_set_aside(engine, data->file.path, error);
    }
    shared_release(data);
    return status;
}

/* Opens the file, or else says why it must be rebuilt with STATUS_CORRUPT. */
static enum status open_index_file(struct engine *engine, struct index_file *file,
                                   const struct data_file *data, const struct index_config *config,
                                   struct error *error)
{
    TRY(index_reader_open(engine->env, file->file.path, file->file.number, file->file_bytes,
                          data->sstable->facts.row_count, &file->reader, error));
    if (file->reader->facts.fingerprint != config->fingerprint) {
        return FAIL(error, STATUS_CORRUPT,
                    "%s was built with another version of the stemmer or of Unicode",
                    file->file.path);
    }
    return STATUS_OK;
}

static enum status load_index_file(struct engine *engine, struct table *table,
                                   const struct manifest_file *listed, struct error *error)
{
    struct index_file *file =
        stored_file_create(engine->env, engine->directory, FILE_INDEX, listed->number);
    if (file == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    file->data_number = listed->data_number;
    file->index_id = listed->index_id;
    file->file_bytes = listed->file_bytes;
    const struct data_file *data = table_data_file(table, listed->data_number);
    const struct index_config *config = table_index_config(table, listed->index_id);
    enum status status = STATUS_OK;
    /* An index file that is left out can go at once: no manifest needs it to open. */
    if (data != NULL && config != NULL) {
        status = open_index_file(engine, file, data, config, error);
        file->file.keep = status != STATUS_CORRUPT;
        if (status == STATUS_OK) {
            status = table_put_index_file(table, file, error);
        } else if (status == STATUS_CORRUPT) {
            state_log(engine, LOG_LEVEL_WARNING, "%s; rebuilding it", error->message);
            status = STATUS_OK;
        }
    }
    shared_release(file);
    return status;
}

static enum status load_table(struct engine *engine, const struct manifest_table *listed,
                              struct version *draft, struct error *error)
{
    struct schema *schema = listed->schema;
    schema->token_mask = engine->options.token_mask;
    for (size_t at = schema->index_count; at-- > 0;) {
        if (!schema->indexes[at].ready) {
            state_log(engine, LOG_LEVEL_WARNING, "dropped index %s.%s, whose creation did not end",
                      schema->keyspace, schema->indexes[at].name);
            schema_drop_index(schema, schema->indexes[at].id);
        }
    }
    TRY(version_add_table(draft, schema, error));
    struct table *table = version_table(draft, schema->id);
    table->truncated_sequence = listed->truncated_sequence;
    for (size_t at = 0; at < listed->data_file_count; at++) {
        TRY(load_data_file(engine, table, &listed->data_files[at], error));
    }
    for (size_t at = 0; at < listed->index_file_count; at++) {
        TRY(load_index_file(engine, table, &listed->index_files[at], error));
    }
    return STATUS_OK;
}

enum status load_version(struct engine *engine, const struct manifest *manifest,
                         struct version *draft, struct error *error)
{
    for (size_t at = 0; at < manifest->keyspace_count; at++) {
        TRY(version_add_keyspace(draft, manifest->keyspaces[at], error));
    }
    for (size_t at = 0; at < manifest->table_count; at++) {
        TRY(load_table(engine, &manifest->tables[at], draft, error));
    }
    return STATUS_OK;
}

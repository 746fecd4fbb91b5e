#include "engine/store/table.h"

#include <stdlib.h>

#include "memtable/memtable.h"
#include "sstable/sstable.h"

static void finish_definition(void *object)
{
    struct definition *definition = object;
    schema_release(definition->schema);
}

static void finish_memory_table(void *object)
{
    struct memory_table *memory = object;
    memtable_destroy(memory->source.memtable);
}

static void finish_table(void *object)
{
    struct table *table = object;
    version_maps_release(&table->version_maps);
    shared_release(table->maps);
    arena_release(&table->arena);
    shared_list_release(&table->index_files);
    shared_list_release(&table->data_files);
    shared_list_release(&table->memtables);
    shared_release(table->metrics);
    shared_release(table->definition);
}

static enum status allocate(const struct env *env, uint64_t id, struct table **table,
                            struct error *error)
{
    *table = shared_create(env, sizeof **table, finish_table);
    if (*table == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    (*table)->id = id;
    (*table)->memtables = shared_list_make(env);
    (*table)->data_files = shared_list_make(env);
    (*table)->index_files = shared_list_make(env);
    (*table)->arena = arena_make(env);
    return STATUS_OK;
}

static enum status release_on_failure(enum status status, struct table **table)
{
    if (status != STATUS_OK) {
        shared_release(*table);
        *table = NULL;
    }
    return status;
}

enum status table_create(const struct env *env, const struct schema *schema, struct table **table,
                         struct error *error)
{
    TRY(allocate(env, schema->id, table, error));
    (*table)->metrics = shared_create(env, sizeof(struct table_metrics), NULL);
    (*table)->maps = table_maps_create(env, schema->id);
    enum status status = (*table)->metrics != NULL && (*table)->maps != NULL
                             ? table_define(*table, schema, error)
                             : FAIL_NO_MEMORY(error);
    return release_on_failure(status, table);
}

static enum status copy_fields(struct table *copy, const struct table *original,
                               struct error *error)
{
    copy->definition = shared_retain(original->definition);
    copy->metrics = shared_retain(original->metrics);
    copy->maps = shared_retain(original->maps);
    copy->truncated_sequence = original->truncated_sequence;
    copy->schema_checksum = original->schema_checksum;
    copy->entry_checksum = original->entry_checksum;
    copy->trusted_number = original->trusted_number;
    TRY(shared_list_add_all(&copy->memtables, &original->memtables, error));
    TRY(shared_list_add_all(&copy->data_files, &original->data_files, error));
    return shared_list_add_all(&copy->index_files, &original->index_files, error);
}

enum status table_copy(const struct table *original, struct table **table, struct error *error)
{
    TRY(allocate(original->shared.env, original->id, table, error));
    return release_on_failure(copy_fields(*table, original, error), table);
}

enum status table_define(struct table *table, const struct schema *schema, struct error *error)
{
    const struct env *env = table->shared.env;
    size_t size_bytes =
        sizeof(struct definition) + schema->index_count * sizeof(struct index_config);
    struct definition *definition = shared_create(env, size_bytes, finish_definition);
    if (definition == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    schema_retain(schema);
    definition->schema = schema;
    for (size_t at = 0; at < schema->index_count; at++) {
        enum status status =
            index_config_parse(env, schema, &schema->indexes[at], &definition->configs[at], error);
        if (status != STATUS_OK) {
            shared_release(definition);
            return status;
        }
    }
    shared_release(table->definition);
    table->definition = definition;
    return STATUS_OK;
}

enum status table_add_memtable(struct table *table, uint64_t generation, struct error *error)
{
    struct memory_table *memory =
        shared_create(table->shared.env, sizeof *memory, finish_memory_table);
    if (memory == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memory->generation = generation;
    memory->source.owner = &memory->shared;
    enum status status = memtable_create(table->shared.env, &memory->source.memtable, error);
    if (status == STATUS_OK) {
        status = shared_list_add(&table->memtables, memory, error);
    }
    shared_release(memory);
    return status;
}

enum status table_put_index_file(struct table *table, struct index_file *file, struct error *error)
{
    shared_list_remove(&table->index_files,
                       index_file_find(&table->index_files, file->data_number, file->index_id));
    return shared_list_add(&table->index_files, file, error);
}

static void prune_index_files(struct table *table)
{
    for (size_t at = shared_list_count(&table->index_files); at-- > 0;) {
        const struct index_file *file = shared_list_at(&table->index_files, at);
        if (table_data_file(table, file->data_number) == NULL ||
            table_index_config(table, file->index_id) == NULL) {
            shared_list_remove(&table->index_files, file);
        }
    }
}

static int compare_newest_first(const void *left, const void *right)
{
    const struct sstable_properties *a =
        &((const struct sstable_source *)left)->sstable->properties;
    const struct sstable_properties *b =
        &((const struct sstable_source *)right)->sstable->properties;
    return a->max_timestamp != b->max_timestamp ? COMPARE(b->max_timestamp, a->max_timestamp)
                                                : COMPARE(b->identity, a->identity);
}

static enum status list_sstables(struct table *table, struct sources *sources, struct error *error)
{
    size_t index_count = sources->schema->index_count;
    sources->sstable_count = shared_list_count(&table->data_files);
    sources->sstables =
        arena_allocate_zeroed(&table->arena, sources->sstable_count, sizeof *sources->sstables);
    struct index_reader **readers =
        arena_allocate_zeroed(&table->arena, sources->sstable_count * index_count, sizeof *readers);
    if (sources->sstables == NULL || readers == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < sources->sstable_count; at++) {
        const struct data_file *data = shared_list_at(&table->data_files, at);
        sources->sstables[at] = (struct sstable_source){data->sstable, readers};
        for (size_t index = 0; index < index_count; index++) {
            const struct index_file *file = index_file_find(&table->index_files, data->file.number,
                                                            sources->configs[index].index_id);
            *readers++ = file != NULL ? file->reader : NULL;
        }
    }
    qsort(sources->sstables, sources->sstable_count, sizeof *sources->sstables,
          compare_newest_first);
    return STATUS_OK;
}

static enum status list_memtables(struct table *table, struct sources *sources, struct error *error)
{
    size_t count = shared_list_count(&table->memtables);
    sources->memtables = arena_allocate_zeroed(&table->arena, count, sizeof *sources->memtables);
    if (sources->memtables == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    sources->memtable_count = count;
    FOR_EACH (struct memory_table, memory, &table->memtables) {
        sources->memtables[--count] = memory->source;
    }
    return STATUS_OK;
}

enum status table_seal(struct table *table, struct error *error)
{
    struct sources *sources = &table->view.sources;
    prune_index_files(table);
    table->view.metrics = &table->metrics->metrics;
    sources->schema = table_schema(table);
    sources->configs = table->definition->configs;
    TRY(list_memtables(table, sources, error));
    TRY(list_sstables(table, sources, error));
    table->sealed = true;
    return STATUS_OK;
}

struct memory_table *table_memtable(const struct table *table, uint64_t generation)
{
    FOR_EACH (struct memory_table, memory, &table->memtables) {
        if (memory->generation == generation) {
            return memory;
        }
    }
    return NULL;
}

struct data_file *table_data_file(const struct table *table, uint64_t number)
{
    FOR_EACH (struct data_file, data, &table->data_files) {
        if (data->file.number == number) {
            return data;
        }
    }
    return NULL;
}

const struct index_config *table_index_config(const struct table *table, uint64_t index_id)
{
    for (size_t at = 0; at < table_schema(table)->index_count; at++) {
        if (table->definition->configs[at].index_id == index_id) {
            return &table->definition->configs[at];
        }
    }
    return NULL;
}

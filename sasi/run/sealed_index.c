/* Indexes a sealed run with the builder that a flush uses, so searches read both in one way. */
#include "sasi/build/index_builder.h"
#include "sasi/build/indexed_values.h"
#include "sasi/disk/index_reader.h"
#include "sasi/run/sealed_run.h"

enum {
    ROWS_PER_CHECK = 256
};

static enum status add_rows(const struct sealed_run *run, struct indexed_values *values,
                            struct index_builder *builder, struct error *error)
{
    size_t position = indexed_values_want(values, builder->target->config->column_id);
    for (uint32_t row = 0; row < run->row_count; row++) {
        sealed_run_prefetch(run, row);
        struct record record = sealed_run_record(run, row);
        TRY(indexed_values_load(values, &record, error));
        if (values->values[position].data != NULL) {
            TRY(index_builder_add(builder, row, values->values[position], error));
        }
        if (row % ROWS_PER_CHECK == 0) {
            TRY(control_check(builder->options->control, error));
        }
    }
    struct index_extent extent = {
        .row_count = run->row_count, .min_token = INT64_MIN, .max_token = INT64_MAX};
    return index_builder_finish(builder, &extent, error);
}

static enum status build_index(const struct sealed_run *run, const struct sources *sources,
                               size_t index, const struct control *control,
                               struct index_reader **reader, struct error *error)
{
    const struct env *env = run->shared.env;
    struct index_target target = {.config = &sources->configs[index], .memory_reader = reader};
    struct index_build_options options = {.control = control};
    struct index_builder builder = {0};
    struct indexed_values values;
    enum status status = indexed_values_init(&values, env, sources->schema, error);
    if (status == STATUS_OK) {
        status = index_builder_init(&builder, env, &target, &options, SIZE_MAX, error);
    }
    if (status == STATUS_OK) {
        status = add_rows(run, &values, &builder, error);
    }
    index_builder_release(&builder);
    indexed_values_release(&values);
    return status;
}

enum status sealed_run_add_indexes(struct sealed_run *run, const struct sources *sources,
                                   index_set indexes, const struct control *control,
                                   struct error *error)
{
    for (size_t index = 0; index < run->index_count && run->row_count != 0; index++) {
        if ((indexes & index_set_of(index)) == 0 || sealed_run_index(run, index) != NULL) {
            continue;
        }
        struct index_reader *reader = NULL;
        struct index_reader *none = NULL;
        TRY(build_index(run, sources, index, control, &reader, error));
        /* Another thread may have built it too, for another map that holds this run. */
        if (!atomic_compare_exchange_strong(&run->indexes[index], &none, reader)) {
            index_reader_close(reader);
        }
    }
    return STATUS_OK;
}

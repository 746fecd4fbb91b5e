/*
 * A builder gathers values in a segment, and spills the segment when it outgrows the budget. At the
 * end the terms flow through a chain of sinks: from the segment or the stitched spills, through the
 * merge with a compaction's inputs if there are any, into the writer of the file.
 */
#include "sasi/build/index_builder.h"

#include "sasi/build/index_merge.h"
#include "sasi/disk/index_writer.h"

/* With less, a segment would hold only a row or two. With more, its offsets could overflow. */
#define BUDGET_BYTES_MIN (16 * KIB)
#define BUDGET_BYTES_MAX (1024 * MIB)
#define RESERVATION_STEP_BYTES (16 * KIB)

enum status index_builder_init(struct index_builder *builder, const struct env *env,
                               struct index_target *target,
                               const struct index_build_options *options, size_t budget_bytes,
                               struct error *error)
{
    *builder = (struct index_builder){
        .env = env,
        .target = target,
        .options = options,
        .budget_bytes = MIN(MAX(budget_bytes, BUDGET_BYTES_MIN), BUDGET_BYTES_MAX),
        .spill = spill_make(env, options->scratch_directory),
    };
    const struct index_config *config = target->config;
    TRY(analyzer_create(env, config, &builder->analyzer, error));
    size_t term_size = type_fixed_size(config->type);
    if (config->mode == INDEX_SPARSE && term_size != 0 && term_size <= sizeof(uint64_t)) {
        builder->segment = array_segment_create(env, builder->analyzer);
    } else {
        builder->segment = hash_segment_create(env, builder->analyzer);
    }
    return builder->segment != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

void index_builder_release(struct index_builder *builder)
{
    if (builder->segment != NULL) {
        builder->segment->methods->destroy(builder->segment);
    }
    if (builder->options != NULL) {
        memory_budget_reserve(builder->options->memory_budget, &builder->reserved_bytes, 0);
    }
    analyzer_destroy(builder->analyzer);
    spill_release(&builder->spill);
    *builder = (struct index_builder){0};
}

static enum status spill_segment(struct index_builder *builder, struct error *error)
{
    TRY(builder->segment->methods->drain(builder->segment, &builder->spill.sink, error));
    return spill_end_segment(&builder->spill, error);
}

/* The part of the budget that is kept for the file's writer. */
static size_t writer_bytes(const struct index_builder *builder)
{
    return builder->budget_bytes / 8;
}

static bool must_spill(struct index_builder *builder)
{
    struct memory_budget *memory_budget = builder->options->memory_budget;
    size_t held_bytes = builder->segment->memory_bytes + writer_bytes(builder);
    /* Rounded, the reservation rarely changes, so threads rarely contend for the budget. */
    memory_budget_reserve(memory_budget, &builder->reserved_bytes,
                          held_bytes | (RESERVATION_STEP_BYTES - 1));
    if (LIKELY(held_bytes <= builder->budget_bytes)) {
        return false;
    }
    return builder->target->config->builder_memory_bytes != 0 || held_bytes > BUDGET_BYTES_MAX ||
           !memory_budget_has_room(memory_budget);
}

enum status index_builder_add(struct index_builder *builder, uint32_t row, struct slice value,
                              struct error *error)
{
    struct term_segment *segment = builder->segment;
    if (builder->target->memory_reader == NULL && must_spill(builder)) {
        TRY(spill_segment(builder, error));
    }
    builder->value_count++;
    return segment->methods->add(segment, row, value, error);
}

static enum status drain(struct index_builder *builder, struct term_sink *sink, struct error *error)
{
    return spill_segment_count(&builder->spill) != 0
               ? spill_stitch(&builder->spill, builder->budget_bytes / 2, sink, error)
               : builder->segment->methods->drain(builder->segment, sink, error);
}

static enum status drain_with_inputs(struct index_builder *builder,
                                     const struct index_extent *extent, struct term_sink *sink,
                                     struct error *error)
{
    struct index_merge_options options = {
        .files = builder->target->input_files,
        .maps = extent->maps,
        .input_count = builder->options->input_count,
        .row_count = extent->row_count,
        .ranks = index_config_ranks(builder->target->config),
        .output = sink,
        .control = builder->options->control,
    };
    if (!index_merge_has_inputs(&options)) {
        return drain(builder, sink, error);
    }
    struct index_merge *merge = NULL;
    TRY(index_merge_create(builder->env, &options, &merge, error));
    enum status status = drain(builder, index_merge_sink(merge), error);
    if (status == STATUS_OK) {
        status = index_merge_finish(merge, error);
    }
    index_merge_destroy(merge);
    return status;
}

enum status index_builder_finish(struct index_builder *builder, const struct index_extent *extent,
                                 struct error *error)
{
    struct index_target *target = builder->target;
    if (spill_segment_count(&builder->spill) != 0) {
        TRY(spill_segment(builder, error));
    }
    target->analysed_count = builder->value_count;
    target->segment_count = spill_segment_count(&builder->spill);
    bool in_memory = target->memory_reader != NULL;
    struct block_file memory_file = {0};
    struct index_writer_options options = {
        .path = target->path,
        .memory_file = in_memory ? &memory_file : NULL,
        .identity = target->identity,
        .io = builder->options->io,
        .scratch_directory = in_memory ? "" : builder->options->scratch_directory,
        .memory_bytes = in_memory ? SIZE_MAX / 2 : writer_bytes(builder),
        .mode = target->config->mode,
        .ranks = index_config_ranks(target->config),
        .fingerprint = target->config->fingerprint,
        .row_count = extent->row_count,
        .min_token = extent->min_token,
        .max_token = extent->max_token,
    };
    struct index_writer *writer = NULL;
    TRY(index_writer_create(builder->env, &options, &writer, error));
    enum status status = drain_with_inputs(builder, extent, index_writer_sink(writer), error);
    if (status == STATUS_OK) {
        status = index_writer_finish(writer, &target->file_bytes, error);
    }
    index_writer_destroy(writer);
    TRY(status);
    return in_memory ? index_reader_adopt(&memory_file, target->memory_reader, error) : STATUS_OK;
}

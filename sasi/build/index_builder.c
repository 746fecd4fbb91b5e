#include "sasi/build/index_builder.h"

#include "sasi/disk/index_writer.h"

/* Below the least, segments would hold a row or two. The most keeps a segment's offsets small. */
#define BUDGET_BYTES_MIN (16 * KIB)
#define BUDGET_BYTES_MAX (1024 * MIB)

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

enum status index_builder_add(struct index_builder *builder, uint32_t row, struct slice value,
                              struct error *error)
{
    struct term_segment *segment = builder->segment;
    if (UNLIKELY(segment->memory_bytes > builder->budget_bytes - writer_bytes(builder))) {
        TRY(spill_segment(builder, error));
    }
    return segment->methods->add(segment, row, value, error);
}

enum status index_builder_finish(struct index_builder *builder, const struct index_extent *extent,
                                 struct error *error)
{
    struct index_target *target = builder->target;
    bool spilled = spill_segment_count(&builder->spill) != 0;
    if (spilled) {
        TRY(spill_segment(builder, error));
    }
    target->segment_count = spill_segment_count(&builder->spill);
    struct index_writer_options options = {
        .path = target->path,
        .identity = target->identity,
        .io = builder->options->io,
        .scratch_directory = builder->options->scratch_directory,
        .memory_bytes = writer_bytes(builder),
        .mode = target->config->mode,
        .fingerprint = target->config->fingerprint,
        .row_count = extent->row_count,
        .min_token = extent->min_token,
        .max_token = extent->max_token,
    };
    struct index_writer *writer = NULL;
    TRY(index_writer_create(builder->env, &options, &writer, error));
    struct term_sink *sink = index_writer_sink(writer);
    enum status status = spilled
                             ? spill_stitch(&builder->spill, builder->budget_bytes / 2, sink, error)
                             : builder->segment->methods->drain(builder->segment, sink, error);
    if (status == STATUS_OK) {
        status = index_writer_finish(writer, &target->file_bytes, error);
    }
    index_writer_destroy(writer);
    return status;
}

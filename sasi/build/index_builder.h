/* Turns the values of one column into an index file, within a memory budget. */
#ifndef LIMPET_SASI_BUILD_INDEX_BUILDER_H
#define LIMPET_SASI_BUILD_INDEX_BUILDER_H

#include "sasi/build/index_observer.h"
#include "sasi/build/row_map.h"
#include "sasi/build/segment.h"
#include "sasi/build/spill.h"

/* May pass between threads, one using it at a time. After a failure it can only be released. */
struct index_builder {
    const struct env *env;
    struct index_target *target;
    const struct index_build_options *options;
    size_t budget_bytes;
    size_t reserved_bytes; /* In the shared budget. */
    struct analyzer *analyzer;
    struct term_segment *segment;
    struct spill spill;
    uint64_t value_count;
};

/* What is known of the SSTable at its end. The tokens are those of the first and the last value. */
struct index_extent {
    uint32_t row_count;
    int64_t min_token;
    int64_t max_token;
    const struct row_map *maps; /* By input: the rows whose postings are in its index file. */
};

/* Borrows the target and the options. Release the builder even if this fails. */
MUST_CHECK enum status index_builder_init(struct index_builder *builder, const struct env *env,
                                          struct index_target *target,
                                          const struct index_build_options *options,
                                          size_t budget_bytes, struct error *error);
/* Accepts a zeroed or released builder. */
void index_builder_release(struct index_builder *builder);

/* Rows rise, and the value is not null. */
MUST_CHECK enum status index_builder_add(struct index_builder *builder, uint32_t row,
                                         struct slice value, struct error *error);
/* Writes and syncs the file, or leaves none. */
MUST_CHECK enum status index_builder_finish(struct index_builder *builder,
                                            const struct index_extent *extent, struct error *error);

#endif

/*
 * Spares a compaction from analysing the rows that it copies: their postings come from the inputs'
 * index files, renumbered. The merge is a sink for the terms of the rows that were analysed, and
 * passes both sets of terms on as one.
 */
#ifndef LIMPET_SASI_BUILD_INDEX_MERGE_H
#define LIMPET_SASI_BUILD_INDEX_MERGE_H

#include "base/control.h"
#include "sasi/build/row_map.h"
#include "sasi/disk/index_reader.h"

struct index_merge_options {
    /* Both by input. One without a file or without a map is left out. */
    const struct index_reader *const *files;
    const struct row_map *maps;
    size_t input_count;
    uint32_t row_count; /* Of the output. */
    bool ranks;
    struct term_sink *output;
    const struct control *control; /* May be NULL. */
};

struct index_merge;

bool index_merge_has_inputs(const struct index_merge_options *options);

/* Borrows what the options point to. */
MUST_CHECK enum status index_merge_create(const struct env *env,
                                          const struct index_merge_options *options,
                                          struct index_merge **merge, struct error *error);
struct term_sink *index_merge_sink(struct index_merge *merge);
/* Passes on the terms after the last one that the sink got. */
MUST_CHECK enum status index_merge_finish(struct index_merge *merge, struct error *error);
/* Accepts NULL. */
void index_merge_destroy(struct index_merge *merge);

#endif

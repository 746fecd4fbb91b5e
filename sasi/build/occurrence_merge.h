/*
 * Merges the occurrences of one term in a compaction. Renumbering keeps each input's rows in order,
 * so this is a merge of sorted lists: one from each input's file, and the one that the builder
 * hands over in batches.
 */
#ifndef LIMPET_SASI_BUILD_OCCURRENCE_MERGE_H
#define LIMPET_SASI_BUILD_OCCURRENCE_MERGE_H

#include "sasi/build/row_map.h"
#include "sasi/disk/index_reader.h"
#include "sasi/disk/term_sink.h"

struct occurrence_merge;

MUST_CHECK enum status occurrence_merge_create(const struct env *env, size_t input_count,
                                               struct term_sink *output,
                                               struct occurrence_merge **merge,
                                               struct error *error);
/* Accepts NULL. */
void occurrence_merge_destroy(struct occurrence_merge *merge);

/* Takes in an input's rows of the term, and adds the number that the map keeps to `row_count`. */
MUST_CHECK enum status occurrence_merge_add_input(struct occurrence_merge *merge,
                                                  const struct term_cursor *term,
                                                  const struct row_map *map, uint32_t *row_count,
                                                  struct error *error);
/* After the inputs, and after the output has been given the term. */
MUST_CHECK enum status occurrence_merge_add_batch(struct occurrence_merge *merge,
                                                  const struct occurrence_batch *batch,
                                                  struct error *error);
MUST_CHECK enum status occurrence_merge_end_term(struct occurrence_merge *merge,
                                                 struct error *error);

#endif

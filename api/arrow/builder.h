/*
 * Gathers rows into an Arrow record batch. A builder is a tree with one node for each array of the
 * batch: the root has a child per column, and nested types have children of their own.
 */
#ifndef LIMPET_API_ARROW_BUILDER_H
#define LIMPET_API_ARROW_BUILDER_H

#include "api/include/limpet_arrow.h"
#include "api/plan/plan.h"

struct arrow_builder;

/* The columns' types must outlive the builder. Returns NULL without memory. */
MUST_CHECK struct arrow_builder *arrow_builder_create(const struct env *env,
                                                      const struct result_columns *columns);
/* Accepts NULL. */
void arrow_builder_destroy(struct arrow_builder *builder);

/* Returns the size of the row's values. A lack of memory shows when the batch is taken. */
size_t arrow_builder_add_row(struct arrow_builder *builder, const struct slice *row);

/* Moves the rows into `batch` and starts anew. After a failure the builder can only be destroyed.
 */
MUST_CHECK enum status arrow_builder_take(struct arrow_builder *builder, struct ArrowArray *batch,
                                          struct error *error);

#endif

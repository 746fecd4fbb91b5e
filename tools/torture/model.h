/* The rows that the database must hold, in plain arrays. */
#ifndef LIMPET_TOOLS_TORTURE_MODEL_H
#define LIMPET_TOOLS_TORTURE_MODEL_H

#include "tools/torture/history.h"

struct model_row {
    bool inserted;
    uint64_t cells[COLUMN_COUNT];
};

struct model {
    uint64_t seed;
    uint64_t batch_counts[WRITERS_MAX];
    struct model_row rows[TABLE_COUNT][WRITERS_MAX][IDS_PER_WRITER];
};

/* Applies the writer's batches up to that number. */
void model_advance(struct model *model, unsigned writer, uint64_t batch_count);

bool model_row_exists(const struct model_row *row);

#endif

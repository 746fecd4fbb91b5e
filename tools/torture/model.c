#include "tools/torture/model.h"

static void apply(struct model_row rows[IDS_PER_WRITER], const struct change *change)
{
    struct model_row *row = &rows[change->id];
    switch (change->action) {
    case ACTION_INSERT:
        row->inserted = true;
        for (enum column column = 0; column < COLUMN_FILLER; column++) {
            row->cells[column] = change->cell;
        }
        break;
    case ACTION_UPDATE:
        row->cells[change->column] = change->cell;
        break;
    case ACTION_DELETE_CELL:
        row->cells[change->column] = 0;
        break;
    case ACTION_DELETE_ROW:
        *row = (struct model_row){0};
        break;
    case ACTION_DELETE_RANGE:
        for (unsigned id = change->id; id < change->id + RANGE_IDS && id < IDS_PER_WRITER; id++) {
            rows[id] = (struct model_row){0};
        }
        break;
    }
}

void model_advance(struct model *model, unsigned writer, uint64_t batch_count)
{
    while (model->batch_counts[writer] < batch_count) {
        struct batch batch = history_batch(model->seed, writer, ++model->batch_counts[writer]);
        for (size_t at = 0; at < batch.count; at++) {
            apply(model->rows[batch.changes[at].table][writer], &batch.changes[at]);
        }
    }
}

bool model_row_exists(const struct model_row *row)
{
    bool exists = row->inserted;
    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        exists |= row->cells[column] != 0;
    }
    return exists;
}

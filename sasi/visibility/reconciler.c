#include "sasi/visibility/reconciler.h"

enum {
    KEYS_PER_CHECK = 1024
};

enum status reconciler_check_budget(const struct reconciler *reconciler)
{
    size_t bytes = visibility_memory_bytes(reconciler->map);
    for (size_t run = 0; run < reconciler->map->run_count; run++) {
        bytes += reconciler_copy(reconciler, run)->links.size;
    }
    return bytes <= reconciler->goal->budget_bytes
               ? STATUS_OK
               : FAIL(reconciler->error, STATUS_LIMIT,
                      "knowing which rows of %s count takes over %zu bytes",
                      reconciler->map->schema->name, reconciler->goal->budget_bytes);
}

enum status reconciler_count_key(struct reconciler *reconciler)
{
    if (LIKELY(++reconciler->key_count % KEYS_PER_CHECK != 0)) {
        return STATUS_OK;
    }
    TRY(reconciler_check_budget(reconciler));
    return control_check(reconciler->goal->control, reconciler->error);
}

enum status reconciler_settle(struct reconciler *reconciler, struct copy *copy, uint32_t row)
{
    TRY(copies_load(&reconciler->settler.copies, copy, row, reconciler->error));
    TRY(settler_settle(&reconciler->settler, reconciler->error));
    return reconciler_count_key(reconciler);
}

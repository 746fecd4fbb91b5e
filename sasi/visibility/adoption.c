#include "sasi/visibility/adoption.h"

#include "sasi/visibility/settle.h"

enum {
    PREFETCH_ROWS = 16
};

/* Where an entry lay in the earlier map. */
struct origin {
    uint32_t run; /* One more than its number, or 0 if it had no row to itself. */
    uint32_t row;
};

/* A run with partition or range deletions has to be surveyed again, to list them. */
static bool bequeaths(const struct visible_run *run, const struct sealed_run *heir)
{
    const struct sealed_run *sealed = run->run.sealed;
    return sealed != NULL && sealed->source.memtable == heir->source.memtable &&
           sealed->first_entry >= heir->first_entry && sealed->end_entry <= heir->end_entry &&
           run->deletions == NULL;
}

static void list_origins(const struct visibility *earlier, const struct sealed_run *heir,
                         struct origin *origins)
{
    for (uint32_t at = 0; at < earlier->run_count; at++) {
        const struct run *run = &earlier->runs[at].run;
        uint32_t row_count = bequeaths(&earlier->runs[at], heir) ? run->row_count : 0;
        for (uint32_t row = 0, entry; row < row_count; row++) {
            if (sealed_run_sole_entry(run->sealed, row, &entry)) {
                origins[entry - heir->first_entry] = (struct origin){at + 1, row};
            }
        }
    }
}

/* Adopts into the heir's current row. */
static enum status adopt_row(struct copy *heir, const struct visible_run *from, uint32_t row,
                             size_t marks_each, struct error *error)
{
    for (size_t mark = 0; mark < marks_each; mark++) {
        TRY(marks_have(from->marks[mark], row) ? copy_mark(heir, mark, true, error) : STATUS_OK);
    }
    const struct link *link =
        marks_have(from->marks[MARK_CONTRIBUTOR], row) ? links_find(from->links, row) : NULL;
    if (link != NULL) {
        struct link_change change = {heir->row, *link};
        buffer_append(&heir->links, &change, sizeof change);
    }
    const struct expiry_times *expiry = from->expiry;
    if (expiry == NULL || expiry->times_s[row] == EXPIRY_NEVER) {
        return STATUS_OK;
    }
    return expiry_times_set(&heir->run->expiry, heir->links.env, heir->run->run.row_count,
                            heir->row, expiry->times_s[row],
                            expiry->uneven != NULL && bitmap_has(expiry->uneven, row), error);
}

static enum status adopt_rows(struct copy *heir, const struct visibility *earlier,
                              const struct origin *origins, struct error *error)
{
    const struct sealed_run *sealed = heir->run->run.sealed;
    for (heir->row = 0; heir->row < sealed->row_count; heir->row++) {
        uint32_t entry;
        if (sealed->row_count - heir->row > PREFETCH_ROWS &&
            sealed_run_sole_entry(sealed, heir->row + PREFETCH_ROWS, &entry)) {
            __builtin_prefetch(&origins[entry - sealed->first_entry]);
        }
        struct origin origin = sealed_run_sole_entry(sealed, heir->row, &entry)
                                   ? origins[entry - sealed->first_entry]
                                   : (struct origin){0};
        if (origin.run != 0) {
            TRY(adopt_row(heir, &earlier->runs[origin.run - 1], origin.row,
                          mark_count(earlier->schema), error));
        } else {
            bitmap_add(heir->unsettled, heir->row);
        }
    }
    heir->row = 0;
    heir->has_adopted = true;
    return buffer_check(&heir->links, error);
}

enum status adoption_take_over(struct copy *heir, const struct visibility *earlier,
                               struct error *error)
{
    const struct sealed_run *sealed = heir->run->run.sealed;
    uint64_t known_rows = 0;
    for (size_t at = 0; sealed != NULL && at < earlier->run_count; at++) {
        known_rows += bequeaths(&earlier->runs[at], sealed) ? earlier->runs[at].run.row_count : 0;
    }
    if (2 * known_rows <= heir->run->run.row_count) {
        return STATUS_OK;
    }
    const struct env *env = heir->links.env;
    struct origin *origins =
        env_allocate_zeroed(env, sealed->end_entry - sealed->first_entry, sizeof *origins);
    if (origins == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    list_origins(earlier, sealed, origins);
    enum status status = adopt_rows(heir, earlier, origins, error);
    env_release(env, origins);
    return status;
}

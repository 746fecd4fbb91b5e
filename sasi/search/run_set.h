/* The runs of a search, and how far it has come in each. */
#ifndef LIMPET_SASI_SEARCH_RUN_SET_H
#define LIMPET_SASI_SEARCH_RUN_SET_H

#include "model/span.h"
#include "sasi/visibility/visibility.h"

struct search_run {
    const struct visible_run *visible;
    size_t number; /* Its place in the map. */
    struct run_cursor cursor;
    /* The rows that no window has covered yet. */
    uint32_t first_row;
    uint32_t end_row;
    struct row_range range; /* The rows of the current window. */
    uint32_t probe_row;     /* Where to go on looking for rising tokens. */
    /* The rows whose hits may bear on rows of other runs: contributors, or else mixable rows. */
    struct partial_rows shared_rows;
};

struct run_set {
    const struct visibility *map;
    struct search_run *runs;    /* Parallel to the map's. */
    struct search_run **active; /* Those that have rows between the bounds. */
    size_t active_count;

    /* The rest is private. */
    struct buffer run_storage;
    struct buffer active_storage;
};

void run_set_init(struct run_set *set, const struct env *env);
/* Touches no map, so that may be gone. */
void run_set_release(struct run_set *set);

/* Borrows the map. No run is active afterwards. */
MUST_CHECK enum status run_set_attach(struct run_set *set, const struct visibility *map,
                                      struct error *error);

/* Finds the span in each run. With `with_head`, a run that holds only its first head is active. */
MUST_CHECK enum status run_set_bound(struct run_set *set, const struct span *span, bool with_head,
                                     struct error *error);

uint64_t run_set_rows_left(const struct run_set *set);

static inline const uint8_t *search_run_marks(const struct search_run *run, size_t mark)
{
    return marks_bitmap(run->visible->marks[mark]);
}

/* Adds the window's rows of the run that are in `rows`, and in `among` unless that is NULL. */
void search_run_add_rows(const struct search_run *run, const struct partial_rows *rows,
                         const struct row_set *among, struct row_set *out);

#endif

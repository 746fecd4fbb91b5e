/*
 * Settling a key sets the marks of all its copies. It merges them as any read would, and then sees
 * from which copy each cell of the merged row has come. So it knows no rule of who wins.
 */
#ifndef LIMPET_SASI_VISIBILITY_SETTLE_H
#define LIMPET_SASI_VISIBILITY_SETTLE_H

#include "sasi/visibility/copies.h"

struct settler {
    struct copies copies;
    struct row *row; /* The merged row of the key that was settled last. */
    bool exists;     /* Whether that is live, until something in it expires. */

    /* The rest is private. */
    struct row merged;
    struct slice *values; /* By column position. */
    bool *claimed;        /* Likewise: whether a copy has been found to hold the winning cell. */
    bool *wins;           /* Likewise: whether the current copy holds the row's value. */
    bool *loses;          /* Likewise: whether the current copy's cell does not count. */
};

/* Release it even if this fails. */
MUST_CHECK enum status settler_init(struct settler *settler, struct visibility *map,
                                    const struct visibility_goal *goal, struct error *error);
void settler_release(struct settler *settler);

/* Settles the key whose copies are loaded. A live head is left as a contributor. */
MUST_CHECK enum status settler_settle(struct settler *settler, struct error *error);

/* Whether the row that was settled last is still live at a later time. */
MUST_CHECK enum status settler_exists_at(struct settler *settler, int64_t time_s, bool *exists,
                                         struct error *error);

/* Sets one mark of a copy's current row. */
MUST_CHECK static inline enum status copy_mark(struct copy *copy, size_t mark, bool marked,
                                               struct error *error)
{
    struct marks **marks = &copy->run->marks[mark];
    return marks_have(*marks, copy->row) == marked
               ? STATUS_OK
               : marks_set_range(marks, copy->links.env, copy->run->run.row_count, copy->row,
                                 copy->row + 1, marked, error);
}

#endif

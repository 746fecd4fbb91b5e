#include "sasi/analysis/term_queries.h"

struct term_query term_query_join(enum term_query_kind kind, const struct term_query *children,
                                  size_t count)
{
    if (count <= 1) {
        return count == 1 ? children[0]
                          : (struct term_query){.kind = TERM_QUERY_NOTHING, .exact = true};
    }
    bool exact = true;
    for (size_t i = 0; i < count; i++) {
        if (children[i].kind == TERM_QUERY_UNSERVED) {
            return term_query_unserved();
        }
        exact = exact && children[i].exact;
    }
    return (struct term_query){
        .kind = kind, .exact = exact, .children = children, .child_count = count};
}

enum status term_query_prefix(struct slice prefix, struct arena *arena, struct term_query *query,
                              struct error *error)
{
    struct term_range range = {.low = term_cut(prefix), .low_inclusive = true};
    struct slice stem = range.low;
    while (stem.size != 0 && stem.data[stem.size - 1] == UINT8_MAX) {
        stem.size--;
    }
    if (stem.size != 0) {
        uint8_t *successor = arena_copy(arena, stem);
        if (successor == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        successor[stem.size - 1]++;
        range.high = slice_make(successor, stem.size);
    }
    *query = term_query_range(range, prefix.size <= TERM_BYTES_MAX);
    return STATUS_OK;
}

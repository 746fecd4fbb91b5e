#include "sasi/analysis/term.h"

bool term_range_intersect(struct term_range *range, const struct term_range *other)
{
    if (range->low.data == NULL || term_is_below(range->low, other)) {
        range->low = other->low;
        range->low_inclusive = other->low_inclusive;
    }
    if (range->high.data == NULL || term_is_above(range->high, other)) {
        range->high = other->high;
        range->high_inclusive = other->high_inclusive;
    }
    if (range->low.data == NULL || range->high.data == NULL) {
        return true;
    }
    int order = slice_compare(range->low, range->high);
    return order < 0 || (order == 0 && range->low_inclusive && range->high_inclusive);
}

bool term_query_selects(const struct term_query *query, const struct slice *terms, size_t count)
{
    if (query->kind == TERM_QUERY_RANGE) {
        for (size_t i = 0; i < count; i++) {
            if (term_range_contains(&query->range, terms[i])) {
                return true;
            }
        }
        return false;
    }
    if (query->kind != TERM_QUERY_AND && query->kind != TERM_QUERY_OR) {
        return query->kind == TERM_QUERY_UNSERVED;
    }
    bool decisive = query->kind == TERM_QUERY_OR;
    for (size_t i = 0; i < query->child_count; i++) {
        if (term_query_selects(&query->children[i], terms, count) == decisive) {
            return decisive;
        }
    }
    return !decisive;
}

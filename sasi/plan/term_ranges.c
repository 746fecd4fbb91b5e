#include "sasi/plan/term_ranges.h"

#include <stdlib.h>

/* A place between terms: just before or just after one, or at either end of all of them. */
struct edge {
    struct slice term; /* Null at the ends. */
    int side;          /* -1 for before, 1 for after. */
};

static struct edge low_edge(const struct term_range *range)
{
    return (struct edge){range->low, range->low.data == NULL || range->low_inclusive ? -1 : 1};
}

static struct edge high_edge(const struct term_range *range)
{
    return (struct edge){range->high, range->high.data == NULL || range->high_inclusive ? 1 : -1};
}

static int compare_edges(struct edge a, struct edge b)
{
    if (a.term.data == NULL || b.term.data == NULL) {
        return COMPARE(a.term.data == NULL ? a.side : 0, b.term.data == NULL ? b.side : 0);
    }
    int order = slice_compare(a.term, b.term);
    return order != 0 ? order : COMPARE(a.side, b.side);
}

static struct term_range range_between(struct edge low, struct edge high)
{
    return (struct term_range){low.term, high.term, low.side<0, high.side> 0};
}

static int compare_starts(const void *a, const void *b)
{
    return compare_edges(low_edge(a), low_edge(b));
}

size_t term_ranges_unite(struct term_range *ranges, size_t count)
{
    if (count < 2) {
        return count;
    }
    qsort(ranges, count, sizeof *ranges, compare_starts);
    struct term_range *last = ranges;
    for (const struct term_range *next = ranges + 1; next < ranges + count; next++) {
        if (compare_edges(low_edge(next), high_edge(last)) > 0) {
            *++last = *next;
        } else if (compare_edges(high_edge(next), high_edge(last)) > 0) {
            *last = range_between(low_edge(last), high_edge(next));
        }
    }
    return (size_t)(last - ranges) + 1;
}

size_t term_ranges_complement(const struct term_range *ranges, size_t count,
                              struct term_range *gaps)
{
    size_t gap_count = 0;
    for (size_t at = 0; at <= count; at++) {
        struct edge low = at > 0 ? high_edge(&ranges[at - 1]) : (struct edge){SLICE_NULL, -1};
        struct edge high = at < count ? low_edge(&ranges[at]) : (struct edge){SLICE_NULL, 1};
        if (compare_edges(low, high) < 0) {
            gaps[gap_count++] = range_between(low, high);
        }
    }
    return gap_count;
}

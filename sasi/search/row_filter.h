/* Lets the caller of a search deal with matching rows in bulk, without fetching them. */
#ifndef LIMPET_SASI_SEARCH_ROW_FILTER_H
#define LIMPET_SASI_SEARCH_ROW_FILTER_H

#include "sasi/run/run.h"

/* Rows of one run that are live, match, and lie wholly in their own records, static cells aside. */
struct exact_rows {
    const struct run *run;
    size_t run_number; /* Its place in the visibility map. */
    uint32_t low;      /* A multiple of 64. */
    uint32_t high;
    uint64_t *words;  /* Row r is bit (r - low). The bits from `high` on are clear. */
    bool needs_check; /* If so they are live and whole, but need not match. */
};

struct row_filter {
    /*
     * Clears the bits of the rows that it has used up, such as by adding them to a sum, or that the
     * caller cannot want. The rest are yielded, as are all rows that it is not shown. It sees the
     * rows of a run in rising order, unless the search descends.
     */
    enum status (*apply)(struct row_filter *self, const struct exact_rows *rows,
                         struct error *error);
    /* Whether it is also shown rows if the indexes cannot tell that they match. */
    bool takes_unchecked;
    bool takes_split; /* Whether it is also shown split rows, which it tells by their marks. */
};

#endif

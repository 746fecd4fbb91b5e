/*
 * Rewrites numbers, dates and times from the ways in which people spell them to CQL's. A value in
 * no known spelling is left as it is, for the library to refuse.
 */
#ifndef LIMPET_TOOLS_SHELL_COPY_SPELLING_H
#define LIMPET_TOOLS_SHELL_COPY_SPELLING_H

#include "tools/shell/copy/request.h"

/* What the options, or the values that can be read in only one way, have shown of a column. */
struct habits {
    char decimal_separator; /* '.', ',' or 0. */
    char first_in_date;     /* 'd' for the day, 'm' for the month, or 0. */
};

struct spelling {
    const struct request *request;
    limpet_type type;
    struct habits habits;
    /* Semicolons are the delimiter where 1.234 is a whole number. */
    bool doubts_points;
    /* While values are only sampled, nothing that is assumed for them becomes a habit. */
    bool is_sampling;
    struct text rewritten;
};

/*
 * These take a value that is trimmed and not empty, and may point it at `rewritten`. They return
 * NULL, or the end of a sentence that starts with the value and says why it is refused.
 */
const char *respell_number(struct spelling *spelling, struct csv_field *value);
const char *respell_calendar(struct spelling *spelling, struct csv_field *value);
const char *respell_boolean(const struct spelling *spelling, struct csv_field *value);

static inline bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

#endif

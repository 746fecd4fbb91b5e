/*
 * Rewrites numbers, dates and times from the ways in which people spell them to CQL's. A value in
 * no known spelling is left as it is, for the library to refuse.
 */
#ifndef LIMPET_API_TRANSFER_SPELLING_H
#define LIMPET_API_TRANSFER_SPELLING_H

#include "api/transfer/options.h"

static inline bool is_text_type(limpet_type type)
{
    return type == LIMPET_TYPE_TEXT || type == LIMPET_TYPE_ASCII;
}

static inline bool is_integer_type(limpet_type type)
{
    return (type >= LIMPET_TYPE_TINYINT && type <= LIMPET_TYPE_BIGINT) ||
           type == LIMPET_TYPE_VARINT || type == LIMPET_TYPE_COUNTER;
}

static inline bool is_number_type(limpet_type type)
{
    return is_integer_type(type) || type == LIMPET_TYPE_FLOAT || type == LIMPET_TYPE_DOUBLE ||
           type == LIMPET_TYPE_DECIMAL;
}

static inline bool is_calendar_type(limpet_type type)
{
    return type >= LIMPET_TYPE_TIMESTAMP && type <= LIMPET_TYPE_TIME;
}

static inline bool is_nested_type(limpet_type type)
{
    return type >= LIMPET_TYPE_LIST && type <= LIMPET_TYPE_USER;
}

/* What the options, or the values that can be read in only one way, have shown of a column. */
struct habits {
    char decimal_separator; /* '.', ',' or 0. */
    char first_in_date;     /* 'd' for the day, 'm' for the month, or 0. */
};

struct habits habits_from_options(const struct options *options, limpet_type type);

struct spelling {
    const struct options *options;
    limpet_type type;
    struct habits habits;
    /* Semicolons are the delimiter where 1.234 is a whole number. */
    bool doubts_points;
    /* While values are only sampled, nothing that is assumed for them becomes a habit. */
    bool is_sampling;
    struct string rewritten; /* Check it before a rewritten value is used. */
};

/*
 * These take a value that is trimmed and not empty, and may point it at `rewritten`. They return
 * NULL, or the end of a sentence that starts with the value and says why it is refused.
 */
const char *respell(struct spelling *spelling, struct field *value);
const char *respell_number(struct spelling *spelling, struct field *value);
const char *respell_calendar(struct spelling *spelling, struct field *value);
const char *respell_boolean(const struct spelling *spelling, struct field *value);

/* For respell_calendar: a date, a time or a timestamp that is given as a number. */
bool is_count(const char *text);
const char *rewrite_count(struct spelling *spelling, const char *text);

/* For respell_calendar: a timestamp such as +56053-01-31T12:00:00.000Z. False if it is none. */
bool rewrite_far_timestamp(struct spelling *spelling, const char *text);

/* Whether programs commonly write this for a missing value, as R writes NA. */
bool is_null_word(struct field value);

#endif

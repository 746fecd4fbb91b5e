/*
 * When the rows of one run expire. The times never change. Beside them lies a bitmap of the rows
 * that had expired at one moment, which background work renews. A reader at a later moment compares
 * the clock with each block's next expiry, and with single rows only in a block that it has passed.
 */
#ifndef LIMPET_SASI_VISIBILITY_EXPIRY_H
#define LIMPET_SASI_VISIBILITY_EXPIRY_H

#include "base/shared.h"
#include "sasi/run/row_set.h"

#define EXPIRY_NEVER UINT32_MAX

/* Release it with shared_release. */
struct expiry_times {
    struct shared shared;
    uint32_t row_count;
    uint8_t *uneven;    /* The rows that live on, in part, after their time. NULL if none does. */
    uint32_t times_s[]; /* By row: when the first of its cells expires. */
};

/* Immutable. Release it with shared_release. */
struct expired_rows {
    struct shared shared;
    int64_t as_of_s;
    int64_t next_s;         /* The next expiry after that, or INT64_MAX. */
    uint32_t *block_next_s; /* The same for each block of rows. */
    uint8_t *rows;          /* NULL if none had expired. */
};

/* Notes a row's time, and creates `*times` for the first. */
MUST_CHECK enum status expiry_times_set(struct expiry_times **times, const struct env *env,
                                        uint32_t row_count, uint32_t row, int64_t time_s,
                                        bool uneven, struct error *error);

/* Replaces `*expired`, which may be NULL, unless it is still right at `now_s`. */
MUST_CHECK enum status expired_rows_renew(struct expired_rows **expired,
                                          const struct expiry_times *times, int64_t now_s,
                                          struct error *error);

static inline bool expired_rows_may_exist(const struct expired_rows *expired, int64_t now_s)
{
    return expired != NULL && (expired->rows != NULL || now_s >= expired->next_s);
}

/* Adds to `out` those rows of the range, and of `among`, whose time has come. */
void expired_rows_select(const struct expired_rows *expired, const struct expiry_times *times,
                         int64_t now_s, const struct row_range *range, const struct row_set *among,
                         struct row_set *out);

#endif

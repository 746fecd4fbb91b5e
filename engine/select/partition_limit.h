/*
 * PER PARTITION LIMIT, and DISTINCT, which is a limit of one row. Rows and groups arrive partition
 * by partition. In key order the first few of each pass. Under ORDER BY each partition is sorted
 * by itself, and the first few of that order go on to the sorter of the whole result.
 */
#ifndef LIMPET_ENGINE_SELECT_PARTITION_LIMIT_H
#define LIMPET_ENGINE_SELECT_PARTITION_LIMIT_H

#include "engine/read/reader.h"
#include "engine/sort/sorter.h"

/* What the limit counts in one run. */
enum limited {
    LIMITED_NOTHING,
    LIMITED_ROWS,
    LIMITED_GROUPS,
    LIMITED_SORTED, /* Rows or groups, in the order of ORDER BY. */
};

struct partition_limit {
    enum limited limited;

    /* The rest is private. */
    uint64_t limit;
    uint64_t seen;        /* In the current partition; 0 before the first. */
    struct key partition; /* Borrows from `partition_bytes`. */
    struct buffer partition_bytes;
    struct key resume; /* Where the reader was last started. */
    struct buffer resume_bytes;
    struct workspace workspace;
    struct sorter sorter;
};

void partition_limit_init(struct partition_limit *limit, const struct env *env);
void partition_limit_release(struct partition_limit *limit);

void partition_limit_start(struct partition_limit *limit, enum limited limited, uint64_t count,
                           const struct workspace *workspace);
void partition_limit_finish(struct partition_limit *limit);

/* Counts a row or a group of the partition of `key`. */
MUST_CHECK enum status partition_limit_admit(struct partition_limit *limit, const struct key *key,
                                             bool *admitted, struct error *error);

/* As reader_next, but it leaves out the rows over the limit, and seeks past many of them. */
MUST_CHECK enum status partition_limit_next_row(struct partition_limit *limit,
                                                struct reader *reader,
                                                const struct read_request *request,
                                                const struct table_row **row, struct error *error);

/* Takes an item of the partition of `key`, and passes on the best of the partition before. */
MUST_CHECK enum status partition_limit_sort(struct partition_limit *limit, const struct key *key,
                                            struct sort_item item, struct sorter *results,
                                            struct error *error);
/* As sorter_may_want, within the partition of `key`. */
bool partition_limit_may_want(const struct partition_limit *limit, const struct key *key,
                              struct slice prefix);
/* Passes on the best of the current partition. */
MUST_CHECK enum status partition_limit_flush(struct partition_limit *limit, struct sorter *results,
                                             struct error *error);

/* A page may end inside a partition, so its position starts with the count. */
void partition_limit_append_position(const struct partition_limit *limit, struct buffer *out);
/* Takes the count off `position`, and decodes the rest as page_position_decode does. */
MUST_CHECK enum status partition_limit_resume(struct partition_limit *limit, struct slice position,
                                              struct key *key, struct error *error);

#endif

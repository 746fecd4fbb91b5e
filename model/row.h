/* The body of a record, decoded, and Cassandra's rules for reconciling two of them. */
#ifndef LIMPET_MODEL_ROW_H
#define LIMPET_MODEL_ROW_H

#include "model/elements.h"

struct row {
    struct deletion deletion; /* In a head, the partition's. */
    struct cell marker;       /* Left by INSERT. Absent if its timestamp is TIMESTAMP_NONE. */
    struct cell *cells;       /* By rising column id. They borrow their values. */
    size_t cell_count;
    struct buffer storage; /* Of the cells; kept, so that a reused row stops allocating. */
    struct buffer spare;
    struct buffer gathered; /* Cells that row_settle has yet to merge with those of their column. */
    struct elements elements; /* Holds the values that the row has made itself. */
};

/* The lowest timestamp in the cell. That is its own, unless it is CELL_ELEMENTS. */
int64_t cell_oldest_timestamp(const struct cell *cell);

/* Another cell of the column cannot matter if nothing in it is newer than this. */
int64_t cell_hides_up_to(const struct cell *cell);

void row_init(struct row *row, const struct env *env);
void row_release(struct row *row);
/* No deletion, no marker, no cells. */
void row_clear(struct row *row);
bool row_is_empty(const struct row *row);

/* Adds a cell whose column id is above all others. */
MUST_CHECK enum status row_append(struct row *row, const struct cell *cell, struct error *error);

/* Appends a body whose timestamps are relative to `timestamp`. An empty row has an empty body. */
void row_encode(const struct row *row, int64_t timestamp, struct buffer *out);
/* Fails with STATUS_CORRUPT on a malformed body, and the caller names the file. */
MUST_CHECK enum status row_decode(struct row *row, int64_t timestamp, struct slice body,
                                  struct error *error);

/* Reconciles `other` into `row`, cell by cell, and drops what the later deletion hides. */
MUST_CHECK enum status row_merge(struct row *row, const struct row *other, struct error *error);
/*
 * The two halves of row_merge, to merge many rows: gather each, then settle once. A large
 * collection is then put together once, not once for each update. Until then the row is unfit to
 * read, and borrows from the bodies of all of them.
 */
MUST_CHECK enum status row_gather(struct row *row, const struct row *other, struct error *error);
MUST_CHECK enum status row_settle(struct row *row, struct error *error);
/* Drops the cells, marker and deletion that an outer deletion hides. */
MUST_CHECK enum status row_apply_deletion(struct row *row, struct deletion outer,
                                          struct error *error);

/* The highest timestamp in the row: the one to encode it against. */
int64_t row_newest_timestamp(const struct row *row);

/* The lowest; INT64_MAX in an empty row. */
int64_t row_oldest_timestamp(const struct row *row);

/* The first time at which the marker, a cell or an element is expired; INT64_MAX if none will. */
int64_t row_earliest_expiry_s(const struct row *row);

/*
 * Sets values[position] for every column outside the key: null where no cell is live. The row
 * exists if its marker or one of those cells is live. The value of a multi-cell column may borrow
 * from the row, until that is next decoded or cleared.
 */
MUST_CHECK enum status row_values(struct row *row, const struct schema *schema, int64_t now_s,
                                  struct slice *values, bool *exists, struct error *error);

#endif

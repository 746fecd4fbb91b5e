/* Which column each field of a record belongs to. */
#ifndef LIMPET_API_TRANSFER_MAPPING_H
#define LIMPET_API_TRANSFER_MAPPING_H

#include "api/transfer/rows.h"

#define NESTED_ROWS_HINT                                                                           \
    "If the rows lie within it, ROWS = 'name' reads the array of that name, and "                  \
    "NAMECOLUMN = 'id' takes each member as a row"

/* A zeroed one is empty. */
struct mapping {
    const struct options *options;
    struct names columns; /* Those that the file fills. */
    bool is_json;
    bool adds_columns;     /* A name or a place that is new makes a column. */
    bool has_named_fields; /* It has made a column for a field that the header leaves unnamed. */

    /* For each field of CSV, or each name that JSON has shown: its column, or why it has none. */
    size_t *targets;
    size_t target_count;
    size_t required_count; /* CSV: the fields that a row must have. */
    struct names names;    /* JSON: beside the targets. */
    size_t next_name;      /* JSON: objects tend to list their names in one order. */
    struct string header;  /* CSV: as in the file. */
};

/* By the names in the header or the objects, or else by position. */
limpet_code mapping_for_table(struct mapping *mapping, const struct rows *rows,
                              const struct names *columns, limpet_error *error);

/* Makes a column for each name, after `first_column` unless that is NULL. */
limpet_code mapping_for_new_table(struct mapping *mapping, const struct rows *rows,
                                  const char *first_column, limpet_error *error);

void mapping_release(struct mapping *mapping);

/*
 * Puts the record's fields in the order of the columns, into room for COLUMNS_MAX. Returns
 * LIMPET_INVALID or LIMPET_LIMIT for a bad row, and LIMPET_DONE for a record that is no row.
 */
limpet_code mapping_arrange(struct mapping *mapping, const struct record *record,
                            struct field *values, limpet_error *error);

/* The column that a user means by a name of the table or of the file, or NO_NAME. */
size_t mapping_find_column(const struct mapping *mapping, struct field name);

#endif

/* Prints rows to standard output as a table, CSV or JSON, in bounded memory. */
#ifndef LIMPET_TOOLS_SHELL_OUTPUT_H
#define LIMPET_TOOLS_SHELL_OUTPUT_H

#include "tools/common/text.h"

enum format {
    FORMAT_TABLE,
    FORMAT_CSV,
    FORMAT_JSON,
    FORMAT_COUNT,
};

extern const char *const format_names[FORMAT_COUNT];

struct style {
    enum format format;
    bool is_expanded; /* A table has a line for each column of each row. */
};

/*
 * Runs a statement and prints its rows, if it has columns. In place of a table, `is_prose` prints
 * the last column as it is.
 */
limpet_code output_statement(limpet_statement *statement, struct style style, bool is_prose,
                             limpet_error *error);

/* The rest is for rows that come from no statement. */

struct shown_value {
    const char *text; /* NULL for null, which only a table can show. */
    size_t size;
    bool is_number;
};

struct output {
    enum format format;
    const char *const *names;
    size_t column_count;
    uint64_t row_count;
    struct text line;
    struct grid *grid;
};

/* Borrows the names until output_end. */
struct output output_begin(struct style style, const char *const *names, size_t column_count);
void output_row(struct output *output, const struct shown_value *fields);
/* Unless the rows are `complete`, leaves out what would make them look so. */
void output_end(struct output *output, bool complete);

#endif

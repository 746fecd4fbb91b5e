/* A COPY command as it was written. */
#ifndef LIMPET_TOOLS_SHELL_COPY_REQUEST_H
#define LIMPET_TOOLS_SHELL_COPY_REQUEST_H

#include "tools/shell/copy/csv_reader.h"
#include "tools/shell/scanner.h"

/* For a number or a boolean that is not given. */
enum {
    UNSET = -1
};

struct names {
    char **items;
    size_t count;
};

void names_add(struct names *names, const char *name, size_t size);
void names_release(struct names *names);

/* The options have cqlsh's meanings. A character that is not given is 0, and a string NULL. */
struct request {
    struct text table; /* As CQL. */
    struct names columns;
    bool is_export;
    char *path; /* NULL for STDIN and STDOUT. */

    int64_t header;
    int64_t escapes_formulas;
    int64_t skipped_rows;
    int64_t rows_max;
    int64_t rejects_max;
    int64_t ttl_s;
    char delimiter;
    char quote;
    char escape;
    char decimal_separator;
    char *thousands_separator;
    char *null_text;
    char *encoding;
    char *datetime_format;
    char *rejects_path;
    struct names skipped_columns;
    struct names boolean_words; /* For true, then for false. */
};

/* Release the request whatever the result. */
limpet_code request_parse(struct request *request, struct scanner *scanner, limpet_error *error);
void request_release(struct request *request);

struct csv_dialect request_dialect(const struct request *request);

/* Prepares a SELECT of the named columns of the table, or of all of them. */
limpet_code request_select(const struct request *request, const struct names *columns,
                           limpet_database *database, limpet_statement **statement,
                           limpet_error *error);

/* Whether ESCAPEFORMULAS puts an apostrophe before this text. */
bool needs_formula_guard(const char *text, size_t size);

#endif

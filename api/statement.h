/* The insides of a statement handle. */
#ifndef LIMPET_API_STATEMENT_H
#define LIMPET_API_STATEMENT_H

#include "api/database.h"
#include "api/plan/plan.h"
#include "api/schema/describe.h"
#include "api/value_builder.h"
#include "api/write/verdict.h"

struct limpet_statement {
    limpet_database *database;
    /* The current row. NULL exactly when no run is in progress between calls. */
    const struct slice *row;
    struct plan plan;
    struct view view; /* Of the current run of a SELECT. */
    struct control control;

    /* Settings for later runs. */
    uint64_t timeout_ms;
    uint64_t page_rows;
    struct buffer page_cursor; /* Empty for the first page. */
    struct view snapshot;      /* Pins nothing when runs read the latest data. */
    enum query_plan forced_plan;

    struct transaction transaction; /* For a write that is run by itself. */
    struct verdict verdict;
    struct description description;
    struct buffer column_texts; /* An array of buffers, by column. */
    struct buffer spare_value;
    struct value_builder builder;

    struct arena arena; /* Holds the tree and the array of parameters. */
    struct ast ast;
};

/* Fits a SELECT or a write to the latest schema. */
MUST_CHECK enum status statement_resolve(limpet_statement *statement, struct fault *fault);

/* Text as the public calls take it. NULL reads as empty. */
static inline struct slice public_text(const char *text, size_t size)
{
    if (text == NULL) {
        return SLICE_EMPTY;
    }
    return slice_make(text, size == LIMPET_TERMINATED ? strlen(text) : size);
}

#endif

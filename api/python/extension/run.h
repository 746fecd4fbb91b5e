/*
 * One run of a statement, and its rows on their way to Python.
 *
 * Starting reads the first row and no more, so that a key lookup is one trip into Limpet, and so
 * that an Arrow stream can take the run over whole. Later rows are copied in growing groups, since
 * each trip gives up the interpreter lock, and getting it back can take milliseconds.
 */
#ifndef LIMPET_API_PYTHON_RUN_H
#define LIMPET_API_PYTHON_RUN_H

#include "database.h"

/* What to run. It is kept afterwards, so that a query can be run again. */
struct request {
    PyObject *cql;
    struct packet parameters;
    uint64_t schema_version; /* Under which the parameters were packed. */
    struct scopes scopes;
    uint64_t timeout_ms;
    uint64_t page_rows;
    struct packet page; /* Empty, or one item: where the page starts. */
};

/* Zeroed, it has no rows. */
struct run {
    struct statement *statement; /* NULL once it has no more rows to give. */
    struct shape *shape;
    limpet_kind kind;
    bool is_applied;  /* False for a conditional write whose conditions did not hold. */
    bool is_exported; /* An Arrow stream has taken the statement. */
    uint64_t copied_rows;
    struct packet rows;
    size_t offset;           /* Of the next row in `rows`. */
    struct packet next_page; /* As `page`. */
    limpet_error *failure;   /* To raise after the rows that came before it. */
};

void request_release(struct request *request);

/* Inside the session: binds the parameters, and gives the statement the request's settings. */
limpet_code request_apply(const struct request *request, struct statement *statement,
                          bool *has_bad_value, limpet_error *error);

/* Runs `statement` up to its first row, or adds it to the request's batch. Takes the statement. */
bool run_start(struct run *run, struct database *database, struct statement *statement,
               const struct request *request);

/* Returns NULL without an exception after the last row. */
PyObject *run_next_row(struct run *run, struct database *database, const struct request *request);

/* Leaves it zeroed. */
void run_release(struct run *run, struct database *database);

/* Whether SIGINT is sure to raise KeyboardInterrupt on this thread. */
bool run_may_be_interrupted(void);

#endif

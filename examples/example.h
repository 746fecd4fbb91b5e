/* What the examples share: they end at the first failure, with its message. */
#ifndef LIMPET_EXAMPLE_H
#define LIMPET_EXAMPLE_H

#include <limpet.h>
#include <stdio.h>
#include <stdlib.h>

/* Returns `code` unless it is a failure. */
static inline limpet_code check(limpet_code code, const limpet_error *error)
{
    if (code != LIMPET_OK && code != LIMPET_ROW && code != LIMPET_DONE) {
        fprintf(stderr, "%s: %s\n", limpet_code_name(code), error->message);
        exit(EXIT_FAILURE);
    }
    return code;
}

/* Opens the directory that the command line names. */
static inline limpet_database *open_database(int count, char **arguments)
{
    if (count != 2) {
        fprintf(stderr, "Usage: %s DIRECTORY\n", arguments[0]);
        exit(EXIT_FAILURE);
    }
    limpet_error error;
    limpet_database *database = NULL;
    check(limpet_open(arguments[1], NULL, &database, &error), &error);
    return database;
}

static inline limpet_statement *prepare(limpet_database *database, const char *cql)
{
    limpet_error error;
    limpet_statement *statement = NULL;
    check(limpet_prepare(database, cql, LIMPET_TERMINATED, &statement, &error), &error);
    return statement;
}

/* Runs the statement to its next row. Returns 0 when there is none. */
static inline int step(limpet_statement *statement)
{
    limpet_error error;
    return check(limpet_step(statement, &error), &error) == LIMPET_ROW;
}

#endif

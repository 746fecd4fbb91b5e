/* Limpet with periodic syncs. It uses only the calls of release 1.0, so as to link to that too. */
#include <stdio.h>
#include <string.h>

#include "bench/driver/engine.h"

struct session {
    limpet_database *database;
    limpet_batch *batch;
    bool batching;
    limpet_error error;
};

static void *open_database(const char *folder, char **assignments)
{
    limpet_error error;
    limpet_database *database = NULL;
    limpet_options *options = limpet_options_create();
    bench_check(limpet_options_set(options, "durability", "periodic", &error), &error);
    for (; *assignments != NULL; assignments++) {
        char *value = *assignments;
        const char *name = strsep(&value, "=");
        bench_check(limpet_options_set(options, name, value ? value : "", &error), &error);
    }
    bench_check(limpet_open(folder, options, &database, &error), &error);
    limpet_options_destroy(options);
    return database;
}

static void close_database(void *database)
{
    limpet_error error;
    bench_check(limpet_close(database, &error), &error);
}

static void execute(void *database, const char *statements)
{
    limpet_error error;
    bench_check(limpet_execute(database, statements, &error), &error);
}

static void rest(void *database)
{
    limpet_error error;
    bench_check(limpet_flush(database, &error), &error);
    bench_check(limpet_sync(database, &error), &error);
    bench_check(limpet_settle(database, &error), &error);
}

static void report_statistic(void *line, const char *scope, const char *object, const char *name,
                             const char *value)
{
    (void)object;
    if (strcmp(scope, "database") == 0) {
        result_word(line, name, value);
    }
}

static void report(void *database, const struct result_line *line)
{
    limpet_error error;
    bench_check(limpet_statistics(database, report_statistic, (void *)line, &error), &error);
}

static void *connect_session(void *database, bool shared)
{
    (void)shared;
    struct session *session = tool_allocate(1, sizeof *session);
    session->database = database;
    bench_check(limpet_batch_create(database, &session->batch, &session->error), &session->error);
    return session;
}

static void disconnect(void *context)
{
    struct session *session = context;
    limpet_batch_destroy(session->batch);
    free(session);
}

static void begin(void *context)
{
    struct session *session = context;
    session->batching = true;
}

static void commit(void *context)
{
    struct session *session = context;
    bench_check(limpet_batch_commit(session->batch, &session->error), &session->error);
    session->batching = false;
}

static void *prepare(void *context, const char *text)
{
    struct session *session = context;
    limpet_statement *statement = NULL;
    bench_check(
        limpet_prepare(session->database, text, LIMPET_TERMINATED, &statement, &session->error),
        &session->error);
    return statement;
}

static void finalize(void *statement)
{
    limpet_finalize(statement);
}

/* A refused value fails the next run, so binding needs no check. */
static void bind_null(void *statement, size_t parameter)
{
    limpet_bind_null(statement, parameter);
}

static void bind_integer(void *statement, size_t parameter, int64_t value)
{
    limpet_bind_int64(statement, parameter, value);
}

static void bind_text(void *statement, size_t parameter, struct field text)
{
    limpet_bind_text(statement, parameter, text.data, text.size);
}

static void show_row(limpet_statement *statement, size_t columns)
{
    fputs("row", stdout);
    for (size_t column = 0; column < columns; column++) {
        const char *text = limpet_column_text(statement, column, NULL);
        printf("\t%s", text != NULL ? text : "");
    }
    putchar('\n');
}

static void read_row(limpet_statement *statement, size_t columns)
{
    for (size_t column = 0; column < columns; column++) {
        limpet_type type = limpet_column_type(statement, column);
        size_t size = 0;
        if (type == LIMPET_TYPE_INT || type == LIMPET_TYPE_BIGINT) {
            limpet_column_int64(statement, column);
        } else {
            limpet_column_bytes(statement, column, &size);
        }
    }
}

static uint64_t run(void *context, void *statement, bool show)
{
    struct session *session = context;
    if (session->batching) {
        bench_check(limpet_batch_add(session->batch, statement, &session->error), &session->error);
        return 0;
    }
    size_t columns = limpet_column_count(statement);
    uint64_t rows = 0;
    limpet_code code;
    for (; (code = limpet_step(statement, &session->error)) == LIMPET_ROW; rows++) {
        (show ? show_row : read_row)(statement, columns);
    }
    bench_check(code, &session->error);
    return rows;
}

/* The pages before the wanted one are read as one long page, which ends with the same cursor. */
static void turn_pages(void *context, void *statement, uint64_t page_rows, uint64_t pages)
{
    struct session *session = context;
    limpet_error *error = &session->error;
    const void *cursor = NULL;
    size_t size = 0;
    if (pages > 0) {
        bench_check(limpet_set_page(statement, page_rows * pages, NULL, 0, error), error);
        run(session, statement, false);
        cursor = limpet_page_cursor(statement, &size);
        if (cursor == NULL) {
            bench_fail("the result has too few pages");
        }
    }
    bench_check(limpet_set_page(statement, page_rows, cursor, size, error), error);
}

const struct engine limpet_engine = {
    .name = "limpet",
    .open = open_database,
    .close = close_database,
    .execute = execute,
    .rest = rest,
    .report = report,
    .connect = connect_session,
    .disconnect = disconnect,
    .begin = begin,
    .commit = commit,
    .prepare = prepare,
    .finalize = finalize,
    .bind_null = bind_null,
    .bind_integer = bind_integer,
    .bind_text = bind_text,
    .run = run,
    .turn_pages = turn_pages,
};

/*
 * SQLite with a write-ahead log that is synced at checkpoints, which is as durable as Limpet's
 * periodic syncs. It has a cache of 256 MiB, maps its file, and takes no locks for threads.
 */
#include <sqlite3.h>
#include <stdio.h>

#include "bench/common/folder.h"
#include "bench/driver/engine.h"
#include "tools/common/text.h"

#define SETTINGS                                                                                   \
    "PRAGMA busy_timeout = 60000; PRAGMA mmap_size = 17179869184; PRAGMA temp_store = MEMORY;"     \
    "PRAGMA threads = 2;"
#define FILE_SETTINGS                                                                              \
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -262144;"

struct database {
    struct pathname path;
    struct text settings;
    sqlite3 *connection;
};

struct session {
    sqlite3 *connection;
    bool shared;
};

static void check(sqlite3 *connection, int code)
{
    if (code != SQLITE_OK) {
        bench_fail("SQLite: %s", sqlite3_errmsg(connection));
    }
}

static void execute_on(sqlite3 *connection, const char *statements)
{
    check(connection, sqlite3_exec(connection, statements, NULL, NULL, NULL));
}

static sqlite3 *open_connection(const struct database *database)
{
    sqlite3 *connection = NULL;
    int code =
        sqlite3_open_v2(database->path.text, &connection,
                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    check(connection, code);
    /* Without this, new bindings could recompile their statement. */
    check(connection, sqlite3_db_config(connection, SQLITE_DBCONFIG_ENABLE_QPSG, 1, NULL));
    execute_on(connection, database->settings.data);
    return connection;
}

static void *open_database(const char *folder, char **pragmas)
{
    struct database *database = tool_allocate(1, sizeof *database);
    /* Refused, and not needed, after the first time. It takes a mutex out of every allocation. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    folder_create(folder);
    database->path = pathname_join(folder, "sqlite.db");
    text_append_string(&database->settings, SETTINGS);
    for (; *pragmas != NULL; pragmas++) {
        text_printf(&database->settings, "PRAGMA %s;", *pragmas);
    }
    /* These read the file, so they come after the pragmas that say how. */
    text_append_string(&database->settings, FILE_SETTINGS);
    text_string(&database->settings);
    database->connection = open_connection(database);
    return database;
}

static void close_database(void *context)
{
    struct database *database = context;
    check(database->connection, sqlite3_close(database->connection));
    text_release(&database->settings);
    free(database);
}

static void execute(void *context, const char *statements)
{
    struct database *database = context;
    execute_on(database->connection, statements);
}

static void rest(void *database)
{
    execute(database, "PRAGMA wal_checkpoint(TRUNCATE)");
}

static void report(void *database, const struct result_line *line)
{
    (void)database;
    result_word(line, "version", sqlite3_libversion());
}

static void *connect_session(void *context, bool shared)
{
    struct database *database = context;
    struct session *session = tool_allocate(1, sizeof *session);
    *session = (struct session){shared ? database->connection : open_connection(database), shared};
    return session;
}

static void disconnect(void *context)
{
    struct session *session = context;
    if (!session->shared) {
        check(session->connection, sqlite3_close(session->connection));
    }
    free(session);
}

static void begin(void *context)
{
    struct session *session = context;
    execute_on(session->connection, "BEGIN IMMEDIATE");
}

static void commit(void *context)
{
    struct session *session = context;
    execute_on(session->connection, "COMMIT");
}

static void *prepare(void *context, const char *text)
{
    struct session *session = context;
    sqlite3_stmt *statement = NULL;
    check(session->connection, sqlite3_prepare_v3(session->connection, text, -1,
                                                  SQLITE_PREPARE_PERSISTENT, &statement, NULL));
    return statement;
}

static void finalize(void *statement)
{
    sqlite3_finalize(statement);
}

static void bind_null(void *statement, size_t parameter)
{
    check(sqlite3_db_handle(statement), sqlite3_bind_null(statement, (int)parameter + 1));
}

static void bind_integer(void *statement, size_t parameter, int64_t value)
{
    check(sqlite3_db_handle(statement), sqlite3_bind_int64(statement, (int)parameter + 1, value));
}

static void bind_text(void *statement, size_t parameter, struct field text)
{
    check(sqlite3_db_handle(statement), sqlite3_bind_text(statement, (int)parameter + 1, text.data,
                                                          (int)text.size, SQLITE_STATIC));
}

static void show_row(sqlite3_stmt *statement, int columns)
{
    fputs("row", stdout);
    for (int column = 0; column < columns; column++) {
        const char *text = (const char *)sqlite3_column_text(statement, column);
        printf("\t%s", text != NULL ? text : "");
    }
    putchar('\n');
}

static void read_row(sqlite3_stmt *statement, int columns)
{
    for (int column = 0; column < columns; column++) {
        if (sqlite3_column_type(statement, column) == SQLITE_INTEGER) {
            sqlite3_column_int64(statement, column);
        } else {
            sqlite3_column_blob(statement, column);
        }
    }
}

static uint64_t run(void *context, void *statement, bool show)
{
    struct session *session = context;
    int columns = sqlite3_column_count(statement);
    uint64_t rows = 0;
    for (; sqlite3_step(statement) == SQLITE_ROW; rows++) {
        (show ? show_row : read_row)(statement, columns);
    }
    /* This repeats a failure of the last step. */
    check(session->connection, sqlite3_reset(statement));
    return rows;
}

const struct engine sqlite_engine = {
    .name = "sqlite",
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
};

/*
 * SQLite at its best, with composite indexes that are made for the queries. A rowid table takes
 * rows in arrival order. The FTS5 tables hold no copy of the text and no positions, are fed without
 * triggers, and come first in joins. A prefix is asked as a range, because a bound LIKE pattern
 * recompiles the statement.
 */
#include <sqlite3.h>
#include <string.h>

#include "bench/albums/store.h"
#include "bench/common/folder.h"

#define SETTINGS                                                                                   \
    "PRAGMA locking_mode = EXCLUSIVE;"                                                             \
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -262144;"         \
    "PRAGMA mmap_size = 17179869184; PRAGMA temp_store = MEMORY; PRAGMA threads = 2;"
#define KEY_INDEX "CREATE UNIQUE INDEX by_id ON albums (id);"
#define LOW_CARDINALITY_INDEXES                                                                    \
    "CREATE INDEX by_country ON albums (country, status, year);"                                   \
    "CREATE INDEX by_status ON albums (status, country, created_at);"                              \
    "CREATE INDEX by_year ON albums (year, status);"
#define OTHER_INDEXES                                                                              \
    "CREATE INDEX by_artist ON albums (artist);"                                                   \
    "CREATE INDEX by_created_at ON albums (created_at);"                                           \
    "CREATE VIRTUAL TABLE by_title USING fts5(title, content = albums, tokenize = trigram,"        \
    "    detail = none, columnsize = 0);"                                                          \
    "CREATE VIRTUAL TABLE by_notes USING fts5(notes, content = albums, tokenize = 'porter ascii'," \
    "    detail = none, columnsize = 0);"
#define JOINED_COLUMNS "id, artist, albums.title, albums.notes, country, status, year, created_at"

enum write {
    WRITE_ALBUM,
    WRITE_TITLE,
    WRITE_NOTES,
    WRITE_OLD_TITLE,
    WRITE_UPDATE,
    WRITE_FIND,
    WRITE_COUNT
};

static const char *const writes[WRITE_COUNT] = {
    [WRITE_ALBUM] = "INSERT INTO albums VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
    [WRITE_TITLE] = "INSERT INTO by_title (rowid, title) VALUES (?, ?)",
    [WRITE_NOTES] = "INSERT INTO by_notes (rowid, notes) VALUES (?, ?)",
    [WRITE_OLD_TITLE] = "INSERT INTO by_title (by_title, rowid, title) VALUES ('delete', ?, ?)",
    [WRITE_UPDATE] = "UPDATE albums SET title = ?2, status = ?3 WHERE rowid = ?1",
    [WRITE_FIND] = "SELECT rowid, title FROM albums WHERE id = ?",
};

static const char *const conditions[WHERE_COUNT] = {
    [WHERE_ARTIST] = "artist = ?",
    [WHERE_ARTIST_PREFIX] = "artist >= ? AND artist < ?",
    [WHERE_TITLE_FRAGMENT] = "by_title MATCH ? AND albums.title LIKE ?",
    [WHERE_TITLE_PAIR] = "title LIKE ?",
    [WHERE_NOTES_WORD] = "by_notes MATCH ?",
    [WHERE_CREATED_NARROW] = "created_at BETWEEN ? AND ?",
    [WHERE_CREATED_WIDE] = "created_at BETWEEN ? AND ?",
    [WHERE_YEAR] = "year = ?",
    [WHERE_DECADE] = "year BETWEEN ? AND ?",
    [WHERE_STATUS] = "status = ?",
    [WHERE_COUNTRY] = "country = ?",
};

struct sqlite_store {
    const struct store_settings *settings;
    sqlite3 *database;
    sqlite3_stmt *writes[WRITE_COUNT];
    sqlite3_stmt *select;
    bool deferring; /* The indexes are yet to be built, and the whole load is one transaction. */
    struct text operand;
};

static int check(struct sqlite_store *store, int code)
{
    if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE) {
        bench_fail("SQLite: %s", sqlite3_errmsg(store->database));
    }
    return code;
}

static void execute(struct sqlite_store *store, const char *sql)
{
    check(store, sqlite3_exec(store->database, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *compile(struct sqlite_store *store, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    check(store, sqlite3_prepare_v3(store->database, sql, -1, SQLITE_PREPARE_PERSISTENT, &statement,
                                    NULL));
    return statement;
}

static void *open_store(const char *folder, const struct store_settings *settings)
{
    struct sqlite_store *store = tool_allocate(1, sizeof *store);
    store->settings = settings;
    /* Refused, and not needed, after the first time. It takes a mutex out of every allocation. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    check(store,
          sqlite3_open_v2(pathname_join(folder, "albums.db").text, &store->database,
                          SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL));
    /* Without this, every new LIKE pattern would recompile its statement. */
    check(store, sqlite3_db_config(store->database, SQLITE_DBCONFIG_ENABLE_QPSG, 1, NULL));
    execute(store, SETTINGS);
    for (size_t at = 0; at < settings->option_count; at++) {
        text_printf(&store->operand, "PRAGMA %s = %s", settings->option_names[at],
                    settings->option_values[at]);
        execute(store, text_string(&store->operand));
        store->operand.size = 0;
    }
    return store;
}

static void close_store(void *context)
{
    struct sqlite_store *store = context;
    for (size_t write = 0; write < WRITE_COUNT; write++) {
        sqlite3_finalize(store->writes[write]);
    }
    sqlite3_finalize(store->select);
    check(store, sqlite3_close(store->database));
    text_release(&store->operand);
    free(store);
}

static void create_table(void *context)
{
    static const char *const live_indexes[] = {
        [INDEXES_ALL] = KEY_INDEX LOW_CARDINALITY_INDEXES OTHER_INDEXES,
        [INDEXES_LOW] = KEY_INDEX LOW_CARDINALITY_INDEXES,
        [INDEXES_NONE] = KEY_INDEX,
        [INDEXES_AFTER] = "",
    };
    struct sqlite_store *store = context;
    execute(store, "CREATE TABLE albums (id INTEGER, artist TEXT COLLATE NOCASE, title TEXT,"
                   "    notes TEXT, country TEXT, status TEXT, year INTEGER, created_at INTEGER)");
    execute(store, live_indexes[store->settings->indexes]);
    store->deferring = store->settings->indexes == INDEXES_AFTER;
}

static void bind_phrase(sqlite3_stmt *statement, int parameter, struct phrase phrase)
{
    sqlite3_bind_text(statement, parameter, phrase.data, (int)phrase.size, SQLITE_STATIC);
}

static struct phrase read_phrase(sqlite3_stmt *statement, int column)
{
    const char *data = sqlite3_column_blob(statement, column);
    return (struct phrase){data, (size_t)sqlite3_column_bytes(statement, column)};
}

/* Returns the statement with its first parameter bound, inside a transaction. */
static sqlite3_stmt *start_write(struct sqlite_store *store, enum write write, int64_t key)
{
    if (sqlite3_get_autocommit(store->database)) {
        execute(store, "BEGIN");
    }
    if (store->writes[write] == NULL) {
        store->writes[write] = compile(store, writes[write]);
    }
    sqlite3_bind_int64(store->writes[write], 1, key);
    return store->writes[write];
}

static void finish_write(struct sqlite_store *store, sqlite3_stmt *statement)
{
    check(store, sqlite3_step(statement));
    check(store, sqlite3_reset(statement));
}

static void write_text(struct sqlite_store *store, enum write write, int64_t rowid,
                       struct phrase text)
{
    sqlite3_stmt *statement = start_write(store, write, rowid);
    bind_phrase(statement, 2, text);
    finish_write(store, statement);
}

static void insert(void *context, const struct album *album)
{
    struct sqlite_store *store = context;
    sqlite3_stmt *statement = start_write(store, WRITE_ALBUM, album->id);
    for (int text = 0; text < ALBUM_TEXT_COUNT; text++) {
        bind_phrase(statement, 1 + ALBUM_COLUMN_FIRST_TEXT + text, album->texts[text]);
    }
    sqlite3_bind_int64(statement, 1 + ALBUM_COLUMN_YEAR, album->year);
    sqlite3_bind_int64(statement, 1 + ALBUM_COLUMN_CREATED_AT, album->created_at);
    finish_write(store, statement);
    if (store->settings->indexes == INDEXES_ALL) {
        int64_t rowid = sqlite3_last_insert_rowid(store->database);
        write_text(store, WRITE_TITLE, rowid, album->texts[ALBUM_TITLE]);
        write_text(store, WRITE_NOTES, rowid, album->texts[ALBUM_NOTES]);
    }
}

static void update(void *context, const struct album *album)
{
    struct sqlite_store *store = context;
    sqlite3_stmt *find = start_write(store, WRITE_FIND, album->id);
    if (check(store, sqlite3_step(find)) != SQLITE_ROW) {
        bench_fail("SQLite: the album to update is missing");
    }
    int64_t rowid = sqlite3_column_int64(find, 0);
    write_text(store, WRITE_OLD_TITLE, rowid, read_phrase(find, 1));
    check(store, sqlite3_reset(find));
    write_text(store, WRITE_TITLE, rowid, album->texts[ALBUM_TITLE]);

    sqlite3_stmt *statement = start_write(store, WRITE_UPDATE, rowid);
    bind_phrase(statement, 2, album->texts[ALBUM_TITLE]);
    bind_phrase(statement, 3, album->texts[ALBUM_STATUS]);
    finish_write(store, statement);
}

static void commit(void *context)
{
    struct sqlite_store *store = context;
    if (!store->deferring && !sqlite3_get_autocommit(store->database)) {
        execute(store, "COMMIT");
    }
}

static void flush(void *context)
{
    execute(context, "PRAGMA wal_checkpoint(TRUNCATE)");
}

static void finish_load(void *context)
{
    struct sqlite_store *store = context;
    if (store->deferring) {
        execute(store, KEY_INDEX LOW_CARDINALITY_INDEXES OTHER_INDEXES
                "INSERT INTO by_title (by_title) VALUES ('rebuild');"
                "INSERT INTO by_notes (by_notes) VALUES ('rebuild'); COMMIT");
        store->deferring = false;
    }
    flush(store);
}

static void compact(void *context)
{
    struct sqlite_store *store = context;
    if (store->settings->indexes == INDEXES_ALL || store->settings->indexes == INDEXES_AFTER) {
        execute(store, "INSERT INTO by_title (by_title) VALUES ('optimize');"
                       "INSERT INTO by_notes (by_notes) VALUES ('optimize')");
    }
    execute(store, "ANALYZE");
    flush(store);
}

static void report_sizes(void *context, const struct result_line *line)
{
    struct sqlite_store *store = context;
    sqlite3_stmt *sizes = compile(
        store, "WITH trees AS MATERIALIZED"
               "    (SELECT name, pgsize / 1e6 AS size FROM dbstat WHERE aggregate = TRUE)"
               "SELECT 'rows_mb', size FROM trees WHERE name = 'albums' UNION ALL "
               "SELECT 'indexes_mb', total(size) FROM trees WHERE name GLOB 'by_*' UNION ALL "
               "SELECT replace(substr(name, 4), '_data', ''), size FROM trees"
               "    WHERE name GLOB 'by_*' AND name NOT GLOB '*_idx' AND name NOT GLOB '*_config'");
    while (check(store, sqlite3_step(sizes)) == SQLITE_ROW) {
        result_real(line, (const char *)sqlite3_column_text(sizes, 0),
                    sqlite3_column_double(sizes, 1));
    }
    sqlite3_finalize(sizes);
}

static void report_state(void *context, const struct result_line *line)
{
    (void)context;
    result_word(line, "version", sqlite3_libversion());
}

static void prepare(void *context, const struct album_query *query)
{
    struct sqlite_store *store = context;
    enum album_condition first = query->conditions[0];
    struct text sql = {0};
    text_printf(&sql, "SELECT %s FROM %s WHERE %s",
                query->output == SELECT_COUNT           ? "count(*)"
                : query->output == SELECT_STATUS_COUNTS ? "count(*), status"
                                                        : JOINED_COLUMNS,
                first == WHERE_TITLE_FRAGMENT
                    ? "by_title CROSS JOIN albums ON albums.rowid = by_title.rowid"
                : first == WHERE_NOTES_WORD
                    ? "by_notes CROSS JOIN albums ON albums.rowid = by_notes.rowid"
                    : "albums",
                conditions[first]);
    for (size_t at = 1; at < album_query_width(query); at++) {
        text_printf(&sql, " %s %s", at == 1 && query->first_or_rest ? "OR" : "AND",
                    conditions[query->conditions[at]]);
    }
    if (query->output == SELECT_SOME_ROWS) {
        text_printf(&sql, " LIMIT %d", SOME_ROWS_LIMIT);
    } else if (query->output == SELECT_LATEST_ROWS) {
        text_printf(&sql, " ORDER BY created_at DESC LIMIT %d", LATEST_ROWS_LIMIT);
    } else if (query->output == SELECT_STATUS_COUNTS) {
        text_append_string(&sql, " GROUP BY status");
    }
    sqlite3_finalize(store->select);
    store->select = compile(store, text_string(&sql));
    text_release(&sql);
}

/* Binds, and empties, the text that has been put together in store->operand. */
static void bind_composed(struct sqlite_store *store, int parameter)
{
    sqlite3_bind_text(store->select, parameter, store->operand.data, (int)store->operand.size,
                      SQLITE_TRANSIENT);
    store->operand.size = 0;
}

/* Returns the next parameter. */
static int bind_operand(struct sqlite_store *store, int parameter, enum album_condition condition,
                        const struct album_operand *operand)
{
    if (operand->text[0] == '\0') {
        sqlite3_bind_int64(store->select, parameter++, operand->low);
        if (condition != WHERE_YEAR) {
            sqlite3_bind_int64(store->select, parameter++, operand->high);
        }
        return parameter;
    }
    if (condition == WHERE_TITLE_FRAGMENT) {
        for (const char *gram = operand->text; gram[2] != '\0'; gram++) {
            text_printf(&store->operand, "%.3s ", gram);
        }
        bind_composed(store, parameter++);
    }
    if (condition == WHERE_TITLE_FRAGMENT || condition == WHERE_TITLE_PAIR) {
        text_printf(&store->operand, "%%%s%%", operand->text);
        bind_composed(store, parameter++);
        return parameter;
    }
    sqlite3_bind_text(store->select, parameter++, operand->text, -1, SQLITE_STATIC);
    if (condition == WHERE_ARTIST_PREFIX) {
        text_printf(&store->operand, "%s~", operand->text);
        bind_composed(store, parameter++);
    }
    return parameter;
}

static void read_album(sqlite3_stmt *statement, struct album *album)
{
    album->id = sqlite3_column_int64(statement, ALBUM_COLUMN_ID);
    for (int text = 0; text < ALBUM_TEXT_COUNT; text++) {
        album->texts[text] = read_phrase(statement, ALBUM_COLUMN_FIRST_TEXT + text);
    }
    album->year = sqlite3_column_int64(statement, ALBUM_COLUMN_YEAR);
    album->created_at = sqlite3_column_int64(statement, ALBUM_COLUMN_CREATED_AT);
}

static void ask(void *context, struct receiver *receiver)
{
    struct sqlite_store *store = context;
    sqlite3_stmt *select = store->select;
    const struct album_query *query = receiver->query;
    int parameter = 1;
    for (size_t at = 0; at < album_query_width(query); at++) {
        parameter = bind_operand(store, parameter, query->conditions[at], &receiver->operands[at]);
    }
    while (sqlite3_step(select) == SQLITE_ROW) {
        if (query->output == SELECT_COUNT) {
            receiver_add_count(receiver, (struct phrase){0}, sqlite3_column_int64(select, 0));
        } else if (query->output == SELECT_STATUS_COUNTS) {
            receiver_add_count(receiver, read_phrase(select, 1), sqlite3_column_int64(select, 0));
        } else {
            struct album album;
            read_album(select, &album);
            receiver_add_album(receiver, &album);
        }
    }
    check(store, sqlite3_reset(select));
}

const struct store_type sqlite_store_type = {
    .name = "sqlite",
    .open = open_store,
    .close = close_store,
    .create_table = create_table,
    .insert = insert,
    .update = update,
    .commit = commit,
    .finish_load = finish_load,
    .flush = flush,
    .compact = compact,
    .report_sizes = report_sizes,
    .report_state = report_state,
    .prepare = prepare,
    .ask = ask,
};

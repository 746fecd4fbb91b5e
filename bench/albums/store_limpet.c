/* Limpet with its default options, but for periodic durability. */
#include <string.h>

#include "bench/albums/store.h"

struct limpet_store {
    const struct store_settings *settings;
    limpet_database *database;
    limpet_batch *batch;
    limpet_statement *insert;
    limpet_statement *update;
    limpet_statement *select;
    limpet_statement *explain; /* Until it has run. */
    limpet_error error;
};

static const struct {
    const char *column;
    const char *options;
} indexes[] = {
    {"country", NULL},
    {"status", NULL},
    {"year", NULL},
    {"artist", "'case_sensitive': 'false'"},
    {"title", "'mode': 'CONTAINS', 'case_sensitive': 'false'"},
    {"notes", "'analyzer_class': 'StandardAnalyzer', 'tokenization_normalize_lowercase': 'true', "
              "'tokenization_enable_stemming': 'true'"},
    {"created_at", "'mode': 'SPARSE'"},
};

enum {
    LOW_CARDINALITY_INDEXES = 3
};

static const char *const conditions[WHERE_COUNT] = {
    [WHERE_ARTIST] = "artist = ?",
    [WHERE_ARTIST_PREFIX] = "artist LIKE ?",
    [WHERE_TITLE_FRAGMENT] = "title LIKE ?",
    [WHERE_TITLE_PAIR] = "title LIKE ?",
    [WHERE_NOTES_WORD] = "notes : ?",
    [WHERE_CREATED_NARROW] = "created_at >= ? AND created_at <= ?",
    [WHERE_CREATED_WIDE] = "created_at >= ? AND created_at <= ?",
    [WHERE_YEAR] = "year = ?",
    [WHERE_DECADE] = "year >= ? AND year <= ?",
    [WHERE_STATUS] = "status = ?",
    [WHERE_COUNTRY] = "country = ?",
};

static void append_indexes(size_t count, struct text *cql)
{
    for (size_t at = 0; at < count; at++) {
        text_printf(cql, "CREATE INDEX by_%s ON albums (%s)", indexes[at].column,
                    indexes[at].column);
        if (indexes[at].options != NULL) {
            text_printf(cql, " WITH OPTIONS = {%s}", indexes[at].options);
        }
        text_append_string(cql, ";\n");
    }
}

void limpet_store_schema(const struct store_settings *settings, struct text *cql)
{
    text_append_string(cql, "CREATE TABLE albums (id bigint PRIMARY KEY, artist text, title text, "
                            "notes text, country text, status text, year int, created_at bigint)");
    if (settings->table_options != NULL) {
        text_printf(cql, " WITH %s", settings->table_options);
    }
    text_append_string(cql, ";\n");
    if (settings->indexes == INDEXES_ALL) {
        append_indexes(COUNT_OF(indexes), cql);
    } else if (settings->indexes == INDEXES_LOW) {
        append_indexes(LOW_CARDINALITY_INDEXES, cql);
    }
}

static limpet_code check(struct limpet_store *store, limpet_code code)
{
    return bench_check(code, &store->error);
}

/* Compiles `cql` unless the statement exists. */
static limpet_statement *prepared(struct limpet_store *store, limpet_statement **statement,
                                  const char *cql)
{
    if (*statement == NULL) {
        check(store,
              limpet_prepare(store->database, cql, LIMPET_TERMINATED, statement, &store->error));
    }
    return *statement;
}

static void *open_store(const char *folder, const struct store_settings *settings)
{
    struct limpet_store *store = tool_allocate(1, sizeof *store);
    store->settings = settings;
    limpet_options *options = limpet_options_create();
    check(store, limpet_options_set(options, "durability", "periodic", &store->error));
    for (size_t at = 0; at < settings->option_count; at++) {
        check(store, limpet_options_set(options, settings->option_names[at],
                                        settings->option_values[at], &store->error));
    }
    check(store, limpet_open(folder, options, &store->database, &store->error));
    limpet_options_destroy(options);
    check(store, limpet_batch_create(store->database, &store->batch, &store->error));
    return store;
}

static void close_store(void *context)
{
    struct limpet_store *store = context;
    limpet_finalize(store->explain);
    limpet_finalize(store->select);
    limpet_finalize(store->update);
    limpet_finalize(store->insert);
    limpet_batch_destroy(store->batch);
    check(store, limpet_close(store->database, &store->error));
    free(store);
}

static void create_table(void *context)
{
    struct limpet_store *store = context;
    struct text cql = {0};
    limpet_store_schema(store->settings, &cql);
    check(store, limpet_execute(store->database, text_string(&cql), &store->error));
    text_release(&cql);
}

static void bind_phrase(limpet_statement *statement, size_t parameter, struct phrase phrase)
{
    limpet_bind_text(statement, parameter, phrase.data, phrase.size);
}

static void insert(void *context, const struct album *album)
{
    struct limpet_store *store = context;
    limpet_statement *statement = prepared(
        store, &store->insert, "INSERT INTO albums (" ALBUM_COLUMNS ") VALUES (?,?,?,?,?,?,?,?)");
    limpet_bind_int64(statement, ALBUM_COLUMN_ID, album->id);
    for (size_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        bind_phrase(statement, ALBUM_COLUMN_FIRST_TEXT + text, album->texts[text]);
    }
    limpet_bind_int64(statement, ALBUM_COLUMN_YEAR, album->year);
    limpet_bind_int64(statement, ALBUM_COLUMN_CREATED_AT, album->created_at);
    check(store, limpet_batch_add(store->batch, statement, &store->error));
}

static void update(void *context, const struct album *album)
{
    struct limpet_store *store = context;
    limpet_statement *statement =
        prepared(store, &store->update, "UPDATE albums SET title = ?, status = ? WHERE id = ?");
    bind_phrase(statement, 0, album->texts[ALBUM_TITLE]);
    bind_phrase(statement, 1, album->texts[ALBUM_STATUS]);
    limpet_bind_int64(statement, 2, album->id);
    check(store, limpet_batch_add(store->batch, statement, &store->error));
}

static void commit(void *context)
{
    struct limpet_store *store = context;
    check(store, limpet_batch_commit(store->batch, &store->error));
}

static void flush(void *context)
{
    struct limpet_store *store = context;
    check(store, limpet_flush(store->database, &store->error));
    check(store, limpet_sync(store->database, &store->error));
    check(store, limpet_settle(store->database, &store->error));
}

static void finish_load(void *context)
{
    struct limpet_store *store = context;
    flush(store);
    if (store->settings->indexes == INDEXES_AFTER) {
        struct text cql = {0};
        append_indexes(COUNT_OF(indexes), &cql);
        check(store, limpet_execute(store->database, text_string(&cql), &store->error));
        text_release(&cql);
    }
}

static void compact(void *context)
{
    struct limpet_store *store = context;
    check(store, limpet_compact(store->database, &store->error));
}

static void report_size(void *line, const char *scope, const char *object, const char *name,
                        const char *value)
{
    double size_mb = strtod(value, NULL) / 1e6;
    if (strcmp(scope, "table") == 0 && strcmp(name, "data_bytes") == 0) {
        result_real(line, "rows_mb", size_mb);
    } else if (strcmp(scope, "table") == 0 && strcmp(name, "index_bytes") == 0) {
        result_real(line, "indexes_mb", size_mb);
    } else if (strcmp(scope, "index") == 0 && strcmp(name, "index_bytes") == 0) {
        result_real(line, strstr(object, "by_") + strlen("by_"), size_mb);
    }
}

static void report_sizes(void *context, const struct result_line *line)
{
    struct limpet_store *store = context;
    check(store, limpet_statistics(store->database, report_size, (void *)line, &store->error));
}

static void report_counter(void *line, const char *scope, const char *object, const char *name,
                           const char *value)
{
    static const char *const wanted[] = {"sstables",       "memtable_mutations", "flushes",
                                         "flush_ns",       "compactions",        "compaction_ns",
                                         "write_delay_ns", "write_stall_ns"};
    (void)object;
    for (size_t at = 0; at < COUNT_OF(wanted) && strcmp(scope, "database") == 0; at++) {
        if (strcmp(name, wanted[at]) == 0 && strcmp(value, "0") != 0) {
            result_count(line, name, strtoull(value, NULL, 10));
        }
    }
}

static void report_state(void *context, const struct result_line *line)
{
    struct limpet_store *store = context;
    check(store, limpet_statistics(store->database, report_counter, (void *)line, &store->error));
}

static void append_select(const struct album_query *query, struct text *cql)
{
    const char *columns = query->output == SELECT_COUNT           ? "count(*)"
                          : query->output == SELECT_STATUS_COUNTS ? "count(*), status"
                                                                  : ALBUM_COLUMNS;
    text_printf(cql, "SELECT %s FROM albums WHERE %s", columns, conditions[query->conditions[0]]);
    for (size_t at = 1; at < album_query_width(query); at++) {
        text_printf(cql, " %s %s", at == 1 && query->first_or_rest ? "OR (" : "AND",
                    conditions[query->conditions[at]]);
    }
    text_append_string(cql, query->first_or_rest ? ")" : "");
    if (query->output == SELECT_SOME_ROWS) {
        text_printf(cql, " LIMIT %d", SOME_ROWS_LIMIT);
    } else if (query->output == SELECT_LATEST_ROWS) {
        text_printf(cql, " ORDER BY created_at DESC LIMIT %d", LATEST_ROWS_LIMIT);
    } else if (query->output == SELECT_STATUS_COUNTS) {
        text_append_string(cql, " GROUP BY status");
    }
}

static void prepare(void *context, const struct album_query *query)
{
    static const char explain[] = "EXPLAIN ANALYZE ";
    struct limpet_store *store = context;
    struct text cql = {0};
    text_append_string(&cql, explain);
    append_select(query, &cql);
    limpet_finalize(store->select);
    store->select = NULL;
    prepared(store, &store->select, text_string(&cql) + strlen(explain));
    if (store->settings->explain) {
        fprintf(stderr, "%s\n", text_string(&cql));
        prepared(store, &store->explain, text_string(&cql));
    }
    text_release(&cql);
}

static void bind_operands(limpet_statement *statement, const struct receiver *receiver)
{
    size_t parameter = 0;
    for (size_t at = 0; at < album_query_width(receiver->query); at++) {
        const struct album_operand *operand = &receiver->operands[at];
        char pattern[OPERAND_BYTES + sizeof "%%"] = "%";
        switch (receiver->query->conditions[at]) {
        case WHERE_ARTIST_PREFIX:
            memcpy(stpcpy(pattern, operand->text), "%", sizeof "%");
            limpet_bind_text(statement, parameter++, pattern, LIMPET_TERMINATED);
            break;
        case WHERE_TITLE_FRAGMENT:
        case WHERE_TITLE_PAIR:
            memcpy(stpcpy(pattern + 1, operand->text), "%", sizeof "%");
            limpet_bind_text(statement, parameter++, pattern, LIMPET_TERMINATED);
            break;
        case WHERE_CREATED_NARROW:
        case WHERE_CREATED_WIDE:
        case WHERE_DECADE:
            limpet_bind_int64(statement, parameter++, operand->low);
            limpet_bind_int64(statement, parameter++, operand->high);
            break;
        case WHERE_YEAR:
            limpet_bind_int64(statement, parameter++, operand->low);
            break;
        default:
            limpet_bind_text(statement, parameter++, operand->text, LIMPET_TERMINATED);
        }
    }
}

static struct phrase read_phrase(const limpet_statement *statement, size_t column)
{
    struct phrase phrase = {0};
    phrase.data = limpet_column_bytes(statement, column, &phrase.size);
    return phrase;
}

static void read_album(const limpet_statement *statement, struct album *album)
{
    album->id = limpet_column_int64(statement, ALBUM_COLUMN_ID);
    for (size_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        album->texts[text] = read_phrase(statement, ALBUM_COLUMN_FIRST_TEXT + text);
    }
    album->year = limpet_column_int64(statement, ALBUM_COLUMN_YEAR);
    album->created_at = limpet_column_int64(statement, ALBUM_COLUMN_CREATED_AT);
}

static void print_plan(struct limpet_store *store, const struct receiver *receiver)
{
    bind_operands(store->explain, receiver);
    while (check(store, limpet_step(store->explain, &store->error)) == LIMPET_ROW) {
        for (size_t column = 0; column < limpet_column_count(store->explain); column++) {
            const char *text = limpet_column_text(store->explain, column, NULL);
            fprintf(stderr, "  %s", text ? text : "");
        }
        fputc('\n', stderr);
    }
    limpet_finalize(store->explain);
    store->explain = NULL;
}

static void ask(void *context, struct receiver *receiver)
{
    struct limpet_store *store = context;
    limpet_statement *select = store->select;
    enum album_output output = receiver->query->output;
    bind_operands(select, receiver);
    limpet_code code;
    while ((code = limpet_step(select, &store->error)) == LIMPET_ROW) {
        if (output == SELECT_COUNT || output == SELECT_STATUS_COUNTS) {
            receiver_add_count(receiver, read_phrase(select, 1), limpet_column_int64(select, 0));
        } else {
            struct album album;
            read_album(select, &album);
            receiver_add_album(receiver, &album);
        }
    }
    check(store, code);
    if (store->explain != NULL) {
        print_plan(store, receiver);
    }
}

const struct store_type limpet_store_type = {
    .name = "limpet",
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

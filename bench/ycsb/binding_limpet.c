/* A record is a row with a column for each field, as in YCSB's binding for Cassandra. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "bench/ycsb/binding.h"
#include "tools/common/text.h"

#define OPTION_PREFIX "limpet."

enum request {
    REQUEST_INSERT,
    REQUEST_UPDATE,
    REQUEST_READ,
    REQUEST_SCAN,
    REQUEST_SEARCH,
    REQUEST_COUNT
};

struct database {
    const struct workload *workload;
    limpet_database *handle;
};

struct connection {
    const struct workload *workload;
    limpet_database *handle;
    /* Compiled on first use, for each single field and then for all of them. */
    limpet_statement *statements[REQUEST_COUNT][FIELD_COUNT_MAX + 1];
    limpet_error error;
};

static void set_option(limpet_options *options, const char *name, const char *value)
{
    limpet_error error;
    if (limpet_options_set(options, name, value, &error) != LIMPET_OK) {
        bench_misuse("%s", error.message);
    }
}

static limpet_options *make_options(const struct workload *workload, struct properties *properties)
{
    limpet_options *options = limpet_options_create();
    char memory[sizeof "18446744073709551615M"];
    snprintf(memory, sizeof memory, "%" PRIu64 "M", workload->memory_mb);
    set_option(options, "memory", memory);
    set_option(options, "durability", workload->sync ? "sync" : "periodic");
    set_option(options, "create", workload->loading ? "true" : "false");
    for (size_t at = 0; at < properties->count; at++) {
        struct property *property = &properties->items[at];
        if (!property->used && strncmp(property->name, OPTION_PREFIX, strlen(OPTION_PREFIX)) == 0) {
            set_option(options, property->name + strlen(OPTION_PREFIX), property->value);
            property->used = true;
        }
    }
    return options;
}

static void create_table(const struct database *database, const char *table_options)
{
    struct text cql = {0};
    text_append_string(&cql, "CREATE TABLE IF NOT EXISTS usertable (y_id text PRIMARY KEY");
    for (size_t field = 0; field < database->workload->field_count; field++) {
        text_printf(&cql, ", field%zu blob", field);
    }
    text_append_string(&cql, ", tag bigint)");
    if (table_options != NULL) {
        text_printf(&cql, " WITH %s", table_options);
    }
    if (database->workload->tag_count > 0) {
        text_append_string(&cql, "; CREATE INDEX IF NOT EXISTS by_tag ON usertable (tag)");
    }
    limpet_error error;
    bench_check(limpet_execute(database->handle, text_string(&cql), &error), &error);
    text_release(&cql);
}

static struct database *open_database(const char *folder, const struct workload *workload,
                                      struct properties *properties)
{
    struct database *database = tool_allocate(1, sizeof *database);
    database->workload = workload;
    const char *table_options = properties_text(properties, OPTION_PREFIX "with", NULL);
    limpet_options *options = make_options(workload, properties);
    limpet_error error;
    bench_check(limpet_open(folder, options, &database->handle, &error), &error);
    limpet_options_destroy(options);
    if (workload->loading) {
        create_table(database, table_options);
    }
    return database;
}

static void settle(struct database *database)
{
    limpet_error error;
    bench_check(limpet_flush(database->handle, &error), &error);
    bench_check(limpet_settle(database->handle, &error), &error);
}

static void close_database(struct database *database)
{
    limpet_error error;
    bench_check(limpet_close(database->handle, &error), &error);
    free(database);
}

static struct connection *connect_to(struct database *database)
{
    struct connection *connection = tool_allocate(1, sizeof *connection);
    connection->workload = database->workload;
    connection->handle = database->handle;
    return connection;
}

static void disconnect(struct connection *connection)
{
    for (size_t request = 0; request < REQUEST_COUNT; request++) {
        for (size_t field = 0; field <= FIELD_COUNT_MAX; field++) {
            limpet_finalize(connection->statements[request][field]);
        }
    }
    free(connection);
}

static size_t count_fields(const struct workload *workload, size_t field)
{
    return field == ALL_FIELDS ? workload->field_count : 1;
}

/* The fields come first among parameters and columns, then the tag if any, then the key. */
static void compose(const struct workload *workload, enum request request, size_t field,
                    struct text *cql)
{
    static const char *const starts[REQUEST_COUNT] = {
        "INSERT INTO usertable (", "UPDATE usertable SET ", "SELECT ", "SELECT ", "SELECT "};
    static const char *const ends[REQUEST_COUNT] = {
        ", y_id) VALUES (?", " WHERE y_id = ?", " FROM usertable WHERE y_id = ?",
        ", y_id FROM usertable WHERE token(y_id) >= token(?) LIMIT ?",
        ", tag, y_id FROM usertable WHERE tag = ?"};
    const char *assignment = request == REQUEST_UPDATE ? " = ?" : "";
    size_t count = count_fields(workload, field);
    text_append_string(cql, starts[request]);
    for (size_t at = 0; at < count; at++) {
        text_printf(cql, "%sfield%zu%s", at > 0 ? ", " : "", field == ALL_FIELDS ? at : field,
                    assignment);
    }
    if (workload->tag_count > 0 && (request == REQUEST_INSERT || request == REQUEST_UPDATE)) {
        text_printf(cql, ", tag%s", assignment);
        count++;
    }
    text_append_string(cql, ends[request]);
    for (size_t at = 0; request == REQUEST_INSERT && at < count; at++) {
        text_append_string(cql, at + 1 < count ? ", ?" : ", ?)");
    }
}

static limpet_statement *statement_for(struct connection *connection, enum request request,
                                       size_t field)
{
    limpet_statement **statement =
        &connection->statements[request][field == ALL_FIELDS ? FIELD_COUNT_MAX : field];
    if (*statement == NULL) {
        struct text cql = {0};
        compose(connection->workload, request, field, &cql);
        bench_check(
            limpet_prepare(connection->handle, cql.data, cql.size, statement, &connection->error),
            &connection->error);
        text_release(&cql);
    }
    return *statement;
}

static bool step(struct connection *connection, limpet_statement *statement)
{
    limpet_error *error = &connection->error;
    return bench_check(limpet_step(statement, error), error) == LIMPET_ROW;
}

static void write_record(struct connection *connection, const struct change *change)
{
    const struct workload *workload = connection->workload;
    limpet_statement *statement = statement_for(
        connection, change->is_insert ? REQUEST_INSERT : REQUEST_UPDATE, change->field);
    size_t parameter = 0;
    for (; parameter < count_fields(workload, change->field); parameter++) {
        limpet_bind_bytes(statement, parameter, change->values + parameter * workload->field_bytes,
                          workload->field_bytes);
    }
    if (workload->tag_count > 0) {
        limpet_bind_int64(statement, parameter++, change->tag);
    }
    limpet_bind_text(statement, parameter, change->key.data, change->key.size);
    step(connection, statement);
}

static void read_column(const limpet_statement *statement, size_t column, struct bytes *bytes)
{
    bytes->size = 0;
    bytes->data = limpet_column_bytes(statement, column, &bytes->size);
}

static void read_rows(struct connection *connection, enum request request, struct bytes key,
                      size_t field, struct record_sink *sink)
{
    limpet_statement *statement = statement_for(connection, request, field);
    size_t count = count_fields(connection->workload, field);
    struct found_record record;
    record.key = key;
    while (step(connection, statement)) {
        size_t column = 0;
        for (; column < count; column++) {
            read_column(statement, column, &record.fields[field == ALL_FIELDS ? column : field]);
        }
        if (request == REQUEST_SEARCH) {
            record.tag = limpet_column_int64(statement, column++);
        }
        if (request != REQUEST_READ) {
            read_column(statement, column, &record.key);
        }
        sink->take(sink, &record);
    }
}

static void read_record(struct connection *connection, struct bytes key, size_t field,
                        struct record_sink *sink)
{
    limpet_bind_text(statement_for(connection, REQUEST_READ, field), 0, key.data, key.size);
    read_rows(connection, REQUEST_READ, key, field, sink);
}

static void scan(struct connection *connection, struct bytes key, uint64_t count, size_t field,
                 struct record_sink *sink)
{
    limpet_statement *statement = statement_for(connection, REQUEST_SCAN, field);
    limpet_bind_text(statement, 0, key.data, key.size);
    limpet_bind_int64(statement, 1, (int64_t)count);
    read_rows(connection, REQUEST_SCAN, key, field, sink);
}

static void search(struct connection *connection, int64_t tag, size_t field,
                   struct record_sink *sink)
{
    limpet_bind_int64(statement_for(connection, REQUEST_SEARCH, field), 0, tag);
    read_rows(connection, REQUEST_SEARCH, (struct bytes){0}, field, sink);
}

const struct binding linked_binding = {
    .name = "limpet",
    .usage = "  limpet.NAME=VALUE         any database option, such as limpet.io=pwrite\n"
             "  limpet.with=OPTIONS       the table's options, as after WITH\n",
    .open = open_database,
    .settle = settle,
    .close = close_database,
    .connect = connect_to,
    .disconnect = disconnect,
    .write = write_record,
    .read = read_record,
    .scan = scan,
    .search = search,
};

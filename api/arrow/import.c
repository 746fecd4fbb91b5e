/* Runs a write for each row of an Arrow stream. */
#include <errno.h>
#include <inttypes.h>

#include "api/arrow/convert.h"
#include "api/statement.h"
#include "model/name_text.h"

enum {
    /* A commit may cost a sync, so it should be large, yet small enough to stay in the cache. */
    COMMIT_BYTES = 1 << 20,
    /* What a row takes in a batch beyond its values, roughly. */
    ROW_OVERHEAD_BYTES = 32,
    PROGRESS_ROWS = 4096,
};

#define PANDAS_LABELS "__index_level_0__"

/* A field of the stream and the parameter that it feeds. */
struct feed {
    size_t child;
    const char *column; /* NULL unless the statement is our own INSERT. */
    bool is_null;       /* In the current row. */
};

struct import {
    limpet_database *database;
    struct ArrowArrayStream *stream;
    limpet_arrow_progress_callback *progress;
    void *context;
    const char *table; /* NULL unless the statement is our own INSERT. */
    limpet_statement *statement;
    limpet_batch *batch; /* NULL if each row is run by itself. */
    bool owns_batch;

    struct ArrowSchema schema;
    struct arrow_field root;
    struct feed *feeds; /* By parameter. */
    size_t feed_count;
    uint64_t checked_epoch; /* Of the plan whose types the fields were checked against. */

    uint64_t row_number;
    uint64_t written_rows;
    uint64_t pending_rows; /* In our own batch. */
    size_t pending_bytes;

    struct arena arena;
    struct buffer scratch;
    struct error error;
};

/* Takes over the failure of a public call. Its place is in CQL that the caller may not know. */
static enum status adopt(struct import *import, limpet_code code, const limpet_error *cause)
{
    if (code == LIMPET_OK || code == LIMPET_ROW || code == LIMPET_DONE) {
        return STATUS_OK;
    }
    return FAIL(&import->error, (enum status)code, "%s", cause->message);
}

static enum status check_stream_call(struct import *import, int result)
{
    if (result == 0) {
        return STATUS_OK;
    }
    const char *message = import->stream->get_last_error(import->stream);
    enum status status = result == ENOMEM      ? STATUS_NO_MEMORY
                         : result == ECANCELED ? STATUS_CANCELLED
                         : result == EINVAL    ? STATUS_INVALID
                                               : STATUS_IO;
    return FAIL(&import->error, status, "the Arrow stream failed: %s",
                message != NULL ? message : "it gave no cause");
}

static const struct arrow_field *field_of(const struct import *import, size_t parameter)
{
    return &import->root.children[import->feeds[parameter].child];
}

/* Preparing ---------------------------------------------------------------------------------- */

static enum status read_schema(struct import *import)
{
    struct error *error = &import->error;
    if (import->stream->release == NULL) {
        return FAIL(error, STATUS_MISUSE, "the Arrow stream has been released");
    }
    struct ArrowSchema schema;
    TRY(check_stream_call(import, import->stream->get_schema(import->stream, &schema)));
    import->schema = schema;
    TRY(arrow_field_parse(&import->schema, &import->arena, &import->root, error));
    if (import->root.meaning != ARROW_STRUCT) {
        return FAIL(error, STATUS_INVALID, "the Arrow stream holds one array, not rows of columns");
    }
    import->feed_count = import->root.child_count;
    import->feeds = arena_allocate_zeroed(&import->arena, import->feed_count, sizeof(struct feed));
    if (import->feeds == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < import->feed_count; i++) {
        import->feeds[i].child = i;
    }
    return STATUS_OK;
}

/* Prepares the text in `scratch`. */
static enum status prepare(struct import *import, limpet_statement **statement)
{
    const struct buffer *cql = &import->scratch;
    TRY(buffer_check(cql, &import->error));
    limpet_error cause;
    return adopt(
        import,
        limpet_prepare(import->database, (const char *)cql->data, cql->size, statement, &cause),
        &cause);
}

static bool is_lower_case_of(const char *lower, const char *name)
{
    while (*name != '\0' && (uint8_t)*lower == ascii_lower((uint8_t)*name)) {
        lower++;
        name++;
    }
    return *lower == '\0' && *name == '\0';
}

/* NULL if there is none. */
static const char *column_for(const struct result_columns *columns, const char *name)
{
    const char *found = NULL;
    for (size_t i = 0; i < columns->count; i++) {
        const char *column = columns->items[i].name;
        if (strcmp(column, name) == 0) {
            return column;
        }
        found = is_lower_case_of(column, name) ? column : found;
    }
    return found;
}

/* A field without a column keeps its name, so that the INSERT refuses it and suggests another. */
static enum status choose_columns(struct import *import)
{
    limpet_statement *select;
    buffer_clear(&import->scratch);
    buffer_printf(&import->scratch, "SELECT * FROM %s", import->table);
    TRY(prepare(import, &select));
    bool has_memory = true;
    import->feed_count = 0;
    for (size_t child = 0; has_memory && child < import->root.child_count; child++) {
        const char *name = import->root.children[child].name;
        const char *column = column_for(&select->plan.columns, name);
        if (column != NULL || strcmp(name, PANDAS_LABELS) != 0) {
            column = arena_copy(&import->arena, slice_from_string(column != NULL ? column : name));
            import->feeds[import->feed_count++] = (struct feed){child, column, false};
            has_memory = column != NULL;
        }
    }
    limpet_finalize(select);
    if (!has_memory) {
        return FAIL_NO_MEMORY(&import->error);
    }
    return import->feed_count != 0
               ? STATUS_OK
               : FAIL(&import->error, STATUS_INVALID, "the Arrow stream has no columns");
}

/* The INSERT leaves out the columns that are null in the current row, if there is one yet. */
static enum status prepare_insert(struct import *import, limpet_statement **insert)
{
    struct buffer *cql = &import->scratch;
    buffer_clear(cql);
    buffer_printf(cql, "INSERT INTO %s (", import->table);
    size_t count = 0;
    for (size_t i = 0; i < import->feed_count; i++) {
        if (!import->feeds[i].is_null) {
            buffer_printf(cql, "%s", count++ != 0 ? ", " : "");
            name_format(import->feeds[i].column, cql);
        }
    }
    for (size_t i = 0; i < count; i++) {
        buffer_printf(cql, "%s", i == 0 ? ") VALUES (?" : ", ?");
    }
    buffer_append_byte(cql, ')');
    return prepare(import, insert);
}

static enum status check_types(struct import *import)
{
    const struct plan *plan = &import->statement->plan;
    if (plan->parameters.count != import->feed_count) {
        return FAIL(&import->error, STATUS_INVALID,
                    "the statement has %zu parameters, but the Arrow stream has %zu columns",
                    plan->parameters.count, import->feed_count);
    }
    for (size_t i = 0; i < import->feed_count; i++) {
        const struct arrow_field *field = field_of(import, i);
        if (arrow_convert_check(field, plan->parameters.items[i].type, &import->error) !=
            STATUS_OK) {
            error_prefix(&import->error, "column %s", field->name);
            return import->error.status;
        }
    }
    import->checked_epoch = plan->epoch;
    return STATUS_OK;
}

static enum status start(struct import *import)
{
    TRY(read_schema(import));
    if (import->table != NULL) {
        TRY(choose_columns(import));
        TRY(prepare_insert(import, &import->statement));
    }
    if (limpet_statement_kind(import->statement) != LIMPET_STATEMENT_WRITE) {
        return FAIL(&import->error, STATUS_MISUSE, "only a write can take an Arrow stream");
    }
    struct fault fault;
    if (statement_resolve(import->statement, &fault) != STATUS_OK) {
        import->error = fault.error;
        return import->error.status;
    }
    TRY(check_types(import));
    /* In one batch, conditional writes would stand or fall together. Only those have columns. */
    if (import->batch != NULL || limpet_column_count(import->statement) != 0) {
        return STATUS_OK;
    }
    import->owns_batch = true;
    limpet_error cause;
    return adopt(import, limpet_batch_create(import->database, &import->batch, &cause), &cause);
}

/* Writing ------------------------------------------------------------------------------------ */

static enum status bind_field(struct import *import, const struct arrow_element *row,
                              size_t parameter)
{
    struct feed *feed = &import->feeds[parameter];
    limpet_statement *statement = import->statement;
    const struct parameter *target = &statement->plan.parameters.items[parameter];
    struct arrow_element element;
    struct slice value;
    TRY(arrow_element_child(row, feed->child, row->index, &element, &import->error));
    TRY(arrow_convert(&element, target->type, &import->scratch, &value, &import->error));
    feed->is_null = value.data == NULL;
    import->pending_bytes += value.size;
    limpet_code code = feed->is_null
                           ? limpet_bind_null(statement, parameter)
                           : limpet_bind_bytes(statement, parameter, value.data, value.size);
    if (UNLIKELY(code != LIMPET_OK)) {
        struct slice refusal = buffer_slice(&target->storage);
        return FAIL(&import->error, (enum status)code, "%.*s", (int)refusal.size,
                    (const char *)refusal.data);
    }
    return STATUS_OK;
}

/* A partition with only static values reads with null clustering columns, which INSERT refuses. */
static enum status add_without_nulls(struct import *import)
{
    limpet_statement *insert;
    TRY(prepare_insert(import, &insert));
    for (size_t i = 0, parameter = 0; i < import->feed_count; i++) {
        if (!import->feeds[i].is_null) {
            struct slice value = import->statement->plan.parameters.items[i].value;
            limpet_bind_bytes(insert, parameter++, value.data, value.size);
        }
    }
    limpet_error cause;
    limpet_code code = limpet_batch_add(import->batch, insert, &cause);
    limpet_finalize(insert);
    return adopt(import, code, &cause);
}

static enum status run_bound_row(struct import *import)
{
    limpet_statement *statement = import->statement;
    limpet_error cause;
    if (import->batch == NULL) {
        TRY(adopt(import, limpet_step(statement, &cause), &cause));
        import->written_rows += limpet_column_int64(statement, 0) != 0;
        limpet_reset(statement);
        return STATUS_OK;
    }
    limpet_code code = limpet_batch_add(import->batch, statement, &cause);
    if (code == LIMPET_INVALID && import->table != NULL) {
        enum status status = add_without_nulls(import);
        if (status == STATUS_NO_MEMORY) {
            return status;
        }
        code = status == STATUS_OK ? LIMPET_OK : code;
    }
    TRY(adopt(import, code, &cause));
    *(import->owns_batch ? &import->pending_rows : &import->written_rows) += 1;
    import->pending_bytes += ROW_OVERHEAD_BYTES;
    return STATUS_OK;
}

static enum status write_row(struct import *import, const struct ArrowArray *rows, int64_t position)
{
    struct error *error = &import->error;
    if (UNLIKELY(import->statement->plan.epoch != import->checked_epoch)) {
        TRY(check_types(import));
    }
    struct arrow_element row;
    TRY(arrow_element_find(&import->root, rows, position, &row, error));
    if (row.field == NULL) {
        return FAIL(error, STATUS_INVALID, "row %" PRIu64 " is null", import->row_number);
    }
    for (size_t i = 0; i < import->feed_count; i++) {
        if (UNLIKELY(bind_field(import, &row, i) != STATUS_OK)) {
            error_prefix(error, "row %" PRIu64 ", column %s", import->row_number,
                         field_of(import, i)->name);
            return error->status;
        }
    }
    if (UNLIKELY(run_bound_row(import) != STATUS_OK)) {
        error_prefix(error, "row %" PRIu64, import->row_number);
        return error->status;
    }
    import->row_number++;
    return STATUS_OK;
}

static enum status commit(struct import *import)
{
    uint64_t rows = import->pending_rows;
    import->pending_rows = 0;
    import->pending_bytes = 0;
    if (rows != 0) {
        limpet_error cause;
        TRY(adopt(import, limpet_batch_commit(import->batch, &cause), &cause));
        import->written_rows += rows;
    }
    return STATUS_OK;
}

static enum status write_rows(struct import *import, const struct ArrowArray *rows)
{
    TRY(arrow_array_check(&import->root, rows, &import->error));
    for (int64_t position = 0; position < rows->length; position++) {
        TRY(write_row(import, rows, position));
        bool is_full = import->pending_bytes >= COMMIT_BYTES;
        if (is_full) {
            TRY(commit(import));
        }
        bool is_due = is_full || import->batch == NULL || import->row_number % PROGRESS_ROWS == 0;
        if (is_due && import->progress != NULL &&
            import->progress(import->context, import->row_number) != 0) {
            return FAIL(&import->error, STATUS_CANCELLED,
                        "the import was cancelled before row %" PRIu64, import->row_number);
        }
    }
    return STATUS_OK;
}

static enum status write_stream(struct import *import)
{
    for (;;) {
        struct ArrowArray rows;
        TRY(check_stream_call(import, import->stream->get_next(import->stream, &rows)));
        if (rows.release == NULL) {
            return STATUS_OK;
        }
        enum status status = write_rows(import, &rows);
        rows.release(&rows);
        TRY(status);
    }
}

static void release_stream(struct ArrowArrayStream *stream)
{
    if (stream != NULL && stream->release != NULL) {
        stream->release(stream);
    }
}

static limpet_code run(struct import *import, uint64_t *rows, limpet_error *error)
{
    import->arena = arena_make(import->database->env);
    import->scratch = buffer_make(import->database->env);
    enum status status = start(import);
    if (status == STATUS_OK) {
        status = write_stream(import);
    }
    /* The rows before a failure are kept. If that fails too, it is the graver news. */
    enum status committed = commit(import);
    status = committed != STATUS_OK ? committed : status;
    if (import->owns_batch) {
        limpet_batch_destroy(import->batch);
    }
    if (import->table != NULL) {
        limpet_finalize(import->statement);
    }
    if (import->schema.release != NULL) {
        import->schema.release(&import->schema);
    }
    release_stream(import->stream);
    buffer_release(&import->scratch);
    arena_release(&import->arena);
    if (rows != NULL) {
        *rows = import->written_rows;
    }
    return outcome_of(status, &import->error, error);
}

static limpet_code refuse_null(struct ArrowArrayStream *stream, uint64_t *rows, limpet_error *error)
{
    release_stream(stream);
    if (rows != NULL) {
        *rows = 0;
    }
    return outcome_misuse(error, "an Arrow import needs a stream, and a table or a statement");
}

limpet_code limpet_arrow_insert(limpet_database *database, const char *table,
                                struct ArrowArrayStream *stream, limpet_batch *batch,
                                limpet_arrow_progress_callback *progress, void *context,
                                uint64_t *rows, limpet_error *error)
{
    if (database == NULL || table == NULL || stream == NULL) {
        return refuse_null(stream, rows, error);
    }
    struct import import = {database, stream, progress, context, .table = table, .batch = batch};
    return run(&import, rows, error);
}

limpet_code limpet_arrow_execute(limpet_statement *statement, struct ArrowArrayStream *stream,
                                 limpet_batch *batch, limpet_arrow_progress_callback *progress,
                                 void *context, uint64_t *rows, limpet_error *error)
{
    if (statement == NULL || stream == NULL) {
        return refuse_null(stream, rows, error);
    }
    struct import import = {statement->database,    stream,        progress, context,
                            .statement = statement, .batch = batch};
    return run(&import, rows, error);
}

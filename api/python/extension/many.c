#include "many.h"

#include "stream.h"

/* A group costs one trip into Limpet, and at most one sync. */
enum {
    GROUP_ROWS_MAX = 4096,
    GROUP_BYTES_MAX = 1024 * 1024,
    /* Each conditional write is a commit of its own, and Ctrl-C waits for a whole group. */
    CONDITIONAL_ROWS_MAX = 16,
};

struct group {
    struct statement *statement;
    struct packet values;
    size_t row_count;
    uint64_t row_number; /* Of the next row to write, among all groups. */
    uint64_t written_rows;
    bool has_bad_value;
    bool is_row_at_fault;
    limpet_error error;
};

/* Inside the session ------------------------------------------------------------------------- */

/* Runs each row by itself if `batch` is NULL. */
static limpet_code write_rows(struct group *group, limpet_batch *batch)
{
    limpet_statement *prepared = group->statement->handle->statement;
    size_t offset = 0;
    for (size_t i = 0; i < group->row_count; i++) {
        group->has_bad_value =
            !shape_bind(group->statement->shape, &group->values, &offset, prepared);
        limpet_code code = batch != NULL ? limpet_batch_add(batch, prepared, &group->error)
                                         : limpet_step(prepared, &group->error);
        if (is_failure(code)) {
            group->is_row_at_fault = true;
            return code;
        }
        group->written_rows += code != LIMPET_ROW || limpet_column_int64(prepared, 0) != 0;
        group->row_number++;
        limpet_reset(prepared);
    }
    return LIMPET_OK;
}

static limpet_code commit_rows(struct group *group, limpet_database *database)
{
    limpet_batch *batch;
    limpet_code code = limpet_batch_create(database, &batch, &group->error);
    if (code != LIMPET_OK) {
        return code;
    }
    uint64_t written_rows = group->written_rows;
    code = write_rows(group, batch);
    limpet_code commit_code = limpet_batch_commit(batch, &group->error);
    limpet_batch_destroy(batch);
    if (commit_code != LIMPET_OK) {
        group->written_rows = written_rows;
        group->has_bad_value = false;
        group->is_row_at_fault = false;
        return commit_code;
    }
    return code;
}

/* In one batch, conditional writes would stand or fall together. Only those have columns. */
static bool is_conditional(const struct group *group)
{
    return group->statement->shape->column_count != 0;
}

static limpet_code write_group(struct group *group, struct handle *batch)
{
    struct session *session = group->statement->handle->session;
    limpet_code code = session_enter(session, &group->error);
    if (code != LIMPET_OK) {
        return code;
    }
    if (batch == NULL) {
        code =
            is_conditional(group) ? write_rows(group, NULL) : commit_rows(group, session->database);
    } else {
        code = handle_lock_batch(batch, &group->error);
        if (code == LIMPET_OK) {
            code = write_rows(group, batch->batch);
            handle_unlock_batch(batch);
        }
    }
    session_leave(session);
    return code;
}

/* With the interpreter lock ------------------------------------------------------------------ */

/* Says in the exception that is being raised which row it is about. */
static void name_row(uint64_t row_number)
{
    PyObject *type;
    PyObject *exception;
    PyObject *traceback;
    PyErr_Fetch(&type, &exception, &traceback);
    PyErr_NormalizeException(&type, &exception, &traceback);
    Py_XDECREF(PyObject_CallMethod(module.errors, "name_row", "OK", exception,
                                   (unsigned long long)row_number));
    PyErr_Restore(type, exception, traceback);
}

/* Packs the next rows. Returns false at the end of the iterator, and with an exception. */
static bool fill_group(struct group *group, PyObject *iterator)
{
    size_t rows_max = is_conditional(group) ? CONDITIONAL_ROWS_MAX : GROUP_ROWS_MAX;
    packet_clear(&group->values);
    for (group->row_count = 0; group->row_count < rows_max && group->values.size < GROUP_BYTES_MAX;
         group->row_count++) {
        PyObject *row = PyIter_Next(iterator);
        if (row == NULL) {
            return false;
        }
        bool is_packed = shape_pack(group->statement->shape, row, &group->values);
        Py_DECREF(row);
        if (!is_packed) {
            name_row(group->row_number + group->row_count);
            return false;
        }
    }
    return PyErr_CheckSignals() == 0;
}

static bool write_iterator(struct group *group, struct handle *batch, PyObject *iterator)
{
    for (bool has_more = true; has_more;) {
        /* An exception from the iterator waits while the rows before it are written. */
        has_more = fill_group(group, iterator);
        PyThreadState *thread = PyEval_SaveThread();
        limpet_code code = write_group(group, batch);
        PyEval_RestoreThread(thread);
        if (code != LIMPET_OK) {
            PyErr_Clear();
            (group->has_bad_value ? raise_bad_value : raise_failure)(&group->error,
                                                                     group->statement->cql);
            if (group->is_row_at_fault) {
                name_row(group->row_number);
            }
            return false;
        }
    }
    return PyErr_Occurred() == NULL;
}

bool many_write(struct statement *statement, struct handle *batch, PyObject *rows, uint64_t *count)
{
    if (statement->kind != LIMPET_STATEMENT_WRITE) {
        raise_misuse("executemany takes only INSERT, UPDATE, DELETE and BEGIN BATCH");
        return false;
    }
    if (PyObject_HasAttrString((PyObject *)Py_TYPE(rows), "__arrow_c_stream__")) {
        return stream_execute(statement, batch, rows, count);
    }
    PyObject *iterator = PyObject_GetIter(rows);
    if (iterator == NULL) {
        return false;
    }
    struct group group = {.statement = statement};
    bool has_succeeded = write_iterator(&group, batch, iterator);
    *count = group.written_rows;
    packet_release(&group.values);
    Py_DECREF(iterator);
    return has_succeeded;
}

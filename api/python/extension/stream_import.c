/* Writes the rows of an object with an Arrow stream, without the interpreter lock. */
#include "stream.h"

#include "interrupt.h"

struct import {
    struct session *session;
    struct handle *batch; /* May be NULL. */
    const char *table;    /* Either this, or the statement. */
    struct statement *statement;
    struct ArrowArrayStream stream;
    PyThreadState *thread;
    uint64_t written_rows;
    /* What a signal handler raised. The stream's producer may run Python code after that. */
    PyObject *exception_type;
    PyObject *exception;
    PyObject *traceback;
};

/* Limpet is between two rows here and holds no lock, so the handlers may do as they like. */
static int check_signals(void *context, uint64_t rows)
{
    (void)rows;
    struct import *import = context;
    PyEval_RestoreThread(import->thread);
    int result = PyErr_CheckSignals();
    PyErr_Fetch(&import->exception_type, &import->exception, &import->traceback);
    import->thread = PyEval_SaveThread();
    return result;
}

static limpet_code write_stream(struct import *import, limpet_error *error)
{
    limpet_code code = import->batch != NULL ? handle_lock_batch(import->batch, error) : LIMPET_OK;
    if (code != LIMPET_OK) {
        return code;
    }
    limpet_batch *batch = import->batch != NULL ? import->batch->batch : NULL;
    limpet_arrow_progress_callback *progress = interrupt_on_main_thread() ? check_signals : NULL;
    if (import->table != NULL) {
        code = limpet_arrow_insert(import->session->database, import->table, &import->stream, batch,
                                   progress, import, &import->written_rows, error);
    } else {
        code = limpet_arrow_execute(import->statement->handle->statement, &import->stream, batch,
                                    progress, import, &import->written_rows, error);
    }
    if (import->batch != NULL) {
        handle_unlock_batch(import->batch);
    }
    return code;
}

/* Moves the stream out of its capsule, so that no other thread can use it. */
static bool take_stream(PyObject *source, struct ArrowArrayStream *stream)
{
    PyObject *capsule = PyObject_CallMethod(source, "__arrow_c_stream__", NULL);
    struct ArrowArrayStream *held =
        capsule != NULL ? PyCapsule_GetPointer(capsule, STREAM_CAPSULE) : NULL;
    if (held != NULL) {
        *stream = *held;
        held->release = NULL;
    }
    Py_XDECREF(capsule);
    return held != NULL;
}

static bool run_import(struct import *import, PyObject *source)
{
    if (!take_stream(source, &import->stream)) {
        return false;
    }
    limpet_error error;
    import->thread = PyEval_SaveThread();
    limpet_code code = session_enter_transfer(import->session, &error);
    if (code == LIMPET_OK) {
        code = write_stream(import, &error);
        session_leave_transfer(import->session);
    }
    if (import->stream.release != NULL) {
        import->stream.release(&import->stream);
    }
    PyEval_RestoreThread(import->thread);
    if (import->exception_type != NULL) {
        PyErr_Restore(import->exception_type, import->exception, import->traceback);
    } else if (code != LIMPET_OK && PyErr_CheckSignals() == 0) {
        (code == LIMPET_INVALID ? raise_bad_value : raise_failure)(&error, NULL);
    }
    return code == LIMPET_OK;
}

PyObject *stream_insert(struct database *database, PyObject *arguments)
{
    struct import import = {.session = database->session};
    PyObject *source;
    PyObject *scope;
    struct scopes scopes;
    if (!PyArg_ParseTuple(arguments, "sOO:insert", &import.table, &source, &scope) ||
        !database_find_scopes(database, scope, &scopes)) {
        return NULL;
    }
    import.batch = scopes.batch;
    bool has_succeeded = run_import(&import, source);
    scopes_release(&scopes);
    return has_succeeded ? PyLong_FromUnsignedLongLong(import.written_rows) : NULL;
}

bool stream_execute(struct statement *statement, struct handle *batch, PyObject *source,
                    uint64_t *count)
{
    struct import import = {statement->handle->session, batch, .statement = statement};
    bool has_succeeded = run_import(&import, source);
    *count = import.written_rows;
    return has_succeeded;
}

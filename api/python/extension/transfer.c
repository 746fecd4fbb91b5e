#include "transfer.h"

#include <limpet_transfer.h>

#include "run.h"

/* The numbers are those of limpet._files.Direction. */
enum direction {
    IMPORT,
    IMPORT_NEW,
    EXPORT_TABLE,
    EXPORT_QUERY,
};

struct transfer {
    limpet_transfer *library;
    PyObject *listener; /* Has the methods progress, note and reject. */
    PyThreadState *thread;
    /* The first exception from the listener or a signal handler. It cancels the transfer. */
    PyObject *exception_type;
    PyObject *exception;
    PyObject *traceback;

    int direction;
    const char *path;
    const char *table;
    struct statement *statement; /* These three are for EXPORT_QUERY. */
    struct request request;
    bool has_bad_value;
};

static _Thread_local bool is_in_callback;

bool transfer_check_outside_callback(void)
{
    if (is_in_callback) {
        raise_misuse("a callback of an import or export cannot use a connection");
    }
    return !is_in_callback;
}

/* Callbacks ---------------------------------------------------------------------------------- */

/* Takes the interpreter lock, unless the transfer is being cancelled. */
static bool begin_callback(struct transfer *transfer)
{
    if (transfer->exception_type != NULL) {
        return false;
    }
    PyEval_RestoreThread(transfer->thread);
    is_in_callback = true;
    return true;
}

static void end_callback(struct transfer *transfer, PyObject *result)
{
    Py_XDECREF(result);
    if (result == NULL || PyErr_CheckSignals() != 0) {
        PyErr_Fetch(&transfer->exception_type, &transfer->exception, &transfer->traceback);
        limpet_transfer_cancel(transfer->library);
    }
    is_in_callback = false;
    transfer->thread = PyEval_SaveThread();
}

static void hear_progress(void *context, uint64_t done, uint64_t total)
{
    struct transfer *transfer = context;
    if (begin_callback(transfer)) {
        end_callback(transfer,
                     PyObject_CallMethod(transfer->listener, "progress", "KK",
                                         (unsigned long long)done, (unsigned long long)total));
    }
}

static void hear_note(void *context, limpet_log_level level, const char *message)
{
    struct transfer *transfer = context;
    if (begin_callback(transfer)) {
        end_callback(transfer, PyObject_CallMethod(transfer->listener, "note", "iN", (int)level,
                                                   message_to_python(message, strlen(message))));
    }
}

static void hear_reject(void *context, uint64_t line, const char *cause, const char *row,
                        size_t row_size)
{
    struct transfer *transfer = context;
    if (begin_callback(transfer)) {
        end_callback(transfer, PyObject_CallMethod(transfer->listener, "reject", "KNN",
                                                   (unsigned long long)line,
                                                   message_to_python(cause, strlen(cause)),
                                                   message_to_python(row, row_size)));
    }
}

/* Running ------------------------------------------------------------------------------------ */

static limpet_code move_rows(struct transfer *transfer, struct session *session,
                             limpet_error *error)
{
    limpet_database *database = session->database;
    const char *path = transfer->path;
    limpet_code code;
    switch (transfer->direction) {
    case IMPORT:
        return limpet_import(database, transfer->table, path, transfer->library, error);
    case IMPORT_NEW:
        session_begin_change(session);
        code = limpet_import_new(database, transfer->table, path, transfer->library, error);
        session_end_change(session);
        return code;
    case EXPORT_QUERY:
        code =
            request_apply(&transfer->request, transfer->statement, &transfer->has_bad_value, error);
        return code == LIMPET_OK ? limpet_export_statement(transfer->statement->handle->statement,
                                                           path, transfer->library, error)
                                 : code;
    default:
        return limpet_export(database, transfer->table, path, transfer->library, error);
    }
}

static PyObject *run(struct transfer *transfer, struct session *session)
{
    limpet_transfer *library = transfer->library;
    limpet_transfer_set_progress(library, hear_progress, transfer);
    limpet_transfer_set_notes(library, hear_note, transfer);
    limpet_transfer_set_rejects(library, hear_reject, transfer);
    limpet_error error;
    transfer->thread = PyEval_SaveThread();
    limpet_code code = session_enter_transfer(session, &error);
    if (code == LIMPET_OK) {
        code = move_rows(transfer, session, &error);
        session_leave_transfer(session);
    }
    PyEval_RestoreThread(transfer->thread);
    if (transfer->exception_type != NULL) {
        PyErr_Restore(transfer->exception_type, transfer->exception, transfer->traceback);
        return NULL;
    }
    if (code != LIMPET_OK) {
        bool is_import = transfer->direction == IMPORT || transfer->direction == IMPORT_NEW;
        bool is_bad_value = transfer->has_bad_value || (is_import && code == LIMPET_INVALID);
        return (is_bad_value ? raise_bad_value : raise_failure)(&error, transfer->request.cql);
    }
    return Py_BuildValue("KKs", (unsigned long long)limpet_transfer_rows(library),
                         (unsigned long long)limpet_transfer_rejected_rows(library),
                         limpet_transfer_schema(library));
}

/* Each pair is the name of an option and its value, or None and the name of a column. */
static bool set_options(limpet_transfer *library, PyObject *pairs)
{
    for (Py_ssize_t i = 0; i < PyTuple_Size(pairs); i++) {
        const char *name;
        const char *value;
        if (!PyArg_ParseTuple(PyTuple_GetItem(pairs, i), "zs", &name, &value)) {
            return false;
        }
        limpet_error error;
        if ((name != NULL ? limpet_transfer_set(library, name, value, &error)
                          : limpet_transfer_add_column(library, value, &error)) != LIMPET_OK) {
            raise_failure(&error, NULL);
            return false;
        }
    }
    return true;
}

static bool choose_subject(struct transfer *transfer, struct database *database, PyObject *subject,
                           PyObject *parameters)
{
    if (!database_find_scopes(database, NULL, &transfer->request.scopes)) {
        return false;
    }
    if (transfer->direction != EXPORT_QUERY) {
        return PyArg_Parse(subject, "s", &transfer->table);
    }
    transfer->statement = statement_take(&database->cache, database->session, subject);
    if (transfer->statement == NULL) {
        return false;
    }
    if (transfer->statement->kind != LIMPET_STATEMENT_QUERY) {
        raise_misuse("only a query can be exported");
        return false;
    }
    transfer->request.cql = Py_NewRef(transfer->statement->cql);
    return shape_pack(transfer->statement->shape, parameters, &transfer->request.parameters);
}

PyObject *transfer_run(struct database *database, PyObject *arguments)
{
    struct transfer transfer = {0};
    PyObject *subject;
    PyObject *parameters;
    PyObject *options;
    if (!PyArg_ParseTuple(arguments, "iUOyO!O", &transfer.direction, &subject, &parameters,
                          &transfer.path, &PyTuple_Type, &options, &transfer.listener)) {
        return NULL;
    }
    transfer.library = limpet_transfer_create();
    if (transfer.library == NULL) {
        return PyErr_NoMemory();
    }
    bool is_ready = set_options(transfer.library, options) &&
                    choose_subject(&transfer, database, subject, parameters);
    PyObject *result = is_ready ? run(&transfer, database->session) : NULL;
    statement_destroy(transfer.statement);
    request_release(&transfer.request);
    limpet_transfer_destroy(transfer.library);
    return result;
}

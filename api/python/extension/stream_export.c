/*
 * Limpet's own stream, behind one that enters the session for each call. A consumer may then keep
 * it past the end of the connection or the interpreter, and call it from any thread.
 */
#include "stream.h"

#include <errno.h>

#include "interrupt.h"

struct guarded_stream {
    pthread_mutex_t lock;  /* Guards the rest. */
    struct handle *handle; /* Has no stream if the result is empty. */
    bool may_be_interrupted;
    int failure; /* Once a batch has failed, so that no later one hides the gap. */
    limpet_error error;
};

/* The consumer's calls ----------------------------------------------------------------------- */

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *schema)
{
    struct guarded_stream *guarded = stream->private_data;
    struct handle *handle = guarded->handle;
    pthread_mutex_lock(&guarded->lock);
    limpet_code code = session_enter(handle->session, &guarded->error);
    if (code == LIMPET_OK) {
        code = limpet_arrow_schema(handle->statement, schema, &guarded->error);
        session_leave(handle->session);
    }
    pthread_mutex_unlock(&guarded->lock);
    return code == LIMPET_OK ? 0 : code == LIMPET_NO_MEMORY ? ENOMEM : EIO;
}

/* Whether Ctrl-C was pressed while the consumer worked. It stays pending for Python to raise. */
static bool is_interrupt_pending(void)
{
    PyGILState_STATE state = PyGILState_Ensure();
    bool is_pending = PyOS_InterruptOccurred() != 0;
    if (is_pending) {
        PyErr_SetInterrupt();
    }
    PyGILState_Release(state);
    return is_pending;
}

static int read_batch(struct guarded_stream *guarded, bool is_watched, struct ArrowArray *batch)
{
    struct handle *handle = guarded->handle;
    if (session_enter(handle->session, &guarded->error) != LIMPET_OK) {
        return EIO;
    }
    int result = 0;
    if (handle->stream.release != NULL) {
        if (is_watched) {
            interrupt_watch(handle->statement);
        }
        result = handle->stream.get_next(&handle->stream, batch);
        if (is_watched) {
            interrupt_unwatch();
        }
    }
    if (result != 0) {
        fail(&guarded->error, LIMPET_IO, handle->stream.get_last_error(&handle->stream));
    }
    session_leave(handle->session);
    return result;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *batch)
{
    struct guarded_stream *guarded = stream->private_data;
    batch->release = NULL;
    bool is_watched =
        guarded->may_be_interrupted && interrupt_on_main_thread() && Py_IsInitialized();
    bool is_interrupted = is_watched && is_interrupt_pending();
    pthread_mutex_lock(&guarded->lock);
    if (guarded->failure == 0 && is_interrupted) {
        guarded->failure = ECANCELED;
        fail(&guarded->error, LIMPET_CANCELLED, "the statement was cancelled");
    } else if (guarded->failure == 0) {
        guarded->failure = read_batch(guarded, is_watched, batch);
    }
    int result = guarded->failure;
    pthread_mutex_unlock(&guarded->lock);
    return result;
}

static const char *get_last_error(struct ArrowArrayStream *stream)
{
    const struct guarded_stream *guarded = stream->private_data;
    return guarded->error.message;
}

static void release_stream(struct ArrowArrayStream *stream)
{
    struct guarded_stream *guarded = stream->private_data;
    stream->release = NULL;
    handle_destroy(guarded->handle);
    pthread_mutex_destroy(&guarded->lock);
    free(guarded);
}

/* Capsules ----------------------------------------------------------------------------------- */

static void destroy_stream_capsule(PyObject *capsule)
{
    struct ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule));
    if (stream->release != NULL) {
        stream->release(stream);
    }
    free(stream);
}

static void destroy_schema_capsule(PyObject *capsule)
{
    struct ArrowSchema *schema = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule));
    if (schema->release != NULL) {
        schema->release(schema);
    }
    free(schema);
}

/* A capsule of zeroed memory, which to Arrow is a structure that has been released. */
static PyObject *create_capsule(const char *name, size_t size, PyCapsule_Destructor destroy)
{
    void *memory = calloc(1, size);
    PyObject *capsule = memory != NULL ? PyCapsule_New(memory, name, destroy) : PyErr_NoMemory();
    if (capsule == NULL) {
        free(memory);
    }
    return capsule;
}

static bool start_stream(struct handle *handle)
{
    limpet_error error;
    limpet_code code = session_enter(handle->session, &error);
    if (code == LIMPET_OK) {
        code = limpet_arrow_export(handle->statement, &handle->stream, &error);
        session_leave(handle->session);
    }
    if (code != LIMPET_OK) {
        raise_failure(&error, NULL);
    }
    return code == LIMPET_OK;
}

/* Takes the statement. If it `has_rows`, it stands at the first of them. */
static PyObject *wrap_statement(struct statement *statement, bool has_rows)
{
    struct handle *handle = statement->handle;
    statement->handle = NULL;
    statement_destroy(statement);
    struct guarded_stream *guarded = malloc(sizeof *guarded);
    PyObject *capsule = NULL;
    if (guarded == NULL) {
        PyErr_NoMemory();
    } else if (!has_rows || start_stream(handle)) {
        capsule =
            create_capsule(STREAM_CAPSULE, sizeof(struct ArrowArrayStream), destroy_stream_capsule);
    }
    if (capsule == NULL) {
        free(guarded);
        handle_destroy(handle);
        return NULL;
    }
    *guarded = (struct guarded_stream){PTHREAD_MUTEX_INITIALIZER, handle,
                                       .may_be_interrupted = run_may_be_interrupted()};
    *(struct ArrowArrayStream *)PyCapsule_GetPointer(capsule, STREAM_CAPSULE) =
        (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, guarded};
    return capsule;
}

static bool check_has_columns(const struct run *run)
{
    if (run->shape == NULL || run->shape->column_count == 0) {
        raise_misuse("the statement returns no rows, so it has no Arrow stream");
        return false;
    }
    return true;
}

static struct statement *take_statement(struct database *database, const struct request *request)
{
    return statement_take(&database->cache, database->session, request->cql);
}

static PyObject *export_new_run(struct database *database, const struct request *request)
{
    struct statement *statement = take_statement(database, request);
    if (statement == NULL) {
        return NULL;
    }
    if (statement->kind != LIMPET_STATEMENT_QUERY ||
        statement->schema_version != request->schema_version) {
        statement_give_back(&database->cache, statement);
        return raise_misuse("the result has been read and cannot be repeated; execute it again");
    }
    struct run run = {0};
    PyObject *capsule = run_start(&run, database, statement, request)
                            ? stream_export(&run, database, request)
                            : NULL;
    run_release(&run, database);
    return capsule;
}

PyObject *stream_export(struct run *run, struct database *database, const struct request *request)
{
    if (!check_has_columns(run) || !database_check_open(database)) {
        return NULL;
    }
    if (run->copied_rows == 0) {
        struct statement *statement = take_statement(database, request);
        return statement != NULL ? wrap_statement(statement, false) : NULL;
    }
    if (run->statement == NULL || run->copied_rows != 1) {
        return export_new_run(database, request);
    }
    struct statement *statement = run->statement;
    run->statement = NULL;
    run->offset = run->rows.size;
    run->is_exported = true;
    return wrap_statement(statement, true);
}

PyObject *stream_export_schema(const struct run *run, struct database *database,
                               const struct request *request)
{
    if (!check_has_columns(run)) {
        return NULL;
    }
    struct statement *spare = run->statement == NULL ? take_statement(database, request) : NULL;
    const struct statement *statement = spare != NULL ? spare : run->statement;
    PyObject *capsule =
        statement != NULL
            ? create_capsule(SCHEMA_CAPSULE, sizeof(struct ArrowSchema), destroy_schema_capsule)
            : NULL;
    if (capsule != NULL) {
        limpet_error error;
        limpet_code code = session_enter(database->session, &error);
        if (code == LIMPET_OK) {
            code = limpet_arrow_schema(statement->handle->statement,
                                       PyCapsule_GetPointer(capsule, SCHEMA_CAPSULE), &error);
            session_leave(database->session);
        }
        if (code != LIMPET_OK) {
            Py_CLEAR(capsule);
            raise_failure(&error, NULL);
        }
    }
    statement_give_back(&database->cache, spare);
    return capsule;
}

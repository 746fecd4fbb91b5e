#include "database.h"

#include "cursor.h"
#include "stream.h"
#include "transfer.h"

/* To Python, a batch or a snapshot is a capsule of its handle. */
#define BATCH_CAPSULE "limpet.batch"
#define SNAPSHOT_CAPSULE "limpet.snapshot"

/* Something to do inside the session, without the interpreter lock. */
typedef limpet_code action(struct session *session, void *argument, limpet_error *error);

static bool perform(struct database *self, action *act, void *argument)
{
    if (!transfer_check_outside_callback()) {
        return false;
    }
    limpet_error error;
    PyThreadState *thread = PyEval_SaveThread();
    limpet_code code = session_enter(self->session, &error);
    if (code == LIMPET_OK) {
        code = act != NULL ? act(self->session, argument, &error) : LIMPET_OK;
        session_leave(self->session);
    }
    PyEval_RestoreThread(thread);
    if (code != LIMPET_OK) {
        raise_failure(&error, NULL);
    }
    return code == LIMPET_OK;
}

static PyObject *none_if(bool has_succeeded)
{
    return has_succeeded ? Py_NewRef(Py_None) : NULL;
}

bool database_check_open(struct database *database)
{
    return perform(database, NULL, NULL);
}

/* Opening and closing ------------------------------------------------------------------------ */

static bool set_options(limpet_options *options, PyObject *pairs)
{
    for (Py_ssize_t i = 0; i < PyTuple_Size(pairs); i++) {
        const char *name;
        const char *value;
        if (!PyArg_ParseTuple(PyTuple_GetItem(pairs, i), "ss", &name, &value)) {
            return false;
        }
        limpet_error error;
        if (limpet_options_set(options, name, value, &error) != LIMPET_OK) {
            raise_failure(&error, NULL);
            return false;
        }
    }
    return true;
}

static bool open_session(const char *directory, PyObject *pairs, struct session **session)
{
    limpet_options *options = limpet_options_create();
    if (options == NULL) {
        PyErr_NoMemory();
    } else if (set_options(options, pairs)) {
        limpet_error error;
        PyThreadState *thread = PyEval_SaveThread();
        limpet_code code = session_open(directory, options, session, &error);
        PyEval_RestoreThread(thread);
        if (code != LIMPET_OK) {
            raise_failure(&error, NULL);
        }
    }
    limpet_options_destroy(options);
    return *session != NULL;
}

static void release_session(struct session *session)
{
    PyThreadState *thread = PyEval_SaveThread();
    session_release(session);
    PyEval_RestoreThread(thread);
}

/* The session comes first, so that not even a subclass's finalizer meets an object without one. */
static PyObject *create(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    (void)keywords;
    const char *directory;
    PyObject *pairs;
    struct session *session = NULL;
    if (!PyArg_ParseTuple(arguments, "yO!", &directory, &PyTuple_Type, &pairs) ||
        !open_session(directory, pairs, &session)) {
        return NULL;
    }
    struct database *self = (struct database *)PyType_GenericAlloc(type, 0);
    if (self != NULL) {
        self->session = session;
    } else {
        release_session(session);
    }
    return (PyObject *)self;
}

static void destroy(struct database *self)
{
    statement_cache_clear(&self->cache);
    release_session(self->session);
    free_instance(&self->base);
}

static PyObject *close_session(struct database *self, PyObject *unused)
{
    (void)unused;
    limpet_error error;
    PyThreadState *thread = PyEval_SaveThread();
    limpet_code code = session_close(self->session, &error);
    PyEval_RestoreThread(thread);
    statement_cache_clear(&self->cache);
    return code == LIMPET_OK ? Py_NewRef(Py_None) : raise_failure(&error, NULL);
}

static PyObject *check_open(struct database *self, PyObject *unused)
{
    (void)unused;
    return none_if(database_check_open(self));
}

/* Statements --------------------------------------------------------------------------------- */

static PyObject *execute(struct database *self, PyObject *const *arguments, Py_ssize_t count,
                         PyObject *keywords)
{
    struct cursor *cursor = cursor_create(self, NULL);
    PyObject *result = cursor != NULL ? cursor_execute(cursor, arguments, count, keywords) : NULL;
    Py_XDECREF((PyObject *)cursor);
    return result;
}

static PyObject *interrupt(struct database *self, PyObject *unused)
{
    (void)unused;
    session_cancel(self->session);
    Py_RETURN_NONE;
}

/* Batches and snapshots ---------------------------------------------------------------------- */

static void destroy_capsule(PyObject *capsule)
{
    handle_destroy(PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)));
}

/* Yields NULL for None. */
static bool open_capsule(struct database *self, PyObject *capsule, const char *name,
                         struct handle **handle)
{
    *handle = capsule != Py_None ? PyCapsule_GetPointer(capsule, name) : NULL;
    if (*handle != NULL && (*handle)->session != self->session) {
        raise_misuse("the batch or snapshot belongs to another connection");
        return false;
    }
    return *handle != NULL || capsule == Py_None;
}

static PyObject *create_capsule(struct database *self, action *fill, const char *name)
{
    struct handle *handle = NULL;
    PyObject *capsule =
        perform(self, fill, &handle) ? PyCapsule_New(handle, name, destroy_capsule) : NULL;
    if (capsule == NULL) {
        handle_destroy(handle);
    }
    return capsule;
}

static limpet_code fill_batch(struct session *session, void *result, limpet_error *error)
{
    struct handle *handle = *(struct handle **)result = handle_create(session, NULL);
    return handle != NULL ? limpet_batch_create(session->database, &handle->batch, error)
                          : fail_no_memory(error);
}

static limpet_code fill_snapshot(struct session *session, void *result, limpet_error *error)
{
    struct handle *handle = *(struct handle **)result = handle_create(session, NULL);
    return handle != NULL ? limpet_snapshot_create(session->database, &handle->snapshot, error)
                          : fail_no_memory(error);
}

static PyObject *create_batch(struct database *self, PyObject *unused)
{
    (void)unused;
    return create_capsule(self, fill_batch, BATCH_CAPSULE);
}

static PyObject *create_snapshot(struct database *self, PyObject *unused)
{
    (void)unused;
    return create_capsule(self, fill_snapshot, SNAPSHOT_CAPSULE);
}

struct commit {
    struct handle *handle;
    bool is_applied;
};

/* The batch ends here, so that a write from a thread that comes too late fails and is not lost. */
static limpet_code commit_and_end(struct session *session, void *argument, limpet_error *error)
{
    (void)session;
    struct commit *commit = argument;
    struct handle *handle = commit->handle;
    limpet_code code = handle_lock_batch(handle, error);
    if (code == LIMPET_OK) {
        code = limpet_batch_commit(handle->batch, error);
        commit->is_applied = limpet_batch_applied(handle->batch);
        limpet_batch_destroy(handle->batch);
        handle->batch = NULL;
        handle_unlock_batch(handle);
    }
    return code;
}

static PyObject *commit_batch(struct database *self, PyObject *capsule)
{
    struct commit commit = {0};
    if (!open_capsule(self, capsule, BATCH_CAPSULE, &commit.handle)) {
        return NULL;
    }
    if (commit.handle == NULL) {
        return raise_misuse("the batch has ended");
    }
    return perform(self, commit_and_end, &commit) ? PyBool_FromLong(commit.is_applied) : NULL;
}

static PyObject *count_scope(struct database *self, PyObject *is_entering)
{
    self->scope_count += is_entering == Py_True ? 1 : -1;
    Py_RETURN_NONE;
}

bool database_find_scopes(struct database *database, PyObject *chosen, struct scopes *scopes)
{
    *scopes = (struct scopes){0};
    if (!transfer_check_outside_callback()) {
        return false;
    }
    if (chosen == NULL && database->scope_count == 0) {
        return true;
    }
    scopes->owner = PyObject_CallMethod(&database->base, "_find_scopes", "(O)",
                                        chosen != NULL ? chosen : Py_None);
    PyObject *batch;
    PyObject *snapshot;
    if (scopes->owner != NULL && PyArg_ParseTuple(scopes->owner, "OO", &batch, &snapshot) &&
        open_capsule(database, batch, BATCH_CAPSULE, &scopes->batch) &&
        open_capsule(database, snapshot, SNAPSHOT_CAPSULE, &scopes->snapshot)) {
        return true;
    }
    scopes_release(scopes);
    return false;
}

void scopes_release(struct scopes *scopes)
{
    PyObject *owner = scopes->owner;
    *scopes = (struct scopes){0};
    Py_XDECREF(owner);
}

/* Tending ------------------------------------------------------------------------------------ */

static limpet_code do_refresh(struct session *session, void *unused, limpet_error *error)
{
    (void)unused;
    session_begin_change(session);
    limpet_code code = limpet_refresh(session->database, error);
    session_end_change(session);
    return code;
}

static limpet_code do_sync(struct session *session, void *unused, limpet_error *error)
{
    (void)unused;
    return limpet_sync(session->database, error);
}

static limpet_code do_settle(struct session *session, void *unused, limpet_error *error)
{
    (void)unused;
    return limpet_settle(session->database, error);
}

static limpet_code do_backup(struct session *session, void *directory, limpet_error *error)
{
    return limpet_backup(session->database, directory, error);
}

static PyObject *refresh(struct database *self, PyObject *unused)
{
    return none_if(perform(self, do_refresh, unused));
}

static PyObject *sync_log(struct database *self, PyObject *unused)
{
    return none_if(perform(self, do_sync, unused));
}

static PyObject *settle(struct database *self, PyObject *unused)
{
    return none_if(perform(self, do_settle, unused));
}

static PyObject *backup(struct database *self, PyObject *arguments)
{
    char *directory;
    return none_if(PyArg_ParseTuple(arguments, "y", &directory) &&
                   perform(self, do_backup, directory));
}

/* Releases the packet, and returns a list with a str for each item. */
static PyObject *strings_of(struct packet *packet)
{
    PyObject *strings = packet->failed ? PyErr_NoMemory() : PyList_New(0);
    for (size_t offset = 0; strings != NULL && offset < packet->size;) {
        struct item item = packet_read(packet, &offset);
        PyObject *string = message_to_python(item.data, item.size);
        if (string == NULL || PyList_Append(strings, string) != 0) {
            Py_CLEAR(strings);
        }
        Py_XDECREF(string);
    }
    packet_release(packet);
    return strings;
}

static void keep_statistic(void *packet, const char *scope, const char *object, const char *name,
                           const char *value)
{
    packet_add_string(packet, scope);
    packet_add_string(packet, object);
    packet_add_string(packet, name);
    packet_add_string(packet, value);
}

static limpet_code do_statistics(struct session *session, void *packet, limpet_error *error)
{
    return limpet_statistics(session->database, keep_statistic, packet, error);
}

static PyObject *statistics(struct database *self, PyObject *unused)
{
    (void)unused;
    struct packet packet = {0};
    if (!perform(self, do_statistics, &packet)) {
        packet_release(&packet);
        return NULL;
    }
    return strings_of(&packet);
}

static PyObject *take_log(struct database *self, PyObject *unused)
{
    (void)unused;
    struct packet log = session_take_log(self->session);
    return strings_of(&log);
}

/* The type ----------------------------------------------------------------------------------- */

static PyMethodDef methods[] = {
    {"execute", METHOD(execute), METH_FASTCALL | METH_KEYWORDS,
     "execute($self, cql, /, parameters=None, *, timeout=None, page_size=None, page=None)\n--\n\n"
     "Run one statement, and return a new cursor with its rows."},
    {"interrupt", METHOD(interrupt), METH_NOARGS,
     "Cancel the statements that any thread is running or still reading from."},
    {"refresh", METHOD(refresh), METH_NOARGS, "Move a read-only connection to the present."},
    {"sync", METHOD(sync_log), METH_NOARGS, "Return when every earlier write is on disk."},
    {"settle", METHOD(settle), METH_NOARGS,
     "Return when no flush or compaction is running or due."},
    {"_close", METHOD(close_session), METH_NOARGS, NULL},
    {"_check_open", METHOD(check_open), METH_NOARGS, NULL},
    {"_create_batch", METHOD(create_batch), METH_NOARGS, NULL},
    {"_commit_batch", METHOD(commit_batch), METH_O, NULL},
    {"_create_snapshot", METHOD(create_snapshot), METH_NOARGS, NULL},
    {"_count_scope", METHOD(count_scope), METH_O, NULL},
    {"_backup", METHOD(backup), METH_VARARGS, NULL},
    {"_statistics", METHOD(statistics), METH_NOARGS, NULL},
    {"_take_log", METHOD(take_log), METH_NOARGS, NULL},
    {"_insert", METHOD(stream_insert), METH_VARARGS, NULL},
    {"_transfer", METHOD(transfer_run), METH_VARARGS, NULL},
    {0},
};

static PyType_Slot slots[] = {
    {Py_tp_new, create},
    {Py_tp_dealloc, destroy},
    {Py_tp_methods, methods},
    {0},
};

PyType_Spec database_spec = {
    .name = "limpet._native.Database",
    .basicsize = sizeof(struct database),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_IMMUTABLETYPE,
    .slots = slots,
};

#include "cursor.h"

#include <math.h>
#include <structmember.h>

#include "many.h"
#include "stream.h"

/* Any longer timeout is as good as none. */
#define TIMEOUT_MS_MAX 0x1p60

/* Making and ending -------------------------------------------------------------------------- */

struct cursor *cursor_create(struct database *database, PyObject *scope)
{
    struct cursor *self = (struct cursor *)PyType_GenericAlloc(module.cursor_type, 0);
    if (self != NULL) {
        self->database = (struct database *)Py_NewRef(&database->base);
        self->scope = Py_XNewRef(scope);
        self->array_size = 1;
        self->row_count = -1;
    }
    return self;
}

static PyObject *create(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    (void)type;
    (void)keywords;
    struct database *database;
    PyObject *scope = NULL;
    if (!PyArg_ParseTuple(arguments, "O!|O", module.database_type, &database, &scope) ||
        !database_check_open(database)) {
        return NULL;
    }
    return (PyObject *)cursor_create(database, scope);
}

static void forget_result(struct cursor *self)
{
    run_release(&self->run, self->database);
    request_release(&self->request);
    self->row_count = -1;
}

static int traverse(struct cursor *self, visitproc visit, void *arg)
{
    Py_VISIT(Py_TYPE(&self->base));
    Py_VISIT(self->database);
    Py_VISIT(self->scope);
    return 0;
}

static void destroy(struct cursor *self)
{
    PyObject_GC_UnTrack(self);
    forget_result(self);
    Py_XDECREF(self->scope);
    Py_DECREF(&self->database->base);
    free_instance(&self->base);
}

static bool begin_call(struct cursor *self)
{
    if (self->is_closed || self->is_busy) {
        raise_misuse(self->is_closed ? "the cursor is closed"
                                     : "the cursor is in use by another call; give each thread "
                                       "its own cursor");
        return false;
    }
    self->is_busy = true;
    return true;
}

static PyObject *end_call(struct cursor *self, PyObject *result)
{
    self->is_busy = false;
    return result;
}

static PyObject *close_cursor(struct cursor *self, PyObject *unused)
{
    (void)unused;
    if (self->is_closed) {
        Py_RETURN_NONE;
    }
    if (!begin_call(self)) {
        return NULL;
    }
    self->is_closed = true;
    forget_result(self);
    return end_call(self, Py_NewRef(Py_None));
}

static PyObject *enter(struct cursor *self, PyObject *unused)
{
    (void)unused;
    return Py_NewRef(&self->base);
}

/* Executing ---------------------------------------------------------------------------------- */

static bool set_timeout(struct request *request, PyObject *seconds)
{
    double timeout_ms = ceil(PyFloat_AsDouble(seconds) * 1000);
    if (PyErr_Occurred() == NULL && !(timeout_ms > 0)) {
        PyErr_SetString(PyExc_ValueError, "timeout must be above 0");
    }
    if (PyErr_Occurred() == NULL) {
        request->timeout_ms = (uint64_t)fmin(timeout_ms, TIMEOUT_MS_MAX);
    }
    return request->timeout_ms != 0;
}

static bool set_page_size(struct request *request, PyObject *rows)
{
    long long page_rows = PyLong_AsLongLong(rows);
    if (PyErr_Occurred() == NULL && page_rows <= 0) {
        PyErr_SetString(PyExc_ValueError, "page_size must be above 0");
    }
    request->page_rows = (uint64_t)page_rows;
    return page_rows > 0;
}

static bool set_page(struct request *request, PyObject *bytes)
{
    char *page;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(bytes, &page, &size) != 0) {
        return false;
    }
    packet_add(&request->page, ITEM_BYTES, page, (size_t)size);
    return !request->page.failed || PyErr_NoMemory() != NULL;
}

static bool read_keyword(struct request *request, PyObject *name, PyObject *value,
                         PyObject **parameters)
{
    if (PyUnicode_CompareWithASCIIString(name, "parameters") == 0 && *parameters == NULL) {
        *parameters = value;
        return true;
    }
    if (PyUnicode_CompareWithASCIIString(name, "timeout") == 0) {
        return value == Py_None || set_timeout(request, value);
    }
    if (PyUnicode_CompareWithASCIIString(name, "page_size") == 0) {
        return value == Py_None || set_page_size(request, value);
    }
    if (PyUnicode_CompareWithASCIIString(name, "page") == 0) {
        return value == Py_None || set_page(request, value);
    }
    PyErr_Format(PyExc_TypeError, "execute() got an unexpected keyword argument %R", name);
    return false;
}

static bool read_arguments(struct request *request, PyObject *const *arguments, Py_ssize_t count,
                           PyObject *keywords, PyObject **parameters)
{
    if (count < 1 || count > 2) {
        PyErr_SetString(PyExc_TypeError,
                        "execute() takes a statement, and its parameters in one tuple or dict");
        return false;
    }
    *parameters = count == 2 ? arguments[1] : NULL;
    for (Py_ssize_t i = 0; keywords != NULL && i < PyTuple_Size(keywords); i++) {
        if (!read_keyword(request, PyTuple_GetItem(keywords, i), arguments[count + i],
                          parameters)) {
            return false;
        }
    }
    if (request->page.size != 0 && request->page_rows == 0) {
        PyErr_SetString(PyExc_ValueError, "page needs a page_size");
        return false;
    }
    return true;
}

/* Takes a statement for `cql`, and notes it in the request. */
static struct statement *begin_request(struct cursor *self, PyObject *cql)
{
    struct database *database = self->database;
    if (!database_find_scopes(database, self->scope, &self->request.scopes)) {
        return NULL;
    }
    struct statement *statement = statement_take(&database->cache, database->session, cql);
    if (statement != NULL) {
        self->request.cql = Py_NewRef(statement->cql);
        self->request.schema_version = statement->schema_version;
    }
    return statement;
}

static bool execute(struct cursor *self, PyObject *cql, PyObject *parameters)
{
    struct statement *statement = begin_request(self, cql);
    if (statement == NULL) {
        return false;
    }
    if (!shape_pack(statement->shape, parameters, &self->request.parameters)) {
        statement_give_back(&self->database->cache, statement);
        return false;
    }
    if (!run_start(&self->run, self->database, statement, &self->request)) {
        return false;
    }
    if (self->run.kind == LIMPET_STATEMENT_WRITE) {
        self->row_count = self->run.is_applied;
    }
    if (self->run.kind != LIMPET_STATEMENT_QUERY) {
        scopes_release(&self->request.scopes);
    }
    return true;
}

PyObject *cursor_execute(struct cursor *self, PyObject *const *arguments, Py_ssize_t count,
                         PyObject *keywords)
{
    if (!begin_call(self)) {
        return NULL;
    }
    if (self->request.cql != NULL) {
        forget_result(self);
    }
    PyObject *parameters;
    if (!read_arguments(&self->request, arguments, count, keywords, &parameters) ||
        !execute(self, arguments[0], parameters)) {
        forget_result(self);
        return end_call(self, NULL);
    }
    return end_call(self, Py_NewRef(&self->base));
}

static PyObject *execute_many(struct cursor *self, PyObject *arguments)
{
    PyObject *cql;
    PyObject *rows;
    if (!PyArg_ParseTuple(arguments, "OO:executemany", &cql, &rows) || !begin_call(self)) {
        return NULL;
    }
    forget_result(self);
    struct statement *statement = begin_request(self, cql);
    uint64_t count = 0;
    bool has_succeeded =
        statement != NULL && many_write(statement, self->request.scopes.batch, rows, &count);
    if (has_succeeded) {
        statement_give_back(&self->database->cache, statement);
    } else {
        statement_destroy(statement);
    }
    scopes_release(&self->request.scopes);
    self->row_count = (long long)count;
    return end_call(self, has_succeeded ? Py_NewRef(&self->base) : NULL);
}

/* Fetching ----------------------------------------------------------------------------------- */

static bool begin_fetch(struct cursor *self)
{
    if (!begin_call(self)) {
        return false;
    }
    if (self->request.cql == NULL) {
        end_call(self, raise_misuse("the cursor has no result: execute a statement first"));
        return false;
    }
    return true;
}

static PyObject *next_row(struct cursor *self)
{
    if (!begin_fetch(self)) {
        return NULL;
    }
    return end_call(self, run_next_row(&self->run, self->database, &self->request));
}

static PyObject *fetch_one(struct cursor *self, PyObject *unused)
{
    (void)unused;
    PyObject *row = next_row(self);
    return row != NULL || PyErr_Occurred() != NULL ? row : Py_NewRef(Py_None);
}

static PyObject *fetch_list(struct cursor *self, Py_ssize_t count)
{
    if (!begin_fetch(self)) {
        return NULL;
    }
    PyObject *rows = PyList_New(0);
    for (Py_ssize_t i = 0; rows != NULL && i < count; i++) {
        PyObject *row = run_next_row(&self->run, self->database, &self->request);
        if (row == NULL && PyErr_Occurred() == NULL) {
            break;
        }
        if (row == NULL || PyList_Append(rows, row) != 0) {
            Py_CLEAR(rows);
        }
        Py_XDECREF(row);
    }
    return end_call(self, rows);
}

static PyObject *fetch_many(struct cursor *self, PyObject *arguments, PyObject *keywords)
{
    static char *names[] = {"size", NULL};
    Py_ssize_t size = self->array_size;
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "|n:fetchmany", names, &size)) {
        return NULL;
    }
    if (size < 0) {
        PyErr_SetString(PyExc_ValueError, "size must not be negative");
        return NULL;
    }
    return fetch_list(self, size);
}

static PyObject *fetch_all(struct cursor *self, PyObject *unused)
{
    (void)unused;
    return fetch_list(self, PY_SSIZE_T_MAX);
}

/* Arrow's protocol lets a producer ignore the schema that is asked for. The consumer casts. */
static PyObject *arrow_stream(struct cursor *self, PyObject *arguments, PyObject *keywords)
{
    static char *names[] = {"requested_schema", NULL};
    PyObject *requested_schema;
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "|O", names, &requested_schema) ||
        !begin_fetch(self)) {
        return NULL;
    }
    return end_call(self, stream_export(&self->run, self->database, &self->request));
}

static PyObject *arrow_schema(struct cursor *self, PyObject *unused)
{
    (void)unused;
    if (!begin_fetch(self)) {
        return NULL;
    }
    return end_call(self, stream_export_schema(&self->run, self->database, &self->request));
}

/* Attributes --------------------------------------------------------------------------------- */

static PyObject *get_description(struct cursor *self, void *unused)
{
    (void)unused;
    return Py_NewRef(self->run.shape != NULL ? self->run.shape->description : Py_None);
}

static PyObject *get_next_page(struct cursor *self, void *unused)
{
    (void)unused;
    if (!begin_fetch(self)) {
        return NULL;
    }
    const struct run *run = &self->run;
    if (run->statement != NULL || run->offset < run->rows.size || run->failure != NULL ||
        run->is_exported) {
        return end_call(self, raise_misuse("next_page is known once all rows have been fetched"));
    }
    if (run->next_page.size == 0) {
        return end_call(self, Py_NewRef(Py_None));
    }
    size_t offset = 0;
    struct item page = packet_read(&run->next_page, &offset);
    return end_call(self, PyBytes_FromStringAndSize(page.data, (Py_ssize_t)page.size));
}

static PyObject *ignore(PyObject *self, PyObject *arguments)
{
    (void)self;
    (void)arguments;
    Py_RETURN_NONE;
}

/* The type ----------------------------------------------------------------------------------- */

static PyMethodDef methods[] = {
    {"execute", METHOD(cursor_execute), METH_FASTCALL | METH_KEYWORDS,
     "execute($self, cql, /, parameters=None, *, timeout=None, page_size=None, page=None)\n--\n\n"
     "Run one statement, and return this cursor."},
    {"executemany", METHOD(execute_many), METH_VARARGS,
     "executemany($self, cql, rows, /)\n--\n\n"
     "Run a write for each item of an iterable, or each row of an Arrow stream."},
    {"fetchone", METHOD(fetch_one), METH_NOARGS, "Return the next row, or None."},
    {"fetchmany", METHOD(fetch_many), METH_VARARGS | METH_KEYWORDS,
     "Return a list of the next `size` rows; by default `arraysize` of them."},
    {"fetchall", METHOD(fetch_all), METH_NOARGS, "Return a list of the remaining rows."},
    {"close", METHOD(close_cursor), METH_NOARGS, "Let go of the result, and refuse further use."},
    {"setinputsizes", ignore, METH_VARARGS, "Does nothing, as DB-API allows."},
    {"setoutputsize", ignore, METH_VARARGS, "Does nothing, as DB-API allows."},
    {"__enter__", METHOD(enter), METH_NOARGS, NULL},
    {"__exit__", METHOD(close_cursor), METH_VARARGS, NULL},
    {"__arrow_c_stream__", METHOD(arrow_stream), METH_VARARGS | METH_KEYWORDS,
     "Give the whole result as an Arrow stream."},
    {"__arrow_c_schema__", METHOD(arrow_schema), METH_NOARGS,
     "Give the columns as an Arrow schema."},
    {0},
};

static PyMemberDef members[] = {
    {"connection", T_OBJECT, offsetof(struct cursor, database), READONLY, NULL},
    {"arraysize", T_PYSSIZET, offsetof(struct cursor, array_size), 0, NULL},
    {"rowcount", T_LONGLONG, offsetof(struct cursor, row_count), READONLY,
     "How many times the last write was applied; -1 for other statements."},
    {0},
};

static PyGetSetDef properties[] = {
    {"description", (getter)get_description, NULL,
     "The name and CQL type of each column, or None if the statement returns no rows.", NULL},
    {"next_page", (getter)get_next_page, NULL,
     "After the last row of a page: the `page` for the next one, or None.", NULL},
    {0},
};

static PyType_Slot slots[] = {
    {Py_tp_doc, "The rows of a statement: an iterator of tuples, and a source of Arrow batches."},
    {Py_tp_new, create},
    {Py_tp_dealloc, destroy},
    {Py_tp_traverse, traverse},
    {Py_tp_iter, PyObject_SelfIter},
    {Py_tp_iternext, next_row},
    {Py_tp_methods, methods},
    {Py_tp_members, members},
    {Py_tp_getset, properties},
    {0},
};

PyType_Spec cursor_spec = {
    .name = "limpet.Cursor",
    .basicsize = sizeof(struct cursor),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_IMMUTABLETYPE,
    .slots = slots,
};

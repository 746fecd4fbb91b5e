#include "statement.h"

enum {
    /* A longer text is most likely made for one use, with its values written out. */
    CACHED_CHARACTERS_MAX = 64 * 1024
};

static struct statement **set_for(struct statement_cache *cache, Py_hash_t hash)
{
    return cache->sets[(size_t)hash % CACHE_SETS];
}

static limpet_code compile(struct session *session, const char *text, size_t size,
                           struct statement *statement, struct packet *signature,
                           limpet_error *error)
{
    limpet_code code = session_enter(session, error);
    if (code != LIMPET_OK) {
        return code;
    }
    statement->schema_version = session->schema_version;
    limpet_statement *prepared;
    code = limpet_prepare(session->database, text, size, &prepared, error);
    if (code == LIMPET_OK) {
        statement->kind = limpet_statement_kind(prepared);
        shape_read_signature(prepared, signature);
        statement->handle = handle_create(session, prepared);
        if (statement->handle == NULL) {
            limpet_finalize(prepared);
            code = fail_no_memory(error);
        }
    }
    session_leave(session);
    return code;
}

static struct statement *prepare(struct session *session, PyObject *cql, Py_hash_t hash)
{
    Py_ssize_t size;
    const char *text = PyUnicode_AsUTF8AndSize(cql, &size);
    if (text == NULL) {
        return NULL;
    }
    struct statement *statement = malloc(sizeof *statement);
    if (statement == NULL) {
        PyErr_NoMemory();
        return NULL;
    }
    *statement = (struct statement){.cql = Py_NewRef(cql), .hash = hash};
    struct packet signature = {0};
    limpet_error error;
    PyThreadState *thread = PyEval_SaveThread();
    limpet_code code = compile(session, text, (size_t)size, statement, &signature, &error);
    PyEval_RestoreThread(thread);
    if (code == LIMPET_OK) {
        statement->shape = shape_create(&signature);
    } else {
        packet_release(&signature);
        raise_failure(&error, cql);
    }
    if (statement->shape == NULL) {
        statement_destroy(statement);
        return NULL;
    }
    return statement;
}

/* Takes a statement out of its set, and closes the gap. */
static struct statement *remove_way(struct statement **set, size_t way)
{
    struct statement *statement = set[way];
    memmove(&set[way], &set[way + 1], (CACHE_WAYS - 1 - way) * sizeof *set);
    set[CACHE_WAYS - 1] = NULL;
    return statement;
}

/* `cql` is a str, and not of a subclass, so hashing and comparing it run no Python code. */
static struct statement *take_exact(struct statement_cache *cache, struct session *session,
                                    PyObject *cql)
{
    Py_hash_t hash = PyObject_Hash(cql);
    struct statement **set = set_for(cache, hash);
    for (size_t way = 0; way < CACHE_WAYS && set[way] != NULL; way++) {
        const struct statement *idle = set[way];
        if (idle->hash == hash && (idle->cql == cql || PyUnicode_Compare(idle->cql, cql) == 0)) {
            struct statement *statement = remove_way(set, way);
            /* After USE the text may name another table, and after ALTER take other types. */
            if (statement->schema_version == session->schema_version) {
                return statement;
            }
            statement_destroy(statement);
            break;
        }
    }
    return prepare(session, cql, hash);
}

struct statement *statement_take(struct statement_cache *cache, struct session *session,
                                 PyObject *cql)
{
    if (PyUnicode_CheckExact(cql)) {
        return take_exact(cache, session, cql);
    }
    if (!PyUnicode_Check(cql)) {
        PyErr_Format(PyExc_TypeError, "a statement must be a str, not %R", Py_TYPE(cql));
        return NULL;
    }
    PyObject *exact = PyUnicode_FromObject(cql);
    struct statement *statement = exact != NULL ? take_exact(cache, session, exact) : NULL;
    Py_XDECREF(exact);
    return statement;
}

static bool reset(struct statement *statement)
{
    struct handle *handle = statement->handle;
    if (session_enter(handle->session, NULL) != LIMPET_OK) {
        return false;
    }
    limpet_reset(handle->statement);
    if (statement->kind == LIMPET_STATEMENT_QUERY) {
        limpet_set_snapshot(handle->statement, NULL, NULL);
        limpet_set_page(handle->statement, 0, NULL, 0, NULL);
    }
    session_leave(handle->session);
    statement->needs_reset = false;
    return true;
}

void statement_give_back(struct statement_cache *cache, struct statement *statement)
{
    if (statement == NULL) {
        return;
    }
    if (statement->schema_version == statement->handle->session->schema_version &&
        PyUnicode_GetLength(statement->cql) <= CACHED_CHARACTERS_MAX &&
        (!statement->needs_reset || reset(statement))) {
        struct statement **set = set_for(cache, statement->hash);
        struct statement *evicted = set[CACHE_WAYS - 1];
        memmove(&set[1], &set[0], (CACHE_WAYS - 1) * sizeof *set);
        set[0] = statement;
        statement = evicted;
    }
    statement_destroy(statement);
}

void statement_destroy(struct statement *statement)
{
    if (statement != NULL) {
        handle_destroy(statement->handle);
        shape_release(statement->shape);
        Py_DECREF(statement->cql);
        free(statement);
    }
}

void statement_cache_clear(struct statement_cache *cache)
{
    for (size_t set = 0; set < CACHE_SETS; set++) {
        while (cache->sets[set][0] != NULL) {
            statement_destroy(remove_way(cache->sets[set], 0));
        }
    }
}

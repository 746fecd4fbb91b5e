#include "run.h"

#include <signal.h>

#include "interrupt.h"
#include "transfer.h"

enum {
    GROUP_ROWS_MAX = 4096,
    GROUP_BYTES_MAX = 256 * 1024,
};

/* What the first trip into Limpet reports. */
struct first_step {
    limpet_code code;
    bool has_bad_value;
    bool is_interrupted;
    struct packet signature; /* Empty unless the shape may have changed. */
    limpet_error error;
};

void request_release(struct request *request)
{
    struct request old = *request;
    *request = (struct request){0};
    packet_release(&old.parameters);
    packet_release(&old.page);
    scopes_release(&old.scopes);
    Py_XDECREF(old.cql);
}

void run_release(struct run *run, struct database *database)
{
    struct run old = *run;
    *run = (struct run){0};
    statement_give_back(&database->cache, old.statement);
    shape_release(old.shape);
    packet_release(&old.rows);
    packet_release(&old.next_page);
    free(old.failure);
}

bool run_may_be_interrupted(void)
{
    if (!interrupt_on_main_thread()) {
        return false;
    }
    PyObject *handler = PyObject_CallFunction(module.get_signal_handler, "i", SIGINT);
    if (handler == NULL) {
        PyErr_Clear();
    }
    Py_XDECREF(handler);
    return handler == module.default_signal_handler;
}

/* Inside the session ------------------------------------------------------------------------- */

limpet_code request_apply(const struct request *request, struct statement *statement,
                          bool *has_bad_value, limpet_error *error)
{
    limpet_statement *prepared = statement->handle->statement;
    size_t offset = 0;
    limpet_reset(prepared);
    *has_bad_value = !shape_bind(statement->shape, &request->parameters, &offset, prepared);
    limpet_set_timeout(prepared, request->timeout_ms);
    limpet_code code = LIMPET_OK;
    if (request->scopes.snapshot != NULL && statement->kind == LIMPET_STATEMENT_QUERY) {
        statement->needs_reset = true;
        code = limpet_set_snapshot(prepared, request->scopes.snapshot->snapshot, error);
    }
    if (code == LIMPET_OK && request->page_rows != 0) {
        statement->needs_reset = true;
        offset = 0;
        struct item page =
            request->page.size != 0 ? packet_read(&request->page, &offset) : (struct item){0};
        code = limpet_set_page(prepared, request->page_rows, page.data, page.size, error);
    }
    return code;
}

/* Steps, and copies the row or the start of the next page. */
static limpet_code step(struct run *run, limpet_statement *prepared, limpet_error *error)
{
    limpet_code code = limpet_step(prepared, error);
    size_t size = run->rows.size;
    if (code == LIMPET_ROW) {
        shape_copy_row(prepared, &run->rows);
        run->copied_rows++;
    } else if (code == LIMPET_DONE && run->kind == LIMPET_STATEMENT_QUERY) {
        size_t page_size;
        const void *page = limpet_page_cursor(prepared, &page_size);
        if (page != NULL) {
            packet_add(&run->next_page, ITEM_BYTES, page, page_size);
        }
    }
    if (run->rows.failed || run->next_page.failed) {
        run->rows.size = size;
        return fail_no_memory(error);
    }
    return code;
}

static limpet_code write_or_add(struct run *run, struct handle *batch, limpet_error *error)
{
    limpet_statement *prepared = run->statement->handle->statement;
    if (batch == NULL) {
        limpet_code code = step(run, prepared, error);
        run->is_applied = code == LIMPET_DONE || limpet_column_int64(prepared, 0) != 0;
        return code;
    }
    limpet_code code = handle_lock_batch(batch, error);
    if (code == LIMPET_OK) {
        code = limpet_batch_add(batch->batch, prepared, error);
        handle_unlock_batch(batch);
    }
    run->is_applied = true;
    return code == LIMPET_OK ? LIMPET_DONE : code;
}

static void take_first_step(struct run *run, const struct request *request,
                            struct first_step *first)
{
    struct statement *statement = run->statement;
    struct session *session = statement->handle->session;
    limpet_statement *prepared = statement->handle->statement;
    first->code = request_apply(request, statement, &first->has_bad_value, &first->error);
    if (first->code != LIMPET_OK) {
        return;
    }
    if (run->kind == LIMPET_STATEMENT_WRITE) {
        first->code = write_or_add(run, request->scopes.batch, &first->error);
    } else {
        if (run->kind != LIMPET_STATEMENT_QUERY) {
            session_begin_change(session);
        }
        interrupt_watch(prepared);
        first->code = step(run, prepared, &first->error);
        first->is_interrupted = interrupt_unwatch();
        if (run->kind != LIMPET_STATEMENT_QUERY) {
            session_end_change(session);
        }
    }
    /* The columns of a conditional write's answer depend on its outcome. */
    if (request->scopes.snapshot != NULL ||
        (run->kind == LIMPET_STATEMENT_WRITE && first->code == LIMPET_ROW) ||
        session_may_have_changed(session, statement->schema_version)) {
        shape_read_signature(prepared, &first->signature);
    }
}

static limpet_code copy_group(struct run *run, bool is_watched, limpet_error *error)
{
    struct handle *handle = run->statement->handle;
    limpet_code code = session_enter(handle->session, error);
    if (code != LIMPET_OK) {
        return code;
    }
    if (is_watched) {
        interrupt_watch(handle->statement);
    }
    uint64_t end = run->copied_rows +
                   (run->copied_rows < GROUP_ROWS_MAX / 4 ? 4 * run->copied_rows : GROUP_ROWS_MAX);
    do {
        code = step(run, handle->statement, error);
    } while (code == LIMPET_ROW && run->copied_rows < end && run->rows.size < GROUP_BYTES_MAX);
    if (is_watched) {
        interrupt_unwatch();
    }
    session_leave(handle->session);
    return code;
}

/* With the interpreter lock ------------------------------------------------------------------ */

/* Takes the signature. */
static bool follow_signature(struct statement *statement, struct packet *signature)
{
    const struct packet *known = &statement->shape->signature;
    if (!signature->failed &&
        (signature->size == 0 || (signature->size == known->size &&
                                  memcmp(signature->data, known->data, known->size) == 0))) {
        packet_release(signature);
        return true;
    }
    struct shape *shape = shape_create(signature);
    if (shape != NULL) {
        shape_release(statement->shape);
        statement->shape = shape;
        /* A query may now have the shape of an old snapshot, so it must not go to the cache. */
        if (statement->kind == LIMPET_STATEMENT_QUERY) {
            statement->schema_version = UINT64_MAX;
        }
    }
    return shape != NULL;
}

/*
 * Returns false if a signal handler raised. One that does not raise wants the program to go on, so
 * what was cancelled for it starts again, as Python's own system calls do.
 */
static bool step_despite_signals(struct run *run, const struct request *request,
                                 struct first_step *first)
{
    struct session *session = run->statement->handle->session;
    for (;;) {
        first->has_bad_value = false;
        first->is_interrupted = false;
        packet_clear(&first->signature);
        PyThreadState *thread = PyEval_SaveThread();
        first->code = session_enter(session, &first->error);
        if (first->code == LIMPET_OK) {
            take_first_step(run, request, first);
            session_leave(session);
        }
        PyEval_RestoreThread(thread);
        if (first->is_interrupted && PyErr_CheckSignals() != 0) {
            return false;
        }
        if (!first->is_interrupted ||
            (first->code != LIMPET_CANCELLED && first->code != LIMPET_ROW)) {
            return true;
        }
        packet_clear(&run->rows);
        run->copied_rows = 0;
    }
}

bool run_start(struct run *run, struct database *database, struct statement *statement,
               const struct request *request)
{
    run->statement = statement;
    run->kind = statement->kind;
    struct first_step first; /* No initialiser: it would clear the whole message. */
    first.signature = (struct packet){0};
    bool has_started = step_despite_signals(run, request, &first);
    if (has_started && is_failure(first.code)) {
        (first.has_bad_value ? raise_bad_value : raise_failure)(&first.error, request->cql);
        has_started = false;
    }
    if (!has_started || !follow_signature(statement, &first.signature)) {
        packet_release(&first.signature);
        run->statement = NULL;
        statement_destroy(statement);
        run_release(run, database);
        return false;
    }
    run->shape = shape_retain(statement->shape);
    if (first.code == LIMPET_ROW) {
        statement->needs_reset = true;
    } else {
        run->statement = NULL;
        statement_give_back(&database->cache, statement);
    }
    return true;
}

/* Returns false with an exception. A failure of the run waits until its rows have been read. */
static bool read_group(struct run *run, struct database *database)
{
    if (!transfer_check_outside_callback()) {
        return false;
    }
    /* A run cannot go on after a cancellation, so a handler that may not raise has to wait. */
    bool is_watched = run->kind == LIMPET_STATEMENT_QUERY && run_may_be_interrupted();
    if (PyErr_CheckSignals() != 0) {
        return false;
    }
    packet_clear(&run->rows);
    run->offset = 0;
    limpet_error error;
    PyThreadState *thread = PyEval_SaveThread();
    limpet_code code = copy_group(run, is_watched, &error);
    PyEval_RestoreThread(thread);
    if (is_failure(code)) {
        run->failure = malloc(sizeof error);
        if (run->failure == NULL) {
            run_release(run, database);
            PyErr_NoMemory();
            return false;
        }
        *run->failure = error;
    }
    if (code != LIMPET_ROW) {
        statement_give_back(&database->cache, run->statement);
        run->statement = NULL;
    }
    return PyErr_CheckSignals() == 0;
}

PyObject *run_next_row(struct run *run, struct database *database, const struct request *request)
{
    if (run->offset == run->rows.size && run->statement != NULL && !read_group(run, database)) {
        return NULL;
    }
    if (run->offset < run->rows.size) {
        return shape_unpack_row(run->shape, &run->rows, &run->offset);
    }
    return run->failure != NULL ? raise_failure(run->failure, request->cql) : NULL;
}

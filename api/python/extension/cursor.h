/* The type limpet.Cursor. */
#ifndef LIMPET_API_PYTHON_CURSOR_H
#define LIMPET_API_PYTHON_CURSOR_H

#include "run.h"

struct cursor {
    PyObject base;
    struct database *database;
    PyObject *scope; /* The batch or snapshot that made it, or NULL. */
    bool is_closed;
    bool is_busy; /* A call is in progress, which no other thread or finalizer may disturb. */
    Py_ssize_t array_size;
    long long row_count;
    struct request request;
    struct run run;
};

extern PyType_Spec cursor_spec;

struct cursor *cursor_create(struct database *database, PyObject *scope);

PyObject *cursor_execute(struct cursor *self, PyObject *const *arguments, Py_ssize_t count,
                         PyObject *keywords);

#endif

/*
 * The extension module limpet._native, on Python's stable ABI and Limpet's public headers.
 *
 * One rule keeps it safe under any order of use: Python code never runs while Limpet does. A call
 * first packs its parameters into plain bytes, then gives up the interpreter lock and enters the
 * session, where it binds, steps and copies rows into plain bytes, and only after leaving makes
 * objects of them. So a finalizer, a signal handler or another thread never finds a call half
 * done. Imports and exports must break the rule, and a connection refuses to close during them.
 *
 * A function that needs the interpreter lock fails by returning NULL or false with an exception
 * set. One that runs without it returns a limpet_code.
 */
#ifndef LIMPET_API_PYTHON_MODULE_H
#define LIMPET_API_PYTHON_MODULE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <limpet_arrow.h>
#include <stdbool.h>

/* Set when the module is imported, and never released. */
extern struct module {
    PyObject *errors; /* limpet._errors */
    PyObject *values; /* limpet._values */
    PyObject *unset;  /* limpet.UNSET */
    PyObject *get_signal_handler;
    PyObject *default_signal_handler;
    PyTypeObject *database_type;
    PyTypeObject *cursor_type;
} module;

/* A method of any calling convention, as PyMethodDef wants it. */
#define METHOD(function) ((PyCFunction)(void (*)(void))(function))

static inline bool is_failure(limpet_code code)
{
    return code != LIMPET_OK && code != LIMPET_ROW && code != LIMPET_DONE;
}

/* These set an exception and return NULL. `cql` is the statement that failed, or NULL. */
PyObject *raise_failure(const limpet_error *error, PyObject *cql);
/* For a failure that a bound value has caused. */
PyObject *raise_bad_value(const limpet_error *error, PyObject *cql);
PyObject *raise_misuse(const char *message);

/* Limpet's messages may quote bytes that are not UTF-8. */
PyObject *message_to_python(const char *message, size_t size);

/* Frees an instance of one of the module's types, at the end of its destructor. */
void free_instance(PyObject *instance);

#endif

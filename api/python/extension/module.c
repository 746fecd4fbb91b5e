#include "module.h"

#include "cursor.h"
#include "interrupt.h"

struct module module;

PyObject *message_to_python(const char *message, size_t size)
{
    return PyUnicode_DecodeUTF8(message, (Py_ssize_t)size, "backslashreplace");
}

static PyObject *raise_error(const limpet_error *error, PyObject *cql, bool is_bad_value)
{
    PyObject *exception = PyObject_CallMethod(
        module.errors, "from_library", "isNIIOO", (int)error->code, limpet_code_name(error->code),
        message_to_python(error->message, strlen(error->message)), error->line, error->column,
        cql != NULL ? cql : Py_None, is_bad_value ? Py_True : Py_False);
    if (exception != NULL) {
        PyErr_SetObject((PyObject *)Py_TYPE(exception), exception);
        Py_DECREF(exception);
    }
    return NULL;
}

PyObject *raise_failure(const limpet_error *error, PyObject *cql)
{
    return raise_error(error, cql, false);
}

PyObject *raise_bad_value(const limpet_error *error, PyObject *cql)
{
    return raise_error(error, cql, true);
}

PyObject *raise_misuse(const char *message)
{
    limpet_error error;
    fail(&error, LIMPET_MISUSE, message);
    return raise_failure(&error, NULL);
}

void free_instance(PyObject *instance)
{
    PyTypeObject *type = Py_TYPE(instance);
    ((freefunc)PyType_GetSlot(type, Py_tp_free))(instance);
    Py_DECREF(type);
}

static PyObject *statement_size(PyObject *self, PyObject *arguments)
{
    (void)self;
    const char *script;
    Py_ssize_t size;
    Py_ssize_t start;
    if (!PyArg_ParseTuple(arguments, "y#n", &script, &size, &start)) {
        return NULL;
    }
    start = start >= 0 && start <= size ? start : size;
    return PyLong_FromSize_t(limpet_statement_size(script + start, (size_t)(size - start)));
}

static PyObject *import_attribute(const char *module_name, const char *name)
{
    PyObject *imported = PyImport_ImportModule(module_name);
    PyObject *attribute = imported != NULL ? PyObject_GetAttrString(imported, name) : NULL;
    Py_XDECREF(imported);
    return attribute;
}

static bool import_helpers(void)
{
    module.errors = PyImport_ImportModule("limpet._errors");
    module.values = module.errors != NULL ? PyImport_ImportModule("limpet._values") : NULL;
    module.unset = module.values != NULL ? PyObject_GetAttrString(module.values, "UNSET") : NULL;
    if (module.unset == NULL) {
        return false;
    }
    /* The function of `signal` is this one behind a slow conversion to an enumeration. */
    module.get_signal_handler = import_attribute("_signal", "getsignal");
    if (module.get_signal_handler == NULL) {
        return false;
    }
    module.default_signal_handler = import_attribute("_signal", "default_int_handler");
    return module.default_signal_handler != NULL;
}

static bool start_interrupts(void)
{
    PyObject *threading = PyImport_ImportModule("threading");
    PyObject *thread =
        threading != NULL ? PyObject_CallMethod(threading, "main_thread", NULL) : NULL;
    PyObject *identity = thread != NULL ? PyObject_GetAttrString(thread, "ident") : NULL;
    unsigned long main_thread = identity != NULL ? PyLong_AsUnsignedLong(identity) : 0;
    Py_XDECREF(identity);
    Py_XDECREF(thread);
    Py_XDECREF(threading);
    if (PyErr_Occurred() == NULL && !(interrupt_setup((pthread_t)main_thread) && session_setup())) {
        PyErr_NoMemory();
    }
    return PyErr_Occurred() == NULL;
}

static bool add_type(PyObject *native, PyType_Spec *spec, PyTypeObject **type)
{
    *type = (PyTypeObject *)PyType_FromSpec(spec);
    return *type != NULL && PyModule_AddType(native, *type) == 0;
}

static PyMethodDef functions[] = {
    {"statement_size", statement_size, METH_VARARGS, NULL},
    {0},
};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "limpet._native",
    .m_size = -1,
    .m_methods = functions,
};

PyMODINIT_FUNC PyInit__native(void);

PyMODINIT_FUNC PyInit__native(void)
{
    if (!import_helpers() || !start_interrupts()) {
        return NULL;
    }
    PyObject *native = PyModule_Create(&definition);
    if (native == NULL || !add_type(native, &database_spec, &module.database_type) ||
        !add_type(native, &cursor_spec, &module.cursor_type) ||
        PyModule_AddStringConstant(native, "version", limpet_version()) != 0) {
        Py_XDECREF(native);
        return NULL;
    }
    return native;
}

#include "shape.h"

/* Signatures --------------------------------------------------------------------------------- */

static void add_integer(struct packet *packet, int64_t number)
{
    packet_add(packet, ITEM_INT64, &number, sizeof number);
}

static int64_t integer_of(struct item item)
{
    int64_t number;
    memcpy(&number, item.data, sizeof number);
    return number;
}

/* Adds a parameter, a column or a part of a type, and then its own parts. */
static void add_entry(struct packet *signature, const char *name, const limpet_data_type *type)
{
    size_t part_count = limpet_data_type_part_count(type);
    add_integer(signature, limpet_data_type_kind(type));
    packet_add_string(signature, name);
    packet_add_string(signature, limpet_data_type_name(type));
    add_integer(signature, (int64_t)part_count);
    for (size_t i = 0; i < part_count; i++) {
        add_entry(signature, limpet_data_type_field_name(type, i), limpet_data_type_part(type, i));
    }
}

void shape_read_signature(const limpet_statement *statement, struct packet *signature)
{
    size_t parameter_count = limpet_parameter_count(statement);
    size_t column_count = limpet_column_count(statement);
    add_integer(signature, (int64_t)parameter_count);
    add_integer(signature, (int64_t)column_count);
    for (size_t i = 0; i < parameter_count; i++) {
        add_entry(signature, limpet_parameter_name(statement, i),
                  limpet_parameter_data_type(statement, i));
    }
    for (size_t i = 0; i < column_count; i++) {
        add_entry(signature, limpet_column_name(statement, i),
                  limpet_column_data_type(statement, i));
    }
}

/* Makes a tuple of limpet._values.Entry, and fills `types` unless that is NULL. */
static PyObject *read_entries(const struct packet *signature, size_t *offset, size_t count,
                              limpet_type *types)
{
    PyObject *entries = PyTuple_New((Py_ssize_t)count);
    for (size_t i = 0; entries != NULL && i < count; i++) {
        limpet_type type = (limpet_type)integer_of(packet_read(signature, offset));
        struct item name = packet_read(signature, offset);
        struct item type_name = packet_read(signature, offset);
        size_t part_count = (size_t)integer_of(packet_read(signature, offset));
        if (types != NULL) {
            types[i] = type;
        }
        PyObject *parts = read_entries(signature, offset, part_count, NULL);
        PyObject *entry = Py_BuildValue("z#ss#N", name.kind != ITEM_NULL ? name.data : NULL,
                                        (Py_ssize_t)name.size, limpet_type_name(type),
                                        type_name.data, (Py_ssize_t)type_name.size, parts);
        if (entry == NULL || PyTuple_SetItem(entries, (Py_ssize_t)i, entry) != 0) {
            Py_CLEAR(entries);
        }
    }
    return entries;
}

static bool ask_for_converters(struct shape *shape, size_t offset)
{
    PyObject *entries = read_entries(&shape->signature, &offset,
                                     shape->parameter_count + shape->column_count, shape->types);
    PyObject *answer = entries != NULL
                           ? PyObject_CallMethod(module.values, "describe", "Nn", entries,
                                                 (Py_ssize_t)shape->parameter_count)
                           : NULL;
    PyObject *description;
    PyObject *names;
    PyObject *converters;
    bool is_valid =
        answer != NULL && PyArg_ParseTuple(answer, "OOO", &description, &names, &converters);
    if (is_valid) {
        shape->description = Py_NewRef(description);
        shape->parameter_names = Py_NewRef(names);
        shape->converters = Py_NewRef(converters);
    }
    Py_XDECREF(answer);
    return is_valid;
}

struct shape *shape_create(struct packet *signature)
{
    struct shape *shape = NULL;
    size_t offset = 0;
    if (!signature->failed) {
        size_t parameter_count = (size_t)integer_of(packet_read(signature, &offset));
        size_t column_count = (size_t)integer_of(packet_read(signature, &offset));
        shape = calloc(1, sizeof *shape + (parameter_count + column_count) * sizeof(limpet_type));
        if (shape != NULL) {
            *shape = (struct shape){1, parameter_count, column_count, .signature = *signature};
            *signature = (struct packet){0};
        }
    }
    if (shape == NULL) {
        packet_release(signature);
        PyErr_NoMemory();
    } else if (!ask_for_converters(shape, offset)) {
        shape_release(shape);
        shape = NULL;
    }
    return shape;
}

struct shape *shape_retain(struct shape *shape)
{
    shape->references++;
    return shape;
}

void shape_release(struct shape *shape)
{
    if (shape != NULL && --shape->references == 0) {
        Py_XDECREF(shape->description);
        Py_XDECREF(shape->parameter_names);
        Py_XDECREF(shape->converters);
        packet_release(&shape->signature);
        free(shape);
    }
}

/* Parameters --------------------------------------------------------------------------------- */

static bool is_integer(limpet_type type)
{
    return (type >= LIMPET_TYPE_TINYINT && type <= LIMPET_TYPE_BIGINT) ||
           type == LIMPET_TYPE_COUNTER;
}

static bool is_real(limpet_type type)
{
    return type == LIMPET_TYPE_FLOAT || type == LIMPET_TYPE_DOUBLE;
}

static bool add_bytes(struct packet *values, PyObject *bytes)
{
    char *data;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(bytes, &data, &size) != 0) {
        return false;
    }
    packet_add(values, ITEM_BYTES, data, (size_t)size);
    return true;
}

/* Adds a value that needs no Python code. Otherwise it returns false, with no exception. */
static bool pack_plain(limpet_type type, PyObject *value, struct packet *values)
{
    if (value == Py_None || value == module.unset) {
        packet_add(values, value == Py_None ? ITEM_NULL : ITEM_UNSET, NULL, 0);
        return true;
    }
    if (PyUnicode_CheckExact(value)) {
        Py_ssize_t size;
        const char *text = PyUnicode_AsUTF8AndSize(value, &size);
        if (text == NULL) {
            PyErr_Clear();
            return false;
        }
        packet_add(values, ITEM_TEXT, text, (size_t)size);
        return true;
    }
    if (type == LIMPET_TYPE_BOOLEAN ? PyBool_Check(value)
                                    : PyLong_CheckExact(value) && is_integer(type)) {
        int overflow;
        long long number = PyLong_AsLongLongAndOverflow(value, &overflow);
        if (overflow == 0) {
            add_integer(values, number);
        }
        return overflow == 0;
    }
    if (PyFloat_CheckExact(value) && is_real(type)) {
        double number = PyFloat_AsDouble(value);
        packet_add(values, ITEM_DOUBLE, &number, sizeof number);
        return true;
    }
    return PyBytes_CheckExact(value) && type == LIMPET_TYPE_BLOB && add_bytes(values, value);
}

/* Calls the converter of a parameter or a column. */
static PyObject *convert(const struct shape *shape, size_t index, PyObject *value)
{
    PyObject *converter = PyTuple_GetItem(shape->converters, (Py_ssize_t)index);
    return converter != NULL ? PyObject_CallFunctionObjArgs(converter, value, NULL) : NULL;
}

static bool pack_value(const struct shape *shape, size_t index, PyObject *value,
                       struct packet *values)
{
    if (pack_plain(shape->types[index], value, values)) {
        return true;
    }
    PyObject *bytes = convert(shape, index, value);
    bool is_packed = bytes == Py_None ? pack_plain(LIMPET_TYPE_NONE, bytes, values)
                                      : bytes != NULL && add_bytes(values, bytes);
    Py_XDECREF(bytes);
    return is_packed;
}

/* The values as a tuple in the order of the markers. Converters cannot change a tuple. */
static PyObject *arrange(const struct shape *shape, PyObject *parameters)
{
    Py_ssize_t count = (Py_ssize_t)shape->parameter_count;
    if (PyTuple_CheckExact(parameters) && PyTuple_Size(parameters) == count) {
        return Py_NewRef(parameters);
    }
    if (PyList_CheckExact(parameters) && PyList_Size(parameters) == count) {
        return PySequence_Tuple(parameters);
    }
    return PyObject_CallMethod(module.values, "arrange", "OO", shape->parameter_names, parameters);
}

bool shape_pack(const struct shape *shape, PyObject *parameters, struct packet *values)
{
    if (parameters == NULL && shape->parameter_count == 0) {
        return true;
    }
    PyObject *tuple = arrange(shape, parameters != NULL ? parameters : Py_None);
    bool is_packed = tuple != NULL;
    for (size_t i = 0; is_packed && i < shape->parameter_count; i++) {
        PyObject *value = PyTuple_GetItem(tuple, (Py_ssize_t)i);
        is_packed = value != NULL && pack_value(shape, i, value, values);
    }
    Py_XDECREF(tuple);
    if (is_packed && values->failed) {
        PyErr_NoMemory();
        return false;
    }
    return is_packed;
}

static limpet_code bind_item(limpet_statement *statement, size_t parameter, struct item item)
{
    double real;
    switch (item.kind) {
    case ITEM_NULL:
        return limpet_bind_null(statement, parameter);
    case ITEM_UNSET:
        return limpet_bind_unset(statement, parameter);
    case ITEM_INT64:
        return limpet_bind_int64(statement, parameter, integer_of(item));
    case ITEM_DOUBLE:
        memcpy(&real, item.data, sizeof real);
        return limpet_bind_double(statement, parameter, real);
    case ITEM_TEXT:
        return limpet_bind_text(statement, parameter, item.data, item.size);
    default:
        return limpet_bind_bytes(statement, parameter, item.data, item.size);
    }
}

bool shape_bind(const struct shape *shape, const struct packet *values, size_t *offset,
                limpet_statement *statement)
{
    bool are_accepted = true;
    for (size_t i = 0; i < shape->parameter_count; i++) {
        are_accepted &= bind_item(statement, i, packet_read(values, offset)) == LIMPET_OK;
    }
    return are_accepted;
}

/* Rows --------------------------------------------------------------------------------------- */

void shape_copy_row(const limpet_statement *statement, struct packet *rows)
{
    size_t count = limpet_column_count(statement);
    for (size_t i = 0; i < count; i++) {
        size_t size;
        const void *bytes = limpet_column_bytes(statement, i, &size);
        packet_add(rows, bytes != NULL ? ITEM_BYTES : ITEM_NULL, bytes, size);
    }
}

/* Extends the sign. */
static uint64_t load_big_endian(struct item item)
{
    uint64_t bits = item.size != 0 && (item.data[0] & 0x80) != 0 ? UINT64_MAX : 0;
    for (size_t i = 0; i < item.size; i++) {
        bits = bits << 8 | (uint8_t)item.data[i];
    }
    return bits;
}

static PyObject *unpack_real(struct item item)
{
    uint64_t bits = load_big_endian(item);
    if (item.size == sizeof(float)) {
        uint32_t narrow_bits = (uint32_t)bits;
        float narrow;
        memcpy(&narrow, &narrow_bits, sizeof narrow);
        return PyFloat_FromDouble(narrow);
    }
    double wide;
    memcpy(&wide, &bits, sizeof wide);
    return PyFloat_FromDouble(wide);
}

static PyObject *unpack_value(const struct shape *shape, size_t index, struct item item)
{
    limpet_type type = shape->types[index];
    if (item.kind == ITEM_NULL) {
        Py_RETURN_NONE;
    }
    if (type == LIMPET_TYPE_TEXT || type == LIMPET_TYPE_ASCII) {
        return PyUnicode_DecodeUTF8(item.data, (Py_ssize_t)item.size, NULL);
    }
    if (is_integer(type)) {
        return PyLong_FromLongLong((int64_t)load_big_endian(item));
    }
    if (is_real(type)) {
        return unpack_real(item);
    }
    if (type == LIMPET_TYPE_BOOLEAN) {
        return PyBool_FromLong(load_big_endian(item) != 0);
    }
    PyObject *bytes = PyBytes_FromStringAndSize(item.data, (Py_ssize_t)item.size);
    if (bytes == NULL || type == LIMPET_TYPE_BLOB) {
        return bytes;
    }
    PyObject *value = convert(shape, index, bytes);
    Py_DECREF(bytes);
    return value;
}

PyObject *shape_unpack_row(const struct shape *shape, const struct packet *rows, size_t *offset)
{
    PyObject *row = PyTuple_New((Py_ssize_t)shape->column_count);
    for (size_t i = 0; i < shape->column_count; i++) {
        struct item item = packet_read(rows, offset);
        PyObject *value =
            row != NULL ? unpack_value(shape, shape->parameter_count + i, item) : NULL;
        if (value == NULL || PyTuple_SetItem(row, (Py_ssize_t)i, value) != 0) {
            Py_CLEAR(row);
        }
    }
    return row;
}

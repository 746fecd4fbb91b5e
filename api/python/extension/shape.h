/*
 * The parameters and columns of a statement, and the conversion of their values. Numbers, text and
 * blobs are converted here. For other types limpet._values supplies a function from Cassandra's
 * serialised form to an object, and one back.
 */
#ifndef LIMPET_API_PYTHON_SHAPE_H
#define LIMPET_API_PYTHON_SHAPE_H

#include "module.h"
#include "packet.h"

/* Immutable, and shared by a statement and the cursors that still hold its rows. */
struct shape {
    size_t references; /* Under the interpreter lock. */
    size_t parameter_count;
    size_t column_count;
    struct packet signature;
    PyObject *description; /* As DB-API defines it. */
    PyObject *parameter_names;
    PyObject *converters; /* A tuple: for each parameter, then for each column. */
    limpet_type types[];  /* In the same order. */
};

/* Without the interpreter lock ---------------------------------------------------------------- */

/* Adds the names and types of the parameters and columns. Equal signatures mean equal shapes. */
void shape_read_signature(const limpet_statement *statement, struct packet *signature);

/* Binds the values that start at `*offset`. After a refusal it goes on, and returns false. */
bool shape_bind(const struct shape *shape, const struct packet *values, size_t *offset,
                limpet_statement *statement);

/* Adds the values of the current row. */
void shape_copy_row(const limpet_statement *statement, struct packet *rows);

/* With the interpreter lock ------------------------------------------------------------------- */

/* Takes the signature, also on failure. */
struct shape *shape_create(struct packet *signature);
struct shape *shape_retain(struct shape *shape);
/* Accepts NULL. */
void shape_release(struct shape *shape);

/* Adds one value for each parameter, from a sequence or a mapping. NULL stands for no values. */
bool shape_pack(const struct shape *shape, PyObject *parameters, struct packet *values);

/* Makes a tuple of the row that starts at `*offset`, which moves past it also on failure. */
PyObject *shape_unpack_row(const struct shape *shape, const struct packet *rows, size_t *offset);

#endif

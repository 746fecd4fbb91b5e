/* executemany: one write, run for many rows of parameters. */
#ifndef LIMPET_API_PYTHON_MANY_H
#define LIMPET_API_PYTHON_MANY_H

#include "statement.h"

/*
 * `rows` is an iterable or has an Arrow stream. The writes go to `batch`, or if that is NULL, are
 * committed in groups. A failure keeps the rows before it. `count` tells how many were written.
 */
bool many_write(struct statement *statement, struct handle *batch, PyObject *rows, uint64_t *count);

#endif

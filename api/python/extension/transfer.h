/* Files in and out, through limpet_transfer.h. */
#ifndef LIMPET_API_PYTHON_TRANSFER_H
#define LIMPET_API_PYTHON_TRANSFER_H

#include "database.h"

/* The method Database._transfer. limpet._files says what it takes and returns. */
PyObject *transfer_run(struct database *database, PyObject *arguments);

/* Raises inside a callback of a transfer, which may run under Limpet's locks. */
bool transfer_check_outside_callback(void);

#endif

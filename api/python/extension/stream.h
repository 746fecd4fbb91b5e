/* Arrow's PyCapsule interface: results as streams, and streams into tables. */
#ifndef LIMPET_API_PYTHON_STREAM_H
#define LIMPET_API_PYTHON_STREAM_H

#include "run.h"

#define STREAM_CAPSULE "arrow_array_stream"
#define SCHEMA_CAPSULE "arrow_schema"

/*
 * A capsule with the whole result. It takes over a run that is still at its first row. Consumers
 * may ask more than once and expect the same rows, so any other query is run again.
 */
PyObject *stream_export(struct run *run, struct database *database, const struct request *request);
PyObject *stream_export_schema(const struct run *run, struct database *database,
                               const struct request *request);

/* The method Database._insert(table, source, scope). */
PyObject *stream_insert(struct database *database, PyObject *arguments);

/* As many_write, for a source with an Arrow stream. */
bool stream_execute(struct statement *statement, struct handle *batch, PyObject *source,
                    uint64_t *count);

#endif

/* COPY FROM. */
#ifndef LIMPET_TOOLS_SHELL_COPY_IMPORT_H
#define LIMPET_TOOLS_SHELL_COPY_IMPORT_H

#include "tools/shell/copy/request.h"

/* After a failure the rows before it are in, no later one is, and the message gives the count. */
limpet_code import_run(limpet_database *database, const struct request *request,
                       limpet_error *error);

#endif

/* COPY TO. */
#ifndef LIMPET_TOOLS_SHELL_COPY_EXPORT_H
#define LIMPET_TOOLS_SHELL_COPY_EXPORT_H

#include "tools/shell/copy/request.h"

/* All rows come from one moment. A file is on disk when this succeeds. */
limpet_code export_run(limpet_database *database, const struct request *request,
                       limpet_error *error);

#endif

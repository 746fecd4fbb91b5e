/* Makes the outputs of flushes and compactions part of the database. */
#ifndef LIMPET_ENGINE_WORK_INSTALL_H
#define LIMPET_ENGINE_WORK_INSTALL_H

#include "engine/work/rewrite.h"

/*
 * Swaps inputs for outputs and drops `log`, which may be NULL, in one manifest change. First it
 * builds any index created since the start, and all of them after a rebuild. It skips a table
 * dropped or truncated meanwhile.
 */
MUST_CHECK enum status install_rewrites(struct engine *engine, struct rewrite *rewrites,
                                        size_t count, const struct log_file *log,
                                        struct error *error);

#endif

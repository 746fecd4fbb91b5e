/* An aligned table. A long result is printed in parts, each with its own header and widths. */
#ifndef LIMPET_TOOLS_SHELL_GRID_H
#define LIMPET_TOOLS_SHELL_GRID_H

#include "tools/shell/output.h"

/* Borrows the names. */
struct grid *grid_create(const char *const *names, size_t column_count);
void grid_add_row(struct grid *grid, const struct field *fields);
/* Prints what is left and frees the grid. */
void grid_finish(struct grid *grid);

#endif

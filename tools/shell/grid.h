/*
 * An aligned table. A long result is printed in parts, each with its own header and widths. On a
 * terminal the widest values are cut to fit, and if that is not enough each row is printed as a
 * record, with a line for each column.
 */
#ifndef LIMPET_TOOLS_SHELL_GRID_H
#define LIMPET_TOOLS_SHELL_GRID_H

#include "tools/shell/output.h"

/* Borrows the names. With `is_expanded`, all rows are records and no value is cut. */
struct grid *grid_create(const char *const *names, size_t column_count, bool is_expanded);
void grid_add_row(struct grid *grid, const struct shown_value *fields);
/* Prints what is left and frees the grid. Returns whether any value was cut. */
bool grid_finish(struct grid *grid);

#endif

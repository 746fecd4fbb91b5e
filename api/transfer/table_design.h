/* Writes the statements that create a table for a file, and its indexes. */
#ifndef LIMPET_API_TRANSFER_TABLE_DESIGN_H
#define LIMPET_API_TRANSFER_TABLE_DESIGN_H

#include "api/transfer/inserter.h"
#include "api/transfer/type_guess.h"

/* The name of the column that numbers the rows of a file without a key. */
#define ROW_COLUMN "row"

/* Appends each statement with its semicolon and a line end. `choices` has one for each column. */
limpet_code table_design_write(const struct destination *destination,
                               const struct type_choice *choices, struct string *out,
                               limpet_error *error);

#endif

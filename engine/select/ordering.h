/* The results that have to pass through the sorter, for results.c. */
#ifndef LIMPET_ENGINE_SELECT_ORDERING_H
#define LIMPET_ENGINE_SELECT_ORDERING_H

#include "engine/select/results.h"

/* Starts the sorter and the reader. */
MUST_CHECK enum status ordering_start(struct results *results, struct error *error);

/* Sets the values and the sort key of the next result. It reads the table as needed. */
MUST_CHECK enum status ordering_next(struct results *results, bool *found, struct error *error);

#endif

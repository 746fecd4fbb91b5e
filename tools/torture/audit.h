/* Checks what a kill has left behind. */
#ifndef LIMPET_TOOLS_TORTURE_AUDIT_H
#define LIMPET_TOOLS_TORTURE_AUDIT_H

#include "tools/torture/model.h"
#include "tools/torture/round.h"

/*
 * Opens the database, brings the model up to the batches that have survived, compares every row
 * and some searches with it, runs VERIFY and looks for orphan files. Ends the process on a fault.
 */
void audit(const struct round *round, struct model *model, uint64_t *random);

#endif

/* The process that writes until it is killed. */
#ifndef LIMPET_TOOLS_TORTURE_VICTIM_H
#define LIMPET_TOOLS_TORTURE_VICTIM_H

#include "tools/torture/round.h"

_Noreturn void victim_run(const struct round *round);

#endif

/* The old name, until the engine has moved. */
#include "sasi/build/memory_budget.h"
#define ledger memory_budget

/* The engine's locks as annotations name them. engine/core/state.h has the mutexes and their order.
 */
#ifndef LIMPET_ENGINE_LOCK_NAMES_H
#define LIMPET_ENGINE_LOCK_NAMES_H

#include "base/lock_analysis.h"

extern const struct lock_name schema_lock;
extern const struct lock_name edit_lock;
extern const struct lock_name write_lock;
extern const struct lock_name work_lock;

#endif

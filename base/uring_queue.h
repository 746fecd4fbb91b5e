/* The write queue of real files. */
#ifndef LIMPET_BASE_URING_QUEUE_H
#define LIMPET_BASE_URING_QUEUE_H

#include "base/file_system.h"

/* Returns 0 or an errno value. At most `depth` writes may be in flight. */
int uring_queue_create(const struct env *env, unsigned depth, struct write_queue **queue);

#endif

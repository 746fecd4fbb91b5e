/*
 * Keeps compactions from filling the disk, and from repeating a failure at once.
 *
 * An output is at most about as large as its inputs, and often far smaller. So a merge that may not
 * fit is cut down to one that surely does. If none does, the smallest is tried all the same. Every
 * compaction gives up before it takes the last of the free space, which the log needs.
 */
#ifndef LIMPET_ENGINE_WORK_COMPACTION_ROOM_H
#define LIMPET_ENGINE_WORK_COMPACTION_ROOM_H

#include "engine/work/rewrite.h"

/* Sets the space that the rewrite leaves free. With `may_shrink`, its inputs rise by size. */
void room_fit(struct rewrite *rewrite, const struct table *table, bool may_shrink);

/* How to write a flush of so much memory, which leaves the log a few blocks too. */
struct io_options room_for_flush(const struct engine *engine, uint64_t memory_bytes);

/* The inputs rest for longer after each failure, or until there is clearly more free space. */
REQUIRES(work_lock) void room_put_off(const struct rewrite *rewrite, enum status failure);
REQUIRES(work_lock) bool room_is_put_off(const struct engine *engine, const struct data_file *data);

#endif

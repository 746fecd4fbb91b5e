/* Decides from the first records of an SSTable which columns it packs, and in which form. */
#ifndef LIMPET_SSTABLE_COLUMN_CHOICE_H
#define LIMPET_SSTABLE_COLUMN_CHOICE_H

#include "model/record.h"
#include "sstable/sstable_layout.h"

/* Sets the columns of `layout` to memory that the caller releases, also after a failure. */
MUST_CHECK enum status column_choose(const struct env *env, const struct schema *schema,
                                     const struct record *sample, size_t count,
                                     struct sstable_layout *layout, struct error *error);

#endif

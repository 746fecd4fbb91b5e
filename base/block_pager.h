/*
 * Stands in for a map where no more can be had. The payload gets memory that the system provides
 * only when it is used, and each block is read into it when it is first verified.
 */
#ifndef LIMPET_BASE_BLOCK_PAGER_H
#define LIMPET_BASE_BLOCK_PAGER_H

#include "base/block_file.h"

/* Sets the file's pager and payload, and reads the checksum table. The sizes are known. */
MUST_CHECK enum status block_pager_create(struct block_file *file, const struct file *source,
                                          struct error *error);
/* Releases the payload too. Accepts NULL. */
void block_pager_destroy(const struct env *env, struct block_pager *pager);

/* Reads a block and its neighbours unless they are in memory, for which it opens the file again. */
MUST_CHECK enum status block_pager_load(const struct block_file *file, uint64_t block,
                                        struct error *error);

#endif

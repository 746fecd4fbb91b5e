/*
 * Bytes that are appended now and read back later, in bounded memory: above its budget a spool
 * moves to a nameless, checksummed scratch file. For one thread at a time.
 */
#ifndef LIMPET_BASE_SPOOL_H
#define LIMPET_BASE_SPOOL_H

#include "base/block_file.h"

struct spool;

MUST_CHECK enum status spool_create(const struct env *env, const char *directory,
                                    size_t budget_bytes, struct spool **spool, struct error *error);
/* Accepts NULL. */
void spool_destroy(struct spool *spool);

MUST_CHECK enum status spool_append(struct spool *spool, struct slice bytes, struct error *error);
uint64_t spool_size(const struct spool *spool);

/* Copies out bytes that were appended. Reads of many KiB are the efficient ones. */
MUST_CHECK enum status spool_read(struct spool *spool, uint64_t offset, void *to, size_t size,
                                  struct error *error);
/* Appends all of the spool to `writer`. */
MUST_CHECK enum status spool_drain(struct spool *spool, struct block_writer *writer,
                                   struct error *error);

#endif

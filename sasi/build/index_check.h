/* Proves that an index file says what its SSTable's rows say. */
#ifndef LIMPET_SASI_BUILD_INDEX_CHECK_H
#define LIMPET_SASI_BUILD_INDEX_CHECK_H

#include "base/control.h"
#include "model/record.h"
#include "sasi/disk/index_reader.h"

/*
 * Does index_reader_verify, then compares the file with the terms of `records`, a cursor over all
 * of the SSTable, in bounded memory. A difference is STATUS_CORRUPT. `control` may be NULL.
 */
MUST_CHECK enum status index_check(const struct env *env, const struct schema *schema,
                                   const struct index_config *config,
                                   const struct index_reader *reader, struct cursor *records,
                                   const struct control *control, struct error *error);

#endif

/* Chooses the symbols for an SSTable from a sample of its texts. */
#ifndef LIMPET_SSTABLE_SYMBOL_TRAINER_H
#define LIMPET_SSTABLE_SYMBOL_TRAINER_H

#include "sstable/symbol_encoder.h"

/*
 * Sets `encoder` to memory that the caller releases, or to NULL if the sample is too small or
 * shrinks too little to be worth decoding. The time is proportional to the sample's size. The
 * symbols are those of `precedent`, which may be NULL, unless new ones are clearly better.
 */
MUST_CHECK enum status symbol_train(const struct env *env, const struct slice *sample, size_t count,
                                    const struct symbol_table *precedent,
                                    struct symbol_encoder **encoder, struct error *error);

#endif

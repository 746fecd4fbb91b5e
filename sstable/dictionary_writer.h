/* Numbers the distinct values of a column in the order in which they first appear. */
#ifndef LIMPET_SSTABLE_DICTIONARY_WRITER_H
#define LIMPET_SSTABLE_DICTIONARY_WRITER_H

#include "base/block_file.h"
#include "sstable/sstable_layout.h"

struct dictionary_writer {
    struct buffer slots;   /* Of uint16_t: 1 + a number, or 0. Their count is a power of two. */
    struct buffer digests; /* Of uint64_t, by number. */
    struct buffer ends;    /* Of uint32_t: 0, then where each value ends in `bytes`. */
    struct buffer bytes;
    uint32_t count;
    size_t budget_bytes; /* For the values. */
};

struct dictionary_writer dictionary_writer_make(const struct env *env, size_t budget_bytes);
/* Leaves an empty dictionary. Accepts a zeroed one. */
void dictionary_writer_release(struct dictionary_writer *writer);

/* Gives NUMBER_ELSEWHERE for a value that is too long, or new when the dictionary is full. */
MUST_CHECK enum status dictionary_writer_number(struct dictionary_writer *writer,
                                                struct slice value, int64_t *number,
                                                struct error *error);

/* Appends the stored form: count + 1 offsets from the dictionary's start, then the values. */
MUST_CHECK enum status dictionary_writer_store(struct dictionary_writer *writer,
                                               struct block_writer *file, struct error *error);

#endif

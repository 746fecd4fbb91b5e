/* Splits a record into the numbers of its packed fields and the entry that holds all else. */
#ifndef LIMPET_SSTABLE_RECORD_SPLITTER_H
#define LIMPET_SSTABLE_RECORD_SPLITTER_H

#include "model/row.h"
#include "sstable/dictionary_writer.h"
#include "sstable/entry.h"

struct record_splitter {
    const struct sstable_layout *layout;
    bool clustered;
    struct dictionary_writer *dictionaries; /* By packed column. */
    struct entry entry;                     /* Of the last record. Its texts are raw. */
    struct buffer rest;
    struct row row;
};

/* `layout` has its columns. The splitter is released also after a failure. */
MUST_CHECK enum status record_splitter_init(struct record_splitter *splitter, const struct env *env,
                                            const struct sstable_layout *layout, bool clustered,
                                            struct error *error);
/* Accepts a zeroed splitter. */
void record_splitter_release(struct record_splitter *splitter);

/*
 * Sets the entry, which borrows from the record, and a number for each field. Those that tell where
 * the entry lies are left absent. The body is well formed.
 */
MUST_CHECK enum status record_splitter_split(struct record_splitter *splitter,
                                             const struct record *record, int64_t *numbers,
                                             struct error *error);

#endif

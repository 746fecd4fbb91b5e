/*
 * Reads the SSTables of format version 1, which are never written any more. They share the codecs,
 * the token directory, the filter and the partial rows with version 2. They have no pages: each
 * record is one entry with a whole body, found through an array of offsets.
 */
#ifndef LIMPET_SSTABLE_VERSION1_H
#define LIMPET_SSTABLE_VERSION1_H

#include "sstable/sstable.h"

struct version1_layout {
    int64_t base_timestamp;
    struct sstable_section offsets;
    struct sstable_section wide_offsets;
    struct sstable_section tokens;
};

/* Sets the properties and both layouts of an SSTable whose file is open. */
MUST_CHECK enum status version1_read_root(struct sstable *sstable, struct error *error);

/* For a row that exists. */
MUST_CHECK enum status version1_token(const struct sstable *sstable, uint32_t row_number,
                                      int64_t *token, struct error *error);

/* The counterpart of record_read_key. What it leaves unread is a verbatim rest. */
MUST_CHECK enum status version1_read_key(struct sstable_cursor *cursor, struct error *error);

#endif

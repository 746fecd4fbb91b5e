/* The root of an SSTable: its facts and its layout, as tagged parts. */
#ifndef LIMPET_SSTABLE_SSTABLE_ROOT_H
#define LIMPET_SSTABLE_SSTABLE_ROOT_H

#include "base/block_file.h"
#include "sstable/sstable_facts.h"
#include "sstable/sstable_layout.h"

enum {
    SSTABLE_KIND = 0x54535353, /* "SSST" */
    SSTABLE_FORMAT_VERSION = 2,
};

static inline struct block_file_label sstable_label(uint64_t identity)
{
    return (struct block_file_label){SSTABLE_KIND, SSTABLE_FORMAT_VERSION, identity};
}

void sstable_root_encode(const struct sstable_facts *facts, const struct sstable_layout *layout,
                         struct buffer *out);

/*
 * On success every section lies in the payload and has the size that the facts call for. `facts`
 * and `layout` start zeroed. The caller releases the layout's columns, also after a failure.
 */
MUST_CHECK enum status sstable_root_decode(const struct block_file *file,
                                           struct sstable_facts *facts,
                                           struct sstable_layout *layout, struct error *error);

/* The steps that the reader of version 1 shares. */
void sstable_facts_encode(const struct sstable_facts *facts, struct buffer *out);
void sstable_facts_decode(struct decoder *decoder, struct sstable_facts *facts);
struct sstable_section sstable_section_decode(struct decoder *decoder,
                                              const struct block_file *file);
/* Checks the sections of both versions, and completes the facts. Fails unless `sound`. */
MUST_CHECK enum status sstable_root_accept(const struct block_file *file, bool sound,
                                           struct sstable_facts *facts,
                                           const struct sstable_layout *layout,
                                           struct error *error);

#endif

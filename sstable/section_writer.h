/* Notes where the sections of an SSTable begin and end. */
#ifndef LIMPET_SSTABLE_SECTION_WRITER_H
#define LIMPET_SSTABLE_SECTION_WRITER_H

#include "base/spool.h"
#include "sstable/sstable_layout.h"

MUST_CHECK static inline enum status
section_begin(struct block_writer *file, struct sstable_section *section, struct error *error)
{
    TRY(block_writer_align(file, CACHE_LINE_BYTES, error));
    *section = (struct sstable_section){block_writer_offset(file), 0};
    return STATUS_OK;
}

static inline void section_end(const struct block_writer *file, struct sstable_section *section)
{
    section->size = block_writer_offset(file) - section->offset;
}

MUST_CHECK static inline enum status section_write_spool(struct block_writer *file,
                                                         struct spool *spool,
                                                         struct sstable_section *section,
                                                         struct error *error)
{
    TRY(section_begin(file, section, error));
    TRY(spool_drain(spool, file, error));
    section_end(file, section);
    return STATUS_OK;
}

#endif

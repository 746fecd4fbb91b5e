/* Where the parts of an SSTable lie in its payload. docs/formats/sstable.md describes each. */
#ifndef LIMPET_SSTABLE_SSTABLE_LAYOUT_H
#define LIMPET_SSTABLE_SSTABLE_LAYOUT_H

#include "base/compiler.h"

/* Sections, offset groups and filter lines are laid out in these units, on every machine. */
static_assert(CACHE_LINE_BYTES == 64, "the size of a line is part of the format");

struct sstable_section {
    uint64_t offset;
    uint64_t size;
};

struct sstable_layout {
    int64_t base_timestamp;
    struct sstable_section records;
    struct sstable_section dictionary;
    struct sstable_section offsets;
    struct sstable_section wide_offsets;
    struct sstable_section tokens;
    struct sstable_section directory;
    struct sstable_section filter;
    struct sstable_section partial;
};

#endif

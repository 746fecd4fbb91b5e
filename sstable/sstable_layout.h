/* Where the parts of an SSTable lie in its payload. docs/formats/sstable.md describes each. */
#ifndef LIMPET_SSTABLE_SSTABLE_LAYOUT_H
#define LIMPET_SSTABLE_SSTABLE_LAYOUT_H

#include "base/compiler.h"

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

/* Where the parts of an SSTable lie in its payload. docs/formats/sstable.md describes each. */
#ifndef LIMPET_SSTABLE_SSTABLE_LAYOUT_H
#define LIMPET_SSTABLE_SSTABLE_LAYOUT_H

#include "model/schema.h"
#include "sstable/number.h"

/* Sections and filter lines are laid out in these units, on every machine. */
static_assert(CACHE_LINE_BYTES == 64, "the size of a line is part of the format");

enum {
    PACKED_COLUMNS_MAX = 128,
    PACKED_PARTITION_COLUMNS_MAX = 4,
    DICTIONARY_VALUES_MAX = 1 << 16,
    DICTIONARY_VALUE_BYTES_MAX = 128,
    /* Each part of a composite key has three bytes around it, and a number is stored as 8. */
    PACKED_PARTITION_BYTES_MAX =
        PACKED_PARTITION_COLUMNS_MAX * (DICTIONARY_VALUE_BYTES_MAX + 3) + 8,
};

struct sstable_section {
    uint64_t offset;
    uint64_t size;
};

/* The numbers are stored. */
enum sstable_section_name {
    SECTION_RECORDS = 0,
    SECTION_CODEC = 1,
    SECTION_DICTIONARIES = 2,
    SECTION_PAGES = 3,
    SECTION_RANGES = 4,
    SECTION_DIRECTORY = 5,
    SECTION_FILTER = 6,
    SECTION_PARTIAL = 7,
    SECTION_COUNT
};

/* A column whose values have a field in the packed rows. */
struct packed_column {
    uint32_t id;
    enum column_kind kind;
    enum number_form form;
    uint32_t value_bytes; /* 0 with a dictionary. */
    bool descending;
    uint32_t field;
    uint32_t dictionary_count;
    uint64_t dictionary_offset; /* Into the section of dictionaries. */
    struct slice *values;       /* A small dictionary, which the reader has copied; or NULL. */
};

struct sstable_layout {
    struct sstable_section sections[SECTION_COUNT];
    uint64_t token_mask; /* That of the schema. */
    /* All partition columns or none, then some leading clustering columns, then others by id. */
    struct packed_column *columns;
    uint32_t column_count;
    uint32_t partition_count;
    uint32_t clustering_count;
};

/* What the records take, with all that is needed to unpack them. */
static inline uint64_t sstable_stored_bytes(const struct sstable_layout *layout)
{
    return layout->sections[SECTION_RECORDS].size + layout->sections[SECTION_CODEC].size +
           layout->sections[SECTION_DICTIONARIES].size;
}

/* The packed fields of one row, which page.h reads. Both pointers are to verified bytes. */
struct packed_row {
    const uint8_t *header; /* Of its page. */
    const uint8_t *bytes;
    uint32_t size;
};

#endif

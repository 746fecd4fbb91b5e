/* What the writer and the reader of index files agree on. See docs/formats/index.md. */
#ifndef LIMPET_SASI_DISK_INDEX_FORMAT_H
#define LIMPET_SASI_DISK_INDEX_FORMAT_H

#include "base/bitmap.h"
#include "base/encoding.h"
#include "sasi/disk/index_reader.h"

enum {
    INDEX_FILE_KIND = 0x58444e49, /* "INDX" */
    INDEX_FORMAT_VERSION = 2,     /* Version 1 differs only in that its root has no sections. */

    /* The tags of the root's sections. A reader passes over one that it does not know. */
    SECTION_LENGTHS = 1,

    LEAF_TERMS = 32,
    /* A term's first byte holds two sizes. This one means that the size has a byte of its own. */
    TERM_SIZE_ESCAPE = 15,

    POINTER_FANOUT_BITS = 4,
    POINTER_FANOUT = 1 << POINTER_FANOUT_BITS,
    POINTER_BYTES = 24,

    SKIP_BYTES = 8,
    /* A list is a bitmap if it holds at least one row in so many. */
    BITMAP_SPARSITY_MAX = 16,
};

/* Stands for consecutive terms. At level 0 it locates their leaf; above, any merged list. */
struct pointer {
    uint64_t prefix; /* Of the first term. */
    uint64_t offset;
    uint32_t size_bytes;
    uint32_t posting_count; /* Of the merged list. */
};

static inline void pointer_store(uint8_t to[POINTER_BYTES], const struct pointer *pointer)
{
    store_be64(to, pointer->prefix);
    store_le64(to + 8, pointer->offset);
    store_le32(to + 16, pointer->size_bytes);
    store_le32(to + 20, pointer->posting_count);
}

static inline struct pointer pointer_load(const uint8_t from[POINTER_BYTES])
{
    return (struct pointer){load_be64(from), load_le64(from + 8), load_le32(from + 16),
                            load_le32(from + 20)};
}

/* The first eight bytes, padded with zeros. Terms whose prefixes differ sort as the prefixes do. */
static inline uint64_t term_prefix(struct slice term)
{
    if (term.size >= sizeof(uint64_t)) {
        return load_be64(term.data);
    }
    uint64_t prefix = 0;
    for (size_t i = 0; i < term.size; i++) {
        prefix |= (uint64_t)term.data[i] << (56 - 8 * i);
    }
    return prefix;
}

/* How many terms a pointer stands for, the last of its level aside. A power of two. */
static inline uint64_t terms_per_pointer(unsigned level)
{
    return (uint64_t)LEAF_TERMS << (level * POINTER_FANOUT_BITS);
}

static inline uint64_t level_pointer_count(unsigned level, uint64_t term_count)
{
    return (term_count + terms_per_pointer(level) - 1) / terms_per_pointer(level);
}

/* Level 0 always exists, and a higher one if the terms fill at least one of its pointers. */
static inline unsigned level_count_for(uint64_t term_count)
{
    unsigned count = 1;
    while (count < INDEX_LEVELS_MAX && term_count >= terms_per_pointer(count)) {
        count++;
    }
    return count;
}

static inline enum postings_kind postings_kind_for(uint32_t count, uint32_t row_count)
{
    if (count <= POSTINGS_INLINE_MAX) {
        return POSTINGS_INLINE;
    }
    return (uint64_t)count * BITMAP_SPARSITY_MAX >= row_count ? POSTINGS_BITMAP : POSTINGS_PACKED;
}

/* `number` is below the level's pointer count. */
MUST_CHECK static inline enum status pointer_read(const struct index_reader *reader, unsigned level,
                                                  uint64_t number, struct pointer *pointer,
                                                  struct error *error)
{
    const uint8_t *bytes = NULL;
    TRY(block_file_read(&reader->file, reader->level_offsets[level] + number * POINTER_BYTES,
                        POINTER_BYTES, &bytes, error));
    *pointer = pointer_load(bytes);
    return STATUS_OK;
}

#endif

/* A hash table from byte strings of at most TERM_BYTES_MAX to numbers. */
#ifndef LIMPET_SASI_BUILD_TERM_TABLE_H
#define LIMPET_SASI_BUILD_TERM_TABLE_H

#include "base/buffer.h"
#include "base/checksum.h"
#include "sasi/analysis/term.h"

enum {
    TERM_TAG_EMPTY = 0,
    /* Up to eight bytes are held in the code, and the tag is their count plus one. */
    TERM_TAG_INTEGER = sizeof(uint64_t) + 1,
    /* For longer strings the code is a hash, and a slot's tag is this plus their offset. */
    TERM_TAG_LONG,
};

struct term_slot {
    uint64_t code;
    uint32_t tag;
    uint32_t number;
};

struct term_key {
    uint64_t code;
    uint32_t tag;
    struct slice bytes;
};

struct term_table {
    struct term_slot *slots;
    size_t capacity; /* 0 or a power of two. */
    size_t count;
    unsigned shift;
    struct buffer texts; /* The long strings, each after a byte with its size. */
};

static inline struct term_table term_table_make(const struct env *env)
{
    return (struct term_table){.texts = buffer_make(env)};
}

/* Leaves an empty, usable table. */
void term_table_release(struct term_table *table);

static inline size_t term_table_bytes(const struct term_table *table)
{
    return table->capacity * sizeof *table->slots + table->texts.capacity;
}

static inline struct term_key term_key_from_integer(uint64_t integer)
{
    return (struct term_key){integer, TERM_TAG_INTEGER, SLICE_EMPTY};
}

static inline struct term_key term_key_from_bytes(struct slice bytes)
{
    const uint8_t *data = bytes.data;
    size_t size = bytes.size;
    if (size > sizeof(uint64_t)) {
        return (struct term_key){checksum(bytes, 0), TERM_TAG_LONG, bytes};
    }
    /* Overlapping loads take in every byte without a loop, and without reading beyond. */
    uint64_t code = 0;
    if (size >= sizeof(uint32_t)) {
        code = load_le32(data) | (uint64_t)load_le32(data + size - sizeof(uint32_t)) << 32;
    } else if (size != 0) {
        code = (uint64_t)data[0] | (uint64_t)data[size / 2] << 8 | (uint64_t)data[size - 1] << 16;
    }
    return (struct term_key){code, (uint32_t)size + 1, bytes};
}

static inline size_t term_table_home(const struct term_table *table, uint64_t code)
{
    return (size_t)(((code ^ code >> 29) * UINT64_C(0x9e3779b97f4a7c15)) >> table->shift);
}

static inline bool term_slot_holds(const struct term_table *table, const struct term_slot *slot,
                                   const struct term_key *key)
{
    if (key->tag != TERM_TAG_LONG || slot->tag < TERM_TAG_LONG) {
        return slot->tag == key->tag;
    }
    const uint8_t *text = table->texts.data + (slot->tag - TERM_TAG_LONG);
    return slice_equal(slice_make(text + 1, text[0]), key->bytes);
}

MUST_CHECK static inline bool term_table_find(const struct term_table *table,
                                              const struct term_key *key, uint32_t *number)
{
    if (UNLIKELY(table->capacity == 0)) {
        return false;
    }
    for (size_t at = term_table_home(table, key->code);; at = (at + 1) & (table->capacity - 1)) {
        const struct term_slot *slot = &table->slots[at];
        if (LIKELY(slot->code == key->code && term_slot_holds(table, slot, key))) {
            *number = slot->number;
            return true;
        }
        if (slot->tag == TERM_TAG_EMPTY) {
            return false;
        }
    }
}

/* The slot where a search for `code` starts, in a table that is not empty. For prefetching. */
static inline const struct term_slot *term_table_first_slot(const struct term_table *table,
                                                            uint64_t code)
{
    return &table->slots[term_table_home(table, code)];
}

static inline void term_slot_prefetch_text(const struct term_table *table,
                                           const struct term_slot *slot)
{
    if (slot->tag >= TERM_TAG_LONG) {
        PREFETCH(table->texts.data + (slot->tag - TERM_TAG_LONG));
    }
}

/* The key is not in the table. */
MUST_CHECK enum status term_table_insert(struct term_table *table, struct term_key key,
                                         uint32_t number, struct error *error);

#endif

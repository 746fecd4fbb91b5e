/*
 * A row's entry holds what its packed fields do not. The row's shape tells which of these it has:
 * the partition key, the clustering bytes after the packed ones, a covering deletion, a list of
 * large values, and the rest of the body.
 */
#ifndef LIMPET_SSTABLE_ENTRY_H
#define LIMPET_SSTABLE_ENTRY_H

#include "model/body.h"

enum {
    /* A value of this size or more lies apart, so that its row can be read without it. */
    LARGE_VALUE_BYTES_MIN = 1024,
    /* A page with a longer partition key in its heap has whole tokens. */
    HASHED_KEY_BYTES_MAX = 256,
    /* Unless the rest is verbatim, its cells have no details, and this bit marks a tombstone. */
    REST_HEADER_NULL = CELL_HEADER_DETAIL,
};

/* Bytes that the codec compresses by themselves. */
struct entry_text {
    struct slice raw;    /* Null if the entry has no such text, or it has not been read. */
    struct slice packed; /* The same in symbol codes, or null. */
};

struct large_value {
    uint32_t column_id;
    struct entry_text text;
    /* These three are what an entry lists. The value is raw if both sizes are equal. */
    uint64_t raw_bytes;
    uint64_t stored_bytes;
    uint64_t offset;
};

struct entry {
    struct entry_text partition;
    struct entry_text clustering;
    struct deletion covering;
    struct buffer large; /* Of struct large_value, by rising column id. */
    /* In the rest, a large value is empty. */
    struct entry_text rest;
};

#endif

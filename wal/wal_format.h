/* What the writer and the reader of logs share. See docs/formats/log.md. */
#ifndef LIMPET_WAL_WAL_FORMAT_H
#define LIMPET_WAL_WAL_FORMAT_H

#include "base/checksum.h"
#include "base/encoding.h"

#define WAL_MAGIC "LimpetLG"
/* In place of a record's size, marks the end of a sealed log. */
#define WAL_END_MARK UINT32_MAX

/* The header is a label and two sync marks, a sector each. */
enum {
    WAL_FORMAT_VERSION = 2,
    WAL_SECTOR_BYTES = 512,
    WAL_MARK_COUNT = 2,
    WAL_HEADER_BYTES = (1 + WAL_MARK_COUNT) * WAL_SECTOR_BYTES,
};

/* Offsets in the label, in a header sector of either kind, and in a record. */
enum {
    WAL_LABEL_MAGIC = 0,
    WAL_LABEL_VERSION = 8,
    WAL_LABEL_FLAGS = 12,
    WAL_LABEL_NUMBER = 16,
    WAL_SECTOR_CHECKSUM = WAL_SECTOR_BYTES - 8,
    WAL_RECORD_CHECKSUM = 0,
    WAL_RECORD_SIZE = 8,
    WAL_RECORD_PAYLOAD = 12,
};

enum {
    /* The writer acknowledges a record without waiting for its sync. */
    WAL_FLAG_PERIODIC = 1
};

static inline size_t wal_mark_offset(uint64_t mark)
{
    return (1 + mark % WAL_MARK_COUNT) * WAL_SECTOR_BYTES;
}

/* The seed is 0 for the label and the log's number for a mark. */
static inline uint64_t wal_sector_checksum(const uint8_t *sector, uint64_t seed)
{
    return checksum(slice_make(sector, WAL_SECTOR_CHECKSUM), seed);
}

static inline uint64_t wal_record_checksum(uint64_t number, uint64_t offset, uint32_t size_field,
                                           struct slice payload)
{
    uint8_t place[sizeof offset + sizeof size_field];
    store_le64(place, offset);
    store_le32(place + sizeof offset, size_field);
    return checksum(payload, checksum(slice_make(place, sizeof place), number));
}

#endif

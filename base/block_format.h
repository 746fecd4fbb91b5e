/* What the writer and the reader of block files share. See docs/formats/block-file.md. */
#ifndef LIMPET_BASE_BLOCK_FORMAT_H
#define LIMPET_BASE_BLOCK_FORMAT_H

#include "base/block_file.h"
#include "base/checksum.h"

#define BLOCK_MAGIC "LimpetBF"

enum {
    BLOCK_CONTAINER_VERSION = 1,
    BLOCK_CHECKSUM_BYTES = 8,
};

/* Offsets in the footer. */
enum {
    FOOTER_PADDING_CHECKSUM = 0,
    FOOTER_PAYLOAD_BYTES = 8,
    FOOTER_ROOT_BYTES = 16,
    FOOTER_IDENTITY = 24,
    FOOTER_KIND = 32,
    FOOTER_FORMAT_VERSION = 36,
    FOOTER_RESERVED = 40,
    FOOTER_CONTAINER_VERSION = 44,
    FOOTER_MAGIC = 48,
    FOOTER_CHECKSUM = 56,
    FOOTER_BYTES = 64,
};

static_assert((int)FOOTER_BYTES >= (int)BLOCK_FILE_SLACK_BYTES, "the footer is the slack");

static inline uint64_t block_count(uint64_t size_bytes)
{
    return (size_bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
}

/* The offset after the checksum table. */
static inline uint64_t block_padding_offset(uint64_t payload_bytes)
{
    return payload_bytes + block_count(payload_bytes) * BLOCK_CHECKSUM_BYTES;
}

static inline uint64_t block_file_bytes(uint64_t payload_bytes)
{
    return block_count(block_padding_offset(payload_bytes) + FOOTER_BYTES) * BLOCK_BYTES;
}

static inline uint64_t block_checksum(struct slice bytes, uint64_t identity, uint64_t block)
{
    return checksum(bytes, identity ^ (block * UINT64_C(0x9e3779b97f4a7c15)));
}

#endif

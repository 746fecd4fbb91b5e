/* An entry is the stored form of a record without its token: a header, then the body. */
#ifndef LIMPET_SSTABLE_ENTRY_H
#define LIMPET_SSTABLE_ENTRY_H

#include "model/record.h"

/* The low bits of an entry's first byte. */
enum entry_flag {
    ENTRY_CLUSTERED = 1,
    ENTRY_COVERED = 2,
    ENTRY_PACKED = 4, /* The body is in symbol codes. */
};

enum {
    ENTRY_FLAG_BITS = 3,
    /* A longer partition key is stored with the partition's first record only. */
    ENTRY_REPEATED_KEY_BYTES_MAX = 16,
};

/* What a header says beside the record's own fields. */
struct entry {
    bool packed;
    uint64_t key_distance; /* So many rows back is the partition key; 0 if it is here. */
};

/* `rank` is the number of earlier records in the partition. */
void entry_append_header(const struct record *record, int64_t base_timestamp, uint32_t rank,
                         struct buffer *out);

/* Sets all of `record` but the token, with the body as stored. Returns false if malformed. */
MUST_CHECK static inline bool entry_decode(struct slice bytes, int64_t base_timestamp,
                                           struct record *record, struct entry *entry)
{
    struct decoder decoder = {bytes.data, bytes.data + bytes.size, false};
    uint64_t tag = decode_varint(&decoder);
    uint64_t key_code = tag >> ENTRY_FLAG_BITS;
    entry->packed = (tag & ENTRY_PACKED) != 0;
    entry->key_distance = 0;
    if (LIKELY(key_code != 0)) {
        record->key.partition = decode_bytes(&decoder, key_code - 1);
    } else {
        entry->key_distance = decode_varint(&decoder);
        decoder.failed |= entry->key_distance == 0;
    }
    record->key.clustering = (tag & ENTRY_CLUSTERED) != 0 ? decode_sized(&decoder) : SLICE_EMPTY;
    record->timestamp = decode_timestamp(&decoder, base_timestamp);
    record->covering = DELETION_NONE;
    if (UNLIKELY((tag & ENTRY_COVERED) != 0)) {
        record->covering.timestamp = decode_timestamp(&decoder, base_timestamp);
        record->covering.deleted_at_s = zigzag_decode(decode_varint(&decoder));
    }
    record->body = slice_make(decoder.at, decoder_remaining(&decoder));
    return !decoder.failed;
}

#endif

#include "sstable/entry.h"

void entry_append_header(const struct record *record, int64_t base_timestamp, uint32_t rank,
                         struct buffer *out)
{
    const struct key *key = &record->key;
    bool clustered = key->clustering.size != 0;
    bool covered = record->covering.timestamp != TIMESTAMP_NONE;
    uint64_t flags = (clustered ? ENTRY_CLUSTERED : 0) | (covered ? ENTRY_COVERED : 0);
    if (rank != 0 && key->partition.size > ENTRY_REPEATED_KEY_BYTES_MAX) {
        buffer_append_varint(out, flags);
        buffer_append_varint(out, rank);
    } else {
        buffer_append_varint(out, (uint64_t)(key->partition.size + 1) << ENTRY_FLAG_BITS | flags);
        buffer_append_slice(out, key->partition);
    }
    if (clustered) {
        buffer_append_sized(out, key->clustering);
    }
    buffer_append_varint(out, timestamp_distance(record->timestamp, base_timestamp));
    if (covered) {
        buffer_append_varint(out, timestamp_distance(record->covering.timestamp, base_timestamp));
        buffer_append_varint(out, zigzag_encode(record->covering.deleted_at_s));
    }
}

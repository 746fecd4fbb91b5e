#include "sstable/entry.h"

/* The subtraction wraps, so any two timestamps have a distance. */
static void append_timestamp(struct buffer *out, int64_t timestamp, int64_t base)
{
    buffer_append_varint(out, zigzag_encode((int64_t)((uint64_t)timestamp - (uint64_t)base)));
}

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
    append_timestamp(out, record->timestamp, base_timestamp);
    if (covered) {
        append_timestamp(out, record->covering.timestamp, base_timestamp);
        buffer_append_varint(out, zigzag_encode(record->covering.deleted_at_s));
    }
}

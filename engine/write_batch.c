/* The payload is described in docs/formats/manifest.md, under "Batches". */
#include "engine/write_batch.h"

enum {
    SEQUENCE_BYTES = sizeof(uint64_t),
    HAS_TIMESTAMP = 1 << 0,
    HAS_RANGE_END = 1 << 1,
    KNOWN_FLAGS = HAS_TIMESTAMP | HAS_RANGE_END,
    /* The flags, a token, a timestamp, a table id and four sizes. */
    OVERHEAD_BYTES_MAX = 1 + 2 * sizeof(uint64_t) + 5 * VARINT_BYTES_MAX,
};

void write_batch_init(struct write_batch *batch, const struct env *env)
{
    *batch = (struct write_batch){.bytes = buffer_make(env)};
}

void write_batch_release(struct write_batch *batch)
{
    buffer_release(&batch->bytes);
    batch->count = 0;
}

void write_batch_clear(struct write_batch *batch)
{
    write_batch_rewind(batch, (struct write_batch_mark){0});
}

struct write_batch_mark write_batch_mark(const struct write_batch *batch)
{
    return (struct write_batch_mark){batch->bytes.size, batch->count};
}

void write_batch_rewind(struct write_batch *batch, struct write_batch_mark mark)
{
    batch->bytes.size = mark.size;
    batch->bytes.failed = false;
    batch->count = mark.count;
}

static uint8_t *store_sized(uint8_t *to, struct slice bytes)
{
    to = store_varint(to, bytes.size);
    return bytes.size != 0 ? mempcpy(to, bytes.data, bytes.size) : to;
}

static uint8_t *store_int64(uint8_t *to, int64_t value)
{
    store_le64(to, (uint64_t)value);
    return to + sizeof value;
}

enum status write_batch_add(struct write_batch *batch, uint64_t table_id,
                            const struct mutation *mutation, struct error *error)
{
    size_t size = mutation->key.partition.size + mutation->key.clustering.size +
                  mutation->range_end.size + mutation->body.size;
    if (batch->bytes.size + size > LIMIT_BATCH_BYTES) {
        return FAIL(error, STATUS_LIMIT, "the write exceeds the batch size limit of %zu MiB",
                    LIMIT_BATCH_BYTES / MIB);
    }
    uint8_t *to = buffer_reserve(&batch->bytes, SEQUENCE_BYTES + OVERHEAD_BYTES_MAX + size);
    if (to == NULL) {
        batch->bytes.failed = false;
        return FAIL_NO_MEMORY(error);
    }
    if (batch->count == 0) {
        to += SEQUENCE_BYTES;
    }
    bool has_timestamp = mutation->timestamp != TIMESTAMP_NONE;
    bool has_range_end = mutation->range_end.size != 0;
    *to++ = (has_timestamp ? HAS_TIMESTAMP : 0) | (has_range_end ? HAS_RANGE_END : 0);
    to = store_varint(to, table_id);
    to = store_int64(to, mutation->key.token);
    to = store_sized(to, mutation->key.partition);
    to = store_sized(to, mutation->key.clustering);
    if (has_range_end) {
        to = store_sized(to, mutation->range_end);
    }
    if (has_timestamp) {
        to = store_int64(to, mutation->timestamp);
    }
    to = store_sized(to, mutation->body);
    batch->bytes.size = (size_t)(to - batch->bytes.data);
    batch->count++;
    return STATUS_OK;
}

struct slice write_batch_stamp(struct write_batch *batch, int64_t first_sequence)
{
    assert(batch->count > 0);
    store_int64(batch->bytes.data, first_sequence);
    return buffer_slice(&batch->bytes);
}

struct write_batch_reader write_batch_read(struct slice payload)
{
    struct write_batch_reader reader = {.decoder = decoder_make(payload)};
    uint64_t first_sequence = decode_le64(&reader.decoder);
    if (first_sequence == 0 || first_sequence > SEQUENCE_MAX) {
        decoder_fail(&reader.decoder);
    } else {
        reader.sequence = (int64_t)first_sequence - 1;
    }
    return reader;
}

bool write_batch_next(struct write_batch_reader *reader)
{
    struct decoder *decoder = &reader->decoder;
    if (decoder_remaining(decoder) == 0) {
        return false;
    }
    struct mutation *mutation = &reader->mutation;
    uint8_t flags = decode_byte(decoder);
    reader->sequence++;
    reader->table_id = decode_varint(decoder);
    mutation->key.token = (int64_t)decode_le64(decoder);
    mutation->key.partition = decode_sized(decoder);
    mutation->key.clustering = decode_sized(decoder);
    mutation->range_end = flags & HAS_RANGE_END ? decode_sized(decoder) : SLICE_EMPTY;
    mutation->timestamp = flags & HAS_TIMESTAMP ? (int64_t)decode_le64(decoder) : reader->sequence;
    mutation->body = decode_sized(decoder);
    if (flags & ~KNOWN_FLAGS) {
        decoder_fail(decoder);
    }
    return !decoder->failed;
}

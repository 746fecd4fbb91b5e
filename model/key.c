#include "model/key.h"

enum {
    CLUSTERING_VALUE = 0x40,
    PART_SIZE_BYTES = 2,
};

static enum status check_values(const struct column *columns, const struct slice *values,
                                size_t count, const char *what, size_t overhead_bytes,
                                struct error *error)
{
    size_t total_bytes = overhead_bytes;
    for (size_t i = 0; i < count; i++) {
        if (values[i].data == NULL) {
            return FAIL(error, STATUS_INVALID, "the %s column %s cannot be null", what,
                        columns[i].name);
        }
        size_t fixed_size = type_fixed_size(columns[i].type);
        if (fixed_size != 0 && values[i].size != fixed_size) {
            return FAIL(error, STATUS_INVALID, "the %s column %s takes %zu bytes, not %zu", what,
                        columns[i].name, fixed_size, values[i].size);
        }
        total_bytes += values[i].size;
    }
    if (total_bytes > LIMIT_KEY_BYTES) {
        return FAIL(error, STATUS_LIMIT, "the %s has %zu bytes; the limit is %d", what, total_bytes,
                    LIMIT_KEY_BYTES);
    }
    return STATUS_OK;
}

enum status key_append_partition(const struct schema *schema, const struct slice *values,
                                 struct buffer *out, struct error *error)
{
    size_t count = schema->partition_count;
    size_t overhead_bytes = count == 1 ? 0 : count * (PART_SIZE_BYTES + 1);
    TRY(check_values(schema->columns, values, count, "partition key", overhead_bytes, error));
    if (count == 1) {
        buffer_append_slice(out, values[0]);
        return buffer_check(out, error);
    }
    for (size_t i = 0; i < count; i++) {
        uint8_t size[PART_SIZE_BYTES];
        store_be16(size, (uint16_t)values[i].size);
        buffer_append(out, size, sizeof size);
        buffer_append_slice(out, values[i]);
        buffer_append_byte(out, 0);
    }
    return buffer_check(out, error);
}

enum status key_append_clustering(const struct schema *schema, const struct slice *values,
                                  size_t count, enum clustering_end end, struct buffer *out,
                                  struct error *error)
{
    assert(count <= schema->clustering_count);
    if (schema->clustering_count == 0 && end == CLUSTERING_ROW) {
        return STATUS_OK;
    }
    const struct column *columns = schema->columns + schema->partition_count;
    TRY(check_values(columns, values, count, "clustering key", 0, error));
    for (size_t i = 0; i < count; i++) {
        buffer_append_byte(out, CLUSTERING_VALUE);
        size_t start = out->size;
        type_append_delimited(columns[i].type, values[i], out);
        for (size_t at = start; columns[i].descending && at < out->size; at++) {
            out->data[at] = (uint8_t)~out->data[at];
        }
    }
    buffer_append_byte(out, (uint8_t)end);
    return buffer_check(out, error);
}

static bool split_partition(const struct schema *schema, struct slice partition,
                            struct slice *values)
{
    struct decoder decoder = decoder_make(partition);
    for (size_t i = 0; i < schema->partition_count; i++) {
        if (schema->partition_count == 1) {
            values[i] = decode_bytes(&decoder, partition.size);
        } else {
            struct slice size = decode_bytes(&decoder, PART_SIZE_BYTES);
            values[i] = decode_bytes(&decoder, size.size != 0 ? load_be16(size.data) : 0);
            if (decode_byte(&decoder) != 0) {
                return false;
            }
        }
        size_t fixed_size = type_fixed_size(schema->columns[i].type);
        if (fixed_size != 0 && values[i].size != fixed_size) {
            return false;
        }
    }
    return !decoder.failed && decoder_remaining(&decoder) == 0;
}

enum status key_decode(const struct schema *schema, const struct key *key, struct slice *values,
                       struct buffer *scratch, struct error *error)
{
    buffer_clear(scratch);
    if (!split_partition(schema, key->partition, values)) {
        return FAIL(error, STATUS_CORRUPT, "a partition key is malformed");
    }
    if (key->clustering.size == 0) {
        for (size_t i = schema->partition_count; i < schema_key_count(schema); i++) {
            values[i] = SLICE_NULL;
        }
        return STATUS_OK;
    }
    struct decoder decoder = decoder_make(key->clustering);
    for (size_t i = schema->partition_count; i < schema_key_count(schema); i++) {
        if (decode_byte(&decoder) != CLUSTERING_VALUE) {
            decoder_fail(&decoder);
        }
        const struct column *column = &schema->columns[i];
        size_t start = scratch->size;
        type_decode_delimited(column->type, &decoder, column->descending ? UINT8_MAX : 0, scratch);
        values[i].size = scratch->size - start;
    }
    TRY(buffer_check(scratch, error));
    /* Only now has the scratch stopped moving. */
    const uint8_t *at = buffer_slice(scratch).data;
    for (size_t i = schema->partition_count; i < schema_key_count(schema); i++) {
        values[i].data = at;
        at += values[i].size;
    }
    if (decode_byte(&decoder) != CLUSTERING_ROW || decoder_remaining(&decoder) != 0) {
        return FAIL(error, STATUS_CORRUPT, "a clustering key is malformed");
    }
    return STATUS_OK;
}

enum status key_copy(const struct key *key, struct buffer *storage, struct key *copy,
                     struct error *error)
{
    struct key original = *key;
    buffer_clear(storage);
    uint8_t *to = buffer_extend(storage, original.partition.size + original.clustering.size);
    if (to == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *copy = (struct key){original.token, slice_make(to, original.partition.size),
                         slice_make(to + original.partition.size, original.clustering.size)};
    /* Moves, so that a key may be copied onto its own storage. */
    if (original.partition.size != 0) {
        memmove(to, original.partition.data, original.partition.size);
    }
    if (original.clustering.size != 0) {
        memmove(to + original.partition.size, original.clustering.data, original.clustering.size);
    }
    return STATUS_OK;
}

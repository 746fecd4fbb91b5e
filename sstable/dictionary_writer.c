#include "sstable/dictionary_writer.h"

#include "base/checksum.h"

enum {
    SLOTS_MIN = 64
};

struct dictionary_writer dictionary_writer_make(const struct env *env, size_t budget_bytes)
{
    return (struct dictionary_writer){
        .slots = buffer_make(env),
        .ends = buffer_make(env),
        .bytes = buffer_make(env),
        .budget_bytes = budget_bytes,
    };
}

void dictionary_writer_release(struct dictionary_writer *writer)
{
    buffer_release(&writer->slots);
    buffer_release(&writer->ends);
    buffer_release(&writer->bytes);
    writer->count = 0;
}

static struct slice value_at(const struct dictionary_writer *writer, uint32_t number)
{
    const uint32_t *ends = BUFFER_ITEMS(&writer->ends, uint32_t) + number;
    return slice_make(writer->bytes.data + ends[0], ends[1] - ends[0]);
}

/* The slot that has the value, or else the free one where it belongs. */
static inline uint32_t *find_slot(const struct dictionary_writer *writer, struct slice value)
{
    uint32_t *slots = BUFFER_ITEMS(&writer->slots, uint32_t);
    size_t mask = BUFFER_COUNT(&writer->slots, uint32_t) - 1;
    size_t at = checksum(value, 0) & mask;
    while (slots[at] != 0 && !slice_equal(value_at(writer, slots[at] - 1), value)) {
        at = (at + 1) & mask;
    }
    return &slots[at];
}

static enum status grow(struct dictionary_writer *writer, struct error *error)
{
    size_t size = MAX(2 * writer->slots.size, SLOTS_MIN * sizeof(uint32_t));
    buffer_clear(&writer->slots);
    void *slots = buffer_extend(&writer->slots, size);
    if (slots == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(slots, 0, size);
    for (uint32_t number = 0; number < writer->count; number++) {
        *find_slot(writer, value_at(writer, number)) = number + 1;
    }
    if (writer->ends.size == 0) {
        buffer_append_le32(&writer->ends, 0);
    }
    return buffer_check(&writer->ends, error);
}

enum status dictionary_writer_number(struct dictionary_writer *writer, struct slice value,
                                     int64_t *number, struct error *error)
{
    *number = NUMBER_ELSEWHERE;
    if (value.size > DICTIONARY_VALUE_BYTES_MAX) {
        return STATUS_OK;
    }
    if (UNLIKELY(2 * (size_t)writer->count >= BUFFER_COUNT(&writer->slots, uint32_t))) {
        TRY(grow(writer, error));
    }
    uint32_t *slot = find_slot(writer, value);
    if (UNLIKELY(*slot == 0)) {
        if (writer->count == DICTIONARY_VALUES_MAX - 1 ||
            writer->bytes.size + value.size > writer->budget_bytes) {
            return STATUS_OK;
        }
        buffer_append_slice(&writer->bytes, value);
        uint32_t end = (uint32_t)writer->bytes.size;
        buffer_append(&writer->ends, &end, sizeof end);
        TRY(buffer_check(&writer->bytes, error));
        TRY(buffer_check(&writer->ends, error));
        *slot = ++writer->count;
    }
    *number = *slot - 1;
    return STATUS_OK;
}

enum status dictionary_writer_store(struct dictionary_writer *writer, struct block_writer *file,
                                    struct error *error)
{
    uint32_t *ends = BUFFER_ITEMS(&writer->ends, uint32_t);
    for (size_t at = 0; at < BUFFER_COUNT(&writer->ends, uint32_t); at++) {
        ends[at] = htole32(ends[at] + (uint32_t)writer->ends.size);
    }
    TRY(block_writer_append(file, buffer_slice(&writer->ends), error));
    return block_writer_append(file, buffer_slice(&writer->bytes), error);
}

#include "sstable/dictionary_writer.h"

#include "base/checksum.h"

#define GOLDEN_RATIO_BITS UINT64_C(0x9e3779b97f4a7c15)
#define DIGEST_HASHED (UINT64_C(1) << 63)

enum {
    SLOTS_MIN = 64,
    SLOTS_PER_VALUE_MIN = 8, /* A second probe is a mispredicted branch. */
};

struct dictionary_writer dictionary_writer_make(const struct env *env, size_t budget_bytes)
{
    return (struct dictionary_writer){
        .slots = buffer_make(env),
        .digests = buffer_make(env),
        .ends = buffer_make(env),
        .bytes = buffer_make(env),
        .budget_bytes = budget_bytes,
    };
}

void dictionary_writer_release(struct dictionary_writer *writer)
{
    buffer_release(&writer->slots);
    buffer_release(&writer->digests);
    buffer_release(&writer->ends);
    buffer_release(&writer->bytes);
    writer->count = 0;
}

static struct slice value_at(const struct dictionary_writer *writer, uint32_t number)
{
    const uint32_t *ends = BUFFER_ITEMS(&writer->ends, uint32_t) + number;
    return slice_make(writer->bytes.data + ends[0], ends[1] - ends[0]);
}

/* A value of up to 7 bytes is its own digest, which spares it both a hash and a comparison. */
ALWAYS_INLINE uint64_t digest_of(struct slice value)
{
    const uint8_t *bytes = value.data;
    size_t size = value.size;
    if (size >= sizeof(uint64_t)) {
        return checksum(value, 0) | DIGEST_HASHED;
    }
    uint64_t word = 0;
    if (size >= sizeof(uint32_t)) {
        size_t last = size - sizeof(uint32_t);
        word = load_le32(bytes) | (uint64_t)load_le32(bytes + last) << 8 * last;
    } else if (size != 0) {
        word = bytes[0] | (uint32_t)bytes[size / 2] << 8 | (uint32_t)bytes[size - 1] << 16;
    }
    return word | (uint64_t)size << 56;
}

/* The slot that has the value, or else the free one where it belongs. */
ALWAYS_INLINE uint16_t *find_slot(const struct dictionary_writer *writer, struct slice value,
                                  uint64_t digest)
{
    uint16_t *slots = BUFFER_ITEMS(&writer->slots, uint16_t);
    const uint64_t *digests = BUFFER_ITEMS(&writer->digests, uint64_t);
    size_t mask = BUFFER_COUNT(&writer->slots, uint16_t) - 1;
    for (size_t at = (digest ^ digest >> 32) * GOLDEN_RATIO_BITS >> 40;; at++) {
        uint16_t *slot = &slots[at & mask];
        if (*slot == 0 ||
            (digests[*slot - 1] == digest &&
             (digest < DIGEST_HASHED || slice_equal(value_at(writer, *slot - 1U), value)))) {
            return slot;
        }
    }
}

static enum status grow(struct dictionary_writer *writer, struct error *error)
{
    size_t size = MAX(2 * writer->slots.size, SLOTS_MIN * sizeof(uint16_t));
    buffer_clear(&writer->slots);
    void *slots = buffer_extend(&writer->slots, size);
    if (slots == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(slots, 0, size);
    for (uint32_t number = 0; number < writer->count; number++) {
        uint64_t digest = BUFFER_ITEMS(&writer->digests, uint64_t)[number];
        *find_slot(writer, value_at(writer, number), digest) = (uint16_t)(number + 1);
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
    if (UNLIKELY(SLOTS_PER_VALUE_MIN * (size_t)writer->count >=
                 BUFFER_COUNT(&writer->slots, uint16_t))) {
        TRY(grow(writer, error));
    }
    uint64_t digest = digest_of(value);
    uint16_t *slot = find_slot(writer, value, digest);
    if (UNLIKELY(*slot == 0)) {
        if (writer->count == DICTIONARY_VALUES_MAX - 1 ||
            writer->bytes.size + value.size > writer->budget_bytes) {
            return STATUS_OK;
        }
        buffer_append_slice(&writer->bytes, value);
        uint32_t end = (uint32_t)writer->bytes.size;
        buffer_append(&writer->ends, &end, sizeof end);
        buffer_append(&writer->digests, &digest, sizeof digest);
        if (writer->bytes.failed || writer->ends.failed || writer->digests.failed) {
            return FAIL_NO_MEMORY(error);
        }
        *slot = (uint16_t)++writer->count;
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

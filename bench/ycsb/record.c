#include "bench/ycsb/record.h"

#include <string.h>

#define KEY_PREFIX "user"
/* These turn any four bytes into printable ones. */
#define PRINTABLE_MASK UINT32_C(0x3f3f3f3f)
#define PRINTABLE_BASE UINT32_C(0x30303030)

struct bytes record_key(uint64_t number, bool ordered, char buffer[KEY_BYTES_MAX])
{
    uint64_t digits = ordered ? number : (dice_mix(number) & ~UINT64_C(1)) | (number & 1);
    char *end = buffer + KEY_BYTES_MAX;
    char *at = end;
    do {
        *--at = (char)('0' + digits % 10);
        digits /= 10;
    } while (digits > 0);
    at -= sizeof KEY_PREFIX - 1;
    memcpy(at, KEY_PREFIX, sizeof KEY_PREFIX - 1);
    return (struct bytes){at, (size_t)(end - at)};
}

bool record_key_is_even(struct bytes key)
{
    return (key.data[key.size - 1] - '0') % 2 == 0;
}

uint64_t record_key_hash(struct bytes key)
{
    uint64_t words[(KEY_BYTES_MAX + sizeof(uint64_t) - 1) / sizeof(uint64_t)] = {0};
    memcpy(words, key.data, key.size < sizeof words ? key.size : sizeof words);
    uint64_t hash = key.size;
    for (size_t at = 0; at < COUNT_OF(words); at++) {
        hash = dice_mix(hash ^ words[at]);
    }
    return hash;
}

struct value_pool *value_pool_create(size_t value_bytes)
{
    struct value_pool *pool = tool_allocate(1, sizeof *pool);
    struct dice dice = {0};
    pool->value_bytes = value_bytes;
    for (size_t at = 0; at < sizeof pool->text; at++) {
        pool->text[at] = (char)dice_between(&dice, ' ', '~');
    }
    return pool;
}

static const char *stretch_for(const struct value_pool *pool, uint64_t key_hash, size_t field,
                               uint32_t stamp)
{
    return pool->text + dice_mix(key_hash + ((uint64_t)field << 32 | stamp)) % VALUE_POOL_BYTES;
}

void value_make(const struct value_pool *pool, uint64_t key_hash, size_t field, struct dice *dice,
                char *value)
{
    uint32_t stamp = ((uint32_t)dice_roll(dice) & PRINTABLE_MASK) + PRINTABLE_BASE;
    memcpy(value, &stamp, sizeof stamp);
    memcpy(value + sizeof stamp, stretch_for(pool, key_hash, field, stamp),
           pool->value_bytes - sizeof stamp);
}

bool value_is_right(const struct value_pool *pool, uint64_t key_hash, size_t field,
                    struct bytes value)
{
    uint32_t stamp;
    if (value.size != pool->value_bytes) {
        return false;
    }
    memcpy(&stamp, value.data, sizeof stamp);
    return memcmp(value.data + sizeof stamp, stretch_for(pool, key_hash, field, stamp),
                  value.size - sizeof stamp) == 0;
}

#include "api/plan/computation.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/random.h>

#include "model/key.h"

/* The layout of a UUID, from RFC 4122. */
enum {
    UUID_BYTES = 16,
    UUID_TIME_MIDDLE_AT = 4,
    UUID_VERSION_AT = 6,
    UUID_VARIANT_AT = 8,
    UUID_NODE_AT = 10,
    UUID_VERSION_TIME = 0x10,
    UUID_VERSION_RANDOM = 0x40,
    UUID_VARIANT = 0x80,
    UUID_RANDOM_NODE = 0x01,
    UUID_TICKS_PER_MICROSECOND = 10,
    MICROSECONDS_PER_MILLISECOND = 1000,
};

#define UUID_TICKS_BEFORE_1970 UINT64_C(0x01b21dd213814000)

/* Rises strictly, so that UUIDs of one microsecond still sort in the order of their making. */
static uint64_t next_ticks(const struct env *env, _Atomic uint64_t *latest)
{
    uint64_t now = (uint64_t)env_wall_us(env) * UUID_TICKS_PER_MICROSECOND + UUID_TICKS_BEFORE_1970;
    uint64_t before = atomic_load(latest);
    uint64_t ticks;
    do {
        ticks = MAX(now, before + 1);
    } while (!atomic_compare_exchange_weak(latest, &before, ticks));
    return ticks;
}

static enum status compute_uuid(struct computation *computation, const struct env *env,
                                _Atomic uint64_t *uuid_ticks, struct error *error)
{
    uint8_t *uuid = computation->result;
    if (getrandom(uuid, UUID_BYTES, 0) != UUID_BYTES) {
        return FAIL(error, STATUS_IO, "cannot get random bytes for a UUID (errno %d)", errno);
    }
    uint8_t version = UUID_VERSION_RANDOM;
    if (computation->kind == AST_TIME_UUID) {
        uint64_t ticks = next_ticks(env, uuid_ticks);
        store_be32(uuid, (uint32_t)ticks);
        store_be16(uuid + UUID_TIME_MIDDLE_AT, (uint16_t)(ticks >> 32));
        store_be16(uuid + UUID_VERSION_AT, (uint16_t)(ticks >> 48));
        uuid[UUID_NODE_AT] |= UUID_RANDOM_NODE;
        version = UUID_VERSION_TIME;
    }
    uuid[UUID_VERSION_AT] = (uuid[UUID_VERSION_AT] & 0x0f) | version;
    uuid[UUID_VARIANT_AT] = (uuid[UUID_VARIANT_AT] & 0x3f) | UUID_VARIANT;
    *computation->target = slice_make(uuid, UUID_BYTES);
    return STATUS_OK;
}

static void yield_integer(struct computation *computation, int64_t number)
{
    store_be64(computation->result, (uint64_t)number);
    *computation->target = slice_make(computation->result, sizeof number);
}

static enum status compute_token(struct computation *computation, struct buffer *scratch,
                                 struct error *error)
{
    const struct schema *schema = computation->schema;
    for (size_t i = 0; i < schema->partition_count; i++) {
        if (computation->arguments[i].data == NULL) {
            *computation->target = SLICE_NULL;
            return STATUS_OK;
        }
    }
    buffer_clear(scratch);
    TRY(key_append_partition(schema, computation->arguments, scratch, error));
    TRY(buffer_check(scratch, error));
    yield_integer(computation, key_token(schema, buffer_slice(scratch)));
    return STATUS_OK;
}

enum status computation_run_all(struct computation *first, _Atomic uint64_t *uuid_ticks,
                                struct buffer *scratch, struct fault *fault)
{
    for (struct computation *at = first; at != NULL; at = at->next) {
        if (at->kind == AST_CURRENT_TIMESTAMP) {
            yield_integer(at, env_wall_us(scratch->env) / MICROSECONDS_PER_MILLISECOND);
        } else if (at->kind == AST_TOKEN_OF) {
            TRY(fault_locate(fault, at->place, compute_token(at, scratch, &fault->error)));
        } else {
            TRY(compute_uuid(at, scratch->env, uuid_ticks, &fault->error));
        }
    }
    return STATUS_OK;
}

#include "base/block_advice.h"

#include "base/bitmap.h"
#include "base/block_format.h"

enum {
    /* A fault that only maps a cached page takes a few microseconds, and the best disks take 20. */
    DISK_WAIT_NS = 20000,
    CACHED_TOUCH_NS = 2000,
    /* Reading so many blocks costs about as much as one more request. */
    GAP_BLOCKS_MAX = 4,
    /* The kernel cuts a request down to the device's own read-ahead, which may be no more. */
    REQUEST_BLOCKS_MAX = 32,
    AHEAD_BLOCKS_MAX = 1024,
    WATCH_DISTANCE_BLOCKS = 8,
};

bool block_file_waited(const struct block_file *file, int64_t start_ns, size_t count)
{
    return env_monotonic_ns(file->env) - start_ns > DISK_WAIT_NS + (int64_t)count * CACHED_TOUCH_NS;
}

static bool is_cold(const struct block_file *file, uint64_t block)
{
    int64_t start_ns = env_monotonic_ns(file->env);
    block_file_touch(file, block * BLOCK_BYTES);
    return block_file_waited(file, start_ns, 0);
}

/* The blocks are those of the whole file, not only of the payload. */
static void request(const struct block_file *file, uint64_t block, uint64_t end_block)
{
    const struct file_system *system = file->env->file_system;
    for (; block < end_block; block += REQUEST_BLOCKS_MAX) {
        size_t size = MIN(end_block - block, REQUEST_BLOCKS_MAX) * BLOCK_BYTES;
        system->advise(system, slice_make(file->payload + block * BLOCK_BYTES, size),
                       MAP_ADVICE_WILL_NEED);
    }
}

static uint64_t table_block_of(const struct block_file *file, uint64_t block)
{
    return (file->payload_bytes + block * BLOCK_CHECKSUM_BYTES) / BLOCK_BYTES;
}

void block_requests_send(struct block_requests *requests)
{
    const struct block_file *file = requests->file;
    if (requests->first_block < requests->end_block) {
        uint64_t first = table_block_of(file, requests->first_block);
        uint64_t last = table_block_of(file, requests->end_block);
        request(file, first + (first == requests->table_block), last + 1);
        request(file, requests->first_block, requests->end_block);
        requests->table_block = last;
    }
    requests->first_block = requests->end_block = 0;
}

void block_requests_add(struct block_requests *requests, uint64_t offset, uint64_t size)
{
    const struct block_file *file = requests->file;
    if (!block_file_takes_advice(file) || offset >= file->payload_bytes || size == 0) {
        return;
    }
    uint64_t first = offset / BLOCK_BYTES;
    uint64_t end = block_count(offset + MIN(size, file->payload_bytes - offset));
    if (requests->end_block == 0 || first < requests->first_block ||
        first > requests->end_block + GAP_BLOCKS_MAX) {
        block_requests_send(requests);
        requests->first_block = first;
    }
    requests->end_block = MAX(requests->end_block, end);
}

static uint64_t verified_word(const struct block_file *file, uint64_t block)
{
    return atomic_load_explicit(&file->verified[block / WORD_BITS], memory_order_relaxed);
}

static bool is_verified(const struct block_file *file, uint64_t block)
{
    return (verified_word(file, block) >> block % WORD_BITS & 1) != 0;
}

/* A reader that has used most of the blocks before this one will use as many more after it. */
static uint64_t blocks_ahead(const struct block_file *file, uint64_t block)
{
    uint64_t used = 0;
    uint64_t ahead = 0;
    for (uint64_t behind = 1; behind <= block && ahead < AHEAD_BLOCKS_MAX; behind++) {
        used += is_verified(file, block - behind);
        if (behind - used > GAP_BLOCKS_MAX + behind / 4) {
            break;
        }
        ahead = used > GAP_BLOCKS_MAX ? 4 * used : 0;
    }
    return MIN(ahead, AHEAD_BLOCKS_MAX);
}

/* A range that is read whole says nothing about what follows it, so only its start looks ahead. */
static void request_from(const struct block_file *file, uint64_t block, struct block_range range)
{
    uint64_t ahead = block <= range.first + 1 ? blocks_ahead(file, block) : 0;
    uint64_t count = MIN(MAX(range.end - block, ahead), AHEAD_BLOCKS_MAX);
    struct block_requests requests = block_requests_make(file);
    block_requests_add(&requests, block * BLOCK_BYTES, count * BLOCK_BYTES);
    block_requests_send(&requests);
}

/* If the last block was cold, this one is asked for with its checksum, which saves a round trip. */
void block_advice_before_check(const struct block_file *file, uint64_t block,
                               struct block_range range)
{
    if (!block_file_takes_advice(file)) {
        return;
    }
    bool was_cold = atomic_load_explicit(file->was_cold, memory_order_relaxed);
    if (was_cold) {
        request_from(file, block, range);
    }
    bool cold = is_cold(file, block);
    if (cold && !was_cold) {
        request_from(file, block, range);
    }
    if (cold != was_cold) {
        atomic_store_explicit(file->was_cold, cold, memory_order_relaxed);
    }
}

void block_file_watch(const struct block_file *file, uint64_t offset)
{
    uint64_t count = block_count(file->payload_bytes);
    uint64_t block = offset / BLOCK_BYTES + WATCH_DISTANCE_BLOCKS;
    if (!block_file_takes_advice(file) || block >= count || !is_verified(file, block) ||
        !is_cold(file, block)) {
        return;
    }
    uint64_t end = MIN(block + 4 * AHEAD_BLOCKS_MAX, count);
    for (block -= WATCH_DISTANCE_BLOCKS; block < end; block += WORD_BITS) {
        atomic_store_explicit(&file->verified[block / WORD_BITS], 0, memory_order_relaxed);
    }
}

void block_advice_begin(const struct block_file *file)
{
    if (!block_file_takes_advice(file)) {
        return;
    }
    const struct file_system *system = file->env->file_system;
    system->advise(system, slice_make(file->payload, file->file_bytes), MAP_ADVICE_RANDOM);
    /* The size of the file tells within a block where the payload, and so the root, ends. */
    uint64_t count = file->file_bytes / BLOCK_BYTES;
    uint64_t table_block = count * BLOCK_BYTES / (BLOCK_BYTES + BLOCK_CHECKSUM_BYTES);
    uint64_t footer_block = MAX(count - 2, table_block + 1);
    request(file, table_block - 2, table_block + 1);
    request(file, footer_block, count);
}

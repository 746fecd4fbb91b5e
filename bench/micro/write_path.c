/* The steps of a write: hashing the key, the log, the memtable, and the blocks of a file. */
#include "base/block_file.h"
#include "bench/common/folder.h"
#include "bench/micro/sample.h"
#include "memtable/memtable.h"
#include "wal/wal_writer.h"

enum {
    ROWS = 200000, /* Nearly a default memtable. */
    BATCH_ROWS = 1000,
    HASHED_KEYS = 1024,
    SYNCED_APPENDS = 256
};

struct write_fixture {
    struct sample sample;
    struct pathname path;
    int variant;
};

static void *prepare(int variant, const char *folder)
{
    struct write_fixture *fixture = tool_allocate(1, sizeof *fixture);
    *fixture = (struct write_fixture){sample_make(ROWS), pathname_join(folder, "file"), variant};
    return fixture;
}

static void release(void *context)
{
    struct write_fixture *fixture = context;
    sample_release(&fixture->sample);
    free(fixture);
}

/* The variant is the size of a key. */
static struct micro_work hash_tokens(void *context)
{
    const struct write_fixture *fixture = context;
    struct micro_work work = {.items = HASHED_KEYS};
    for (size_t at = 0; at < HASHED_KEYS; at++) {
        struct slice key = slice_make(fixture->sample.bytes.data + at, (size_t)fixture->variant);
        work.result += (uint64_t)token_murmur3(key);
    }
    return work;
}

/* The variant is the number of rows in a commit. */
static struct micro_work fill_memtable(void *context)
{
    const struct write_fixture *fixture = context;
    const struct mutation *mutations = fixture->sample.mutations;
    const size_t batch_rows = (size_t)fixture->variant;
    struct error error;
    struct memtable *memtable;
    MUST(memtable_create(env_default(), &memtable, &error));
    for (size_t first = 0; first < ROWS; first += batch_rows) {
        for (size_t row = first; row < first + batch_rows; row++) {
            memtable_prefetch(memtable, mutations[row].key.token);
        }
        for (size_t row = first; row < first + batch_rows; row++) {
            MUST(memtable_stage(memtable, &mutations[row], mutations[row].timestamp, &error));
        }
        memtable_commit(memtable);
    }
    memtable_destroy(memtable);
    return (struct micro_work){.items = ROWS, .bytes = fixture->sample.body_bytes};
}

/* The variant is whether each append is synced. */
static struct micro_work fill_log(void *context)
{
    const struct write_fixture *fixture = context;
    struct micro_work work = {.items = fixture->variant ? SYNCED_APPENDS : ROWS};
    struct error error;
    struct wal_writer *writer;
    MUST(wal_writer_create(env_default(), fixture->path.text, 1, &writer, &error));
    for (size_t row = 0; row < work.items; row++) {
        MUST(wal_writer_append(writer, fixture->sample.mutations[row].body, &work.bytes, &error));
        if (fixture->variant) {
            MUST(wal_writer_sync_to(writer, work.bytes, &error));
        }
    }
    wal_writer_destroy(writer);
    file_discard(env_default(), fixture->path.text);
    return work;
}

enum block_variant {
    BLOCKS_URING = 1 << 0,
    BLOCKS_DIRECT = 1 << 1
};

static void *prepare_blocks(int variant, const char *folder)
{
    bool has_uring = io_backend_in_effect(env_default(), IO_BACKEND_AUTO) == IO_BACKEND_URING;
    return has_uring || !(variant & BLOCKS_URING) ? prepare(variant, folder) : NULL;
}

/* An item is a block, and the final sync counts. */
static struct micro_work write_blocks(void *context)
{
    const struct write_fixture *fixture = context;
    struct io_options io = {.backend = fixture->variant & BLOCKS_URING ? IO_BACKEND_URING
                                                                       : IO_BACKEND_PWRITE,
                            .direct = fixture->variant & BLOCKS_DIRECT};
    struct block_file_label label = {.kind = 1, .format_version = 1, .identity = 1};
    struct error error;
    struct block_writer *writer;
    MUST(block_writer_create(env_default(), fixture->path.text, label, io, &writer, &error));
    for (size_t row = 0; row < ROWS; row++) {
        MUST(block_writer_append(writer, fixture->sample.mutations[row].body, &error));
    }
    uint64_t file_bytes = 0;
    MUST(block_writer_finish(writer, SLICE_EMPTY, &file_bytes, &error));
    block_writer_destroy(writer);
    file_discard(env_default(), fixture->path.text);
    return (struct micro_work){.items = file_bytes / BLOCK_BYTES, .bytes = file_bytes};
}

const struct micro_case write_path_cases[] = {
    {"token_hash/8_bytes", prepare, hash_tokens, release, 8},
    {"token_hash/23_bytes", prepare, hash_tokens, release, 23},
    {"memtable_insert/single", prepare, fill_memtable, release, 1},
    {"memtable_insert/batched", prepare, fill_memtable, release, BATCH_ROWS},
    {"wal_append/unsynced", prepare, fill_log, release, false},
    {"wal_append/synced", prepare, fill_log, release, true},
    {"block_write/pwrite", prepare_blocks, write_blocks, release, 0},
    {"block_write/io_uring", prepare_blocks, write_blocks, release, BLOCKS_URING},
    {"block_write/pwrite_direct", prepare_blocks, write_blocks, release, BLOCKS_DIRECT},
    {"block_write/io_uring_direct", prepare_blocks, write_blocks, release,
     BLOCKS_URING | BLOCKS_DIRECT},
    {0},
};

/* Fetches scattered rows by number, as an indexed query does. The variant is the codec. */
#include "bench/common/dice.h"
#include "bench/common/folder.h"
#include "bench/micro/sample.h"
#include "sstable/sstable.h"
#include "sstable/sstable_writer.h"

enum {
    ROWS = 400000,
    FETCHES = 4096,
    PREFETCH_DISTANCE = 8
};

struct fetch_fixture {
    struct sstable *sstable;
    struct sstable_cursor cursor;
    struct dice dice;
};

static int compare_mutations(const void *left, const void *right)
{
    return key_compare(&((const struct mutation *)left)->key,
                       &((const struct mutation *)right)->key);
}

static void write_sstable(enum compression compression, const char *folder, const char *path)
{
    struct sample sample = sample_make(ROWS);
    sample.schema->options.compression = compression;
    qsort(sample.mutations, ROWS, sizeof *sample.mutations, compare_mutations);
    struct sstable_writer_options options = {.env = env_default(),
                                             .path = path,
                                             .spool_directory = folder,
                                             .identity = 1,
                                             .schema = sample.schema,
                                             .row_estimate = ROWS};
    struct error error;
    struct sstable_writer *writer;
    MUST(sstable_writer_create(&options, &writer, &error));
    for (size_t row = 0; row < ROWS; row++) {
        const struct mutation *mutation = &sample.mutations[row];
        struct record record = {mutation->key, mutation->timestamp, mutation->body, DELETION_NONE};
        MUST(sstable_writer_add(writer, &record, &error));
    }
    MUST(sstable_writer_finish(writer, NULL, &error));
    sstable_writer_destroy(writer);
    sample_release(&sample);
}

static void *prepare(int variant, const char *folder)
{
    struct fetch_fixture *fixture = tool_allocate(1, sizeof *fixture);
    struct pathname path = pathname_join(folder, "albums.sst");
    write_sstable((enum compression)variant, folder, path.text);
    struct error error;
    MUST(sstable_open(env_default(), path.text, 0, 0, &fixture->sstable, &error));
    sstable_cursor_init(&fixture->cursor, env_default());
    sstable_cursor_attach(&fixture->cursor, fixture->sstable);
    /* The first read of a block maps it and checks it, which is not what is measured. */
    for (uint32_t row = 0; row < ROWS; row++) {
        MUST(sstable_cursor_seek_row(&fixture->cursor, row, &error));
    }
    return fixture;
}

static void release(void *context)
{
    struct fetch_fixture *fixture = context;
    sstable_cursor_release(&fixture->cursor);
    sstable_close(fixture->sstable);
    free(fixture);
}

static struct micro_work fetch(struct fetch_fixture *fixture, bool prefetching)
{
    const uint32_t stride = ROWS / FETCHES;
    uint32_t rows[FETCHES + 2 * PREFETCH_DISTANCE] = {0};
    for (uint32_t at = 0; at < FETCHES; at++) {
        rows[at] = at * stride + (uint32_t)dice_below(&fixture->dice, stride);
    }
    struct micro_work work = {.items = FETCHES};
    struct error error;
    for (size_t at = 0; at < FETCHES; at++) {
        if (prefetching) {
            sstable_prefetch_offset(fixture->sstable, rows[at + 2 * PREFETCH_DISTANCE]);
            sstable_prefetch_record(fixture->sstable, rows[at + PREFETCH_DISTANCE]);
        }
        MUST(sstable_cursor_seek_row(&fixture->cursor, rows[at], &error));
        struct slice body = fixture->cursor.cursor.record.body;
        work.bytes += body.size;
        work.result += body.data[body.size - 1];
    }
    return work;
}

static struct micro_work fetch_bare(void *fixture)
{
    return fetch(fixture, false);
}

static struct micro_work fetch_ahead(void *fixture)
{
    return fetch(fixture, true);
}

const struct micro_case row_fetch_cases[] = {
    {"row_fetch/none", prepare, fetch_ahead, release, COMPRESSION_NONE},
    {"row_fetch/zstd", prepare, fetch_ahead, release, COMPRESSION_ZSTD},
    {"row_fetch/symbols", prepare, fetch_ahead, release, COMPRESSION_SYMBOLS},
    {"row_fetch/symbols_no_prefetch", prepare, fetch_bare, release, COMPRESSION_SYMBOLS},
    {0},
};

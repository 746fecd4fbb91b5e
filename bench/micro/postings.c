/* Decodes and intersects posting lists in an index file. An item is a row of the first list. */
#include "base/bitmap.h"
#include "bench/common/dice.h"
#include "bench/common/folder.h"
#include "bench/micro/sample.h"
#include "sasi/disk/index_reader.h"
#include "sasi/disk/index_writer.h"

enum {
    ROWS = 1000000
};

/* The terms of the file, and the variants. */
enum list {
    LIST_RARE,
    LIST_YEAR,
    LIST_OTHER_YEAR,
    LIST_STATUS,
    LIST_COUNT
};

/* A list holds about one row in so many. */
static const uint32_t spacings[LIST_COUNT] = {2000, 76, 76, 7};

struct postings_fixture {
    struct index_reader *reader;
    struct postings lists[LIST_COUNT];
    enum list chosen;
    uint32_t rows[ROWS];
    uint64_t words[ROWS / WORD_BITS + 1];
};

static void write_list(struct term_sink *sink, uint8_t term, uint32_t *rows)
{
    struct dice dice = {dice_mix(term)};
    uint32_t count = 0;
    for (uint32_t row = 0; row < ROWS; row++) {
        if (dice_below(&dice, spacings[term]) == 0) {
            rows[count++] = row;
        }
    }
    struct error error;
    MUST(sink->term(sink, slice_make(&term, sizeof term), count, &error));
    for (uint32_t at = 0; at < count; at += POSTINGS_BLOCK_ROWS) {
        MUST(sink->rows(sink, rows + at, MIN(count - at, POSTINGS_BLOCK_ROWS), &error));
    }
}

static void *prepare(int variant, const char *folder)
{
    struct postings_fixture *fixture = tool_allocate(1, sizeof *fixture);
    fixture->chosen = (enum list)variant;
    struct pathname path = pathname_join(folder, "lists.idx");
    struct index_writer_options options = {.path = path.text,
                                           .identity = 1,
                                           .scratch_directory = folder,
                                           .memory_bytes = 16 * MIB,
                                           .row_count = ROWS};
    struct error error;
    struct index_writer *writer;
    MUST(index_writer_create(env_default(), &options, &writer, &error));
    for (size_t list = 0; list < LIST_COUNT; list++) {
        write_list(index_writer_sink(writer), (uint8_t)list, fixture->rows);
    }
    uint64_t file_bytes = 0;
    MUST(index_writer_finish(writer, &file_bytes, &error));
    index_writer_destroy(writer);

    MUST(index_reader_open(env_default(), path.text, 0, 0, ROWS, &fixture->reader, &error));
    for (size_t list = 0; list < LIST_COUNT; list++) {
        struct term_cursor terms;
        MUST(term_cursor_seek_ordinal(&terms, fixture->reader, list, &error));
        fixture->lists[list] = terms.postings;
    }
    return fixture;
}

static void release(void *context)
{
    struct postings_fixture *fixture = context;
    index_reader_close(fixture->reader);
    free(fixture);
}

static void open_list(const struct postings_fixture *fixture, enum list list,
                      struct postings_cursor *cursor)
{
    struct error error;
    MUST(index_reader_postings(fixture->reader, &fixture->lists[list], cursor, &error));
}

static struct micro_work decode(void *context)
{
    struct postings_fixture *fixture = context;
    struct postings_cursor cursor;
    open_list(fixture, fixture->chosen, &cursor);
    struct error error;
    size_t count = 0;
    MUST(postings_read(&cursor, ROWS, fixture->rows, ROWS, &count, &error));
    return (struct micro_work){.items = count, .result = fixture->rows[0]};
}

static struct micro_work fill_bitmap(void *context)
{
    struct postings_fixture *fixture = context;
    struct postings_cursor cursor;
    open_list(fixture, fixture->chosen, &cursor);
    struct error error;
    MUST(postings_fill_bitmap(&cursor, 0, ROWS, fixture->words, &error));
    return (struct micro_work){.items = fixture->lists[fixture->chosen].count,
                               .result = fixture->words[0]};
}

static struct micro_work intersect(struct postings_fixture *fixture, enum list second)
{
    struct micro_work work = decode(fixture);
    struct postings_cursor cursor;
    open_list(fixture, second, &cursor);
    struct error error;
    size_t count = work.items;
    MUST(postings_filter(&cursor, fixture->rows, &count, &error));
    work.result = count;
    return work;
}

static struct micro_work intersect_packed(void *fixture)
{
    return intersect(fixture, LIST_OTHER_YEAR);
}

static struct micro_work intersect_dense(void *fixture)
{
    return intersect(fixture, LIST_STATUS);
}

const struct micro_case postings_cases[] = {
    {"postings_decode/1_in_76", prepare, decode, release, LIST_YEAR},
    {"postings_decode/1_in_7", prepare, decode, release, LIST_STATUS},
    {"postings_to_bitmap/1_in_76", prepare, fill_bitmap, release, LIST_YEAR},
    {"postings_intersect/2000_and_76", prepare, intersect_packed, release, LIST_RARE},
    {"postings_intersect/76_and_76", prepare, intersect_packed, release, LIST_YEAR},
    {"postings_intersect/76_and_7", prepare, intersect_dense, release, LIST_YEAR},
    {0},
};

/* Writes to a small table, spread over a few SSTables, and a plain model of what a read sees. */
#ifndef LIMPET_TESTS_UNIT_COMPACTION_HISTORY_H
#define LIMPET_TESTS_UNIT_COMPACTION_HISTORY_H

#include "compaction/compaction.h"
#include "model/row.h"
#include "sstable/sstable.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

enum {
    SOURCES = 4,
    ALL_SOURCES = (1 << SOURCES) - 1,
    PARTITIONS = 3, /* The first two share a token. */
    ROWS = 4,
    SLOTS = 3, /* The marker, and the cells of the columns 2 and 3. */
};

/* Deletions and cells that do not exist have the timestamp TIMESTAMP_NONE. */
struct written_partition {
    struct deletion deletion;
    struct deletion range;
    size_t range_first; /* Rows, both included. */
    size_t range_last;
    struct deletion row_deletions[ROWS];
    struct cell cells[ROWS][SLOTS];
};

struct history {
    struct test_env *test;
    struct schema *schema;
    struct written_partition written[SOURCES][PARTITIONS];
    struct sstable *sources[SOURCES];

    /* The last compaction. */
    unsigned inputs; /* A set of sources. */
    struct compaction_result result;
    struct sstable *output;
    const struct control *control;
};

/* Starts with nothing written. */
void history_create(struct history *history);
void history_destroy(struct history *history);
/* Turns what is written into the sources. */
void history_store(struct history *history);

/* Compacts a set of sources, under a guard that knows the others exactly. */
enum status history_compact(struct history *history, unsigned inputs, int64_t now_s,
                            struct error *error);
/* Fails the test unless the output and the other sources read as the model does. */
void history_check(struct history *history, int64_t now_s);

#endif

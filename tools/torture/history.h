/*
 * What the writers write. A writer owns its rows, and its nth batch follows from the seed alone,
 * so the number of batches that each writer has committed fixes the whole database.
 */
#ifndef LIMPET_TOOLS_TORTURE_HISTORY_H
#define LIMPET_TOOLS_TORTURE_HISTORY_H

#include "tools/common/tool.h"

enum {
    WRITERS_MAX = 64,
    IDS_PER_WRITER = 512,
    CHANGES_MAX = 4,
    RANGE_IDS = 8,
    SCORE_COUNT = 1000,
    TEXT_BYTES = 24,
    LETTER_COUNT = 6,
    FILLER_BYTES_MAX = 40000,
};

enum table {
    TABLE_NARROW, /* A partition for each row. */
    TABLE_WIDE,   /* A partition for each writer. */
    TABLE_COUNT,
};

enum column {
    COLUMN_TITLE,
    COLUMN_TAG,
    COLUMN_SCORE,
    COLUMN_FILLER,
    COLUMN_COUNT,
};

enum action {
    ACTION_INSERT, /* Of all columns but the filler. */
    ACTION_UPDATE,
    ACTION_DELETE_CELL,
    ACTION_DELETE_ROW,
    ACTION_DELETE_RANGE, /* Of RANGE_IDS rows of the wide table. */
};

struct change {
    enum action action;
    enum table table;
    enum column column;
    unsigned id;
    uint64_t cell; /* From which the values follow. Never 0, which stands for null. */
};

struct batch {
    struct change changes[CHANGES_MAX];
    size_t count;
};

extern const char *const table_names[TABLE_COUNT];
extern const char *const column_names[COLUMN_COUNT];
extern const char history_schema[];

/* SplitMix64. */
uint64_t random_next(uint64_t *state);
uint64_t random_below(uint64_t *state, uint64_t bound);

/* Batches are numbered from 1. */
struct batch history_batch(uint64_t seed, unsigned writer, uint64_t number);

/* Writes a cell's value in serialised form, and returns its size. A zero byte follows text. */
size_t cell_bytes(enum column column, uint64_t cell, char *to);
int64_t cell_score(uint64_t cell);

#endif

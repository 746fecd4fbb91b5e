/* The generated files of one table size: its rows, its updates, the questions and their answers. */
#ifndef LIMPET_BENCH_ALBUMS_DATASET_H
#define LIMPET_BENCH_ALBUMS_DATASET_H

#include "bench/albums/answer.h"

#define DATASET_ROWS_FILE "albums.rows"
#define DATASET_UPDATES_FILE "updates.rows"

enum {
    DATASET_ROWS_MIN = 1000
};

enum table_state {
    TABLE_LOADED,
    TABLE_UPDATED,
    TABLE_STATE_COUNT
};

/* A query with its operands. */
struct question {
    struct album_operand operands[CONDITIONS_MAX];
    struct answer answers[TABLE_STATE_COUNT];
    uint64_t matches; /* In the loaded table, before any limit or grouping. */
};

struct dataset {
    uint64_t rows;
    uint64_t updates;
    uint64_t csv_bytes;
    uint64_t title_bytes;
    struct question questions[ALBUM_QUERY_COUNT][QUESTIONS_PER_QUERY];
};

/* Also writes albums.csv and questions.tsv, for the programs that are not linked with this one. */
void dataset_generate(const char *folder, uint64_t rows);

/* Returns NULL if the folder holds none. The caller frees it. */
struct dataset *dataset_read(const char *folder);

#endif

/*
 * Sorts the distinct rows of one term, from any number of lists, by setting bits. Two levels of
 * summaries lead to the words in use, so a rare term costs its rows and not the SSTable's.
 */
#ifndef LIMPET_SASI_BUILD_ROW_SORTER_H
#define LIMPET_SASI_BUILD_ROW_SORTER_H

#include "base/env.h"
#include "sasi/disk/term_sink.h"

struct row_sorter {
    uint32_t count;
    /* The rest is private. */
    uint64_t *words;   /* A bit for each row. */
    uint64_t *summary; /* A bit for each word that is not zero. */
    uint64_t *top;     /* A bit for each word of the summary that may not be zero. */
};

size_t row_sorter_bytes(uint32_t row_count);

MUST_CHECK enum status row_sorter_init(struct row_sorter *sorter, const struct env *env,
                                       uint32_t row_count, struct error *error);
/* Accepts a zeroed sorter. */
void row_sorter_release(struct row_sorter *sorter, const struct env *env);

/* The rows rise, are below the row count, and none is in the sorter yet. */
void row_sorter_add(struct row_sorter *sorter, const uint32_t *rows, size_t count);
/* Hands the rows to `sink` in order, and is then empty. */
MUST_CHECK enum status row_sorter_drain(struct row_sorter *sorter, struct term_sink *sink,
                                        struct error *error);

#endif

/* Seeded records of many shapes, and the SSTable that holds them. */
#ifndef LIMPET_TESTS_UNIT_SSTABLE_SAMPLE_H
#define LIMPET_TESTS_UNIT_SSTABLE_SAMPLE_H

#include "sstable/sstable.h"
#include "sstable/sstable_writer.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

#define SAMPLE_PATH TEST_DIRECTORY "/7.sst"

enum {
    SAMPLE_IDENTITY = 7,
    SAMPLE_CODECS = 3, /* The values of enum compression. */
};

struct shape {
    size_t partition_count;
    size_t rows_per_partition; /* 0 for a table without clustering columns. */
    size_t key_bytes;          /* At least 4; 0 means 4. */
    size_t value_bytes;
    bool random_values;    /* Else they are made of a few words. */
    bool irregular;        /* Some records have tombstones, missing cells or a covering deletion. */
    uint64_t cleared_bits; /* Of every token. */
};

struct sample {
    struct test_env *test;
    struct schema *schema; /* A key, maybe a clustering column, and two regular columns. */
    struct arena arena;
    struct record *records;
    size_t count;
    uint64_t random;
};

/* The schema and the records do not live in the test environment, so faults spare them. */
void sample_create(struct sample *sample, struct shape shape, enum compression compression,
                   uint64_t seed);
void sample_destroy(struct sample *sample);

struct sstable_writer_options sample_writer_options(const struct sample *sample);
/* `observer` may be NULL. */
enum status sample_write(const struct sample *sample, struct sstable_observer *observer,
                         struct error *error);
enum status sample_open(const struct sample *sample, struct sstable **sstable, struct error *error);
/* Writes and opens, or fails the test. */
struct sstable *sample_store(const struct sample *sample);

/* Fails the test unless the cursor is at this row, or not valid where there is no such row. */
void sample_expect(const struct sample *sample, const struct sstable_cursor *cursor, size_t row);
/* Walks all records and expects each, until an error. */
enum status sample_scan(const struct sample *sample, const struct sstable *sstable,
                        struct error *error);

#endif

/* A database on real files, used through limpet.h, whose memory is counted. */
#ifndef LIMPET_TESTS_SCALE_STORE_H
#define LIMPET_TESTS_SCALE_STORE_H

#include <limpet.h>

#include "tests/support/fault_allocator.h"
#include "tests/support/test.h"

enum {
    STORE_KIB = 1024,
    STORE_MIB = 1024 * 1024,
    /* Row n of a load has the serial n * this modulo the row count: unique, and in no order. */
    STORE_SERIAL_STEP = 7919,
};

/* Needs a `limpet_error failure` in scope. */
#define assert_limpet(call)                                                                        \
    ((call) == LIMPET_OK ? (void)0 : test_fail(failure.message, __FILE__, __LINE__))

struct store {
    struct env env;
    struct fault_allocator allocator;
    char directory[TEST_PATH_BYTES];
    limpet_options *options;
    limpet_database *database;
    size_t baseline_bytes;
};

/* Makes the directory and the options, with periodic durability. */
struct store *store_create(void);
void store_set(struct store *store, const char *option, const char *value);
/* Closes the database first if it is open. */
void store_open(struct store *store);
/* Fails the test if any memory is still held. */
void store_destroy(struct store *store);

void store_execute(struct store *store, const char *cql);
limpet_statement *store_prepare(struct store *store, const char *format, ...) PRINTF_LIKE(2, 3);
/* Returns whether there is a row. */
bool store_step(limpet_statement *statement);

/*
 * Runs the INSERT for rows 0 to `row_count` - 1. Its markers take the row's number, its serial,
 * its number modulo 10, and the text "item-<serial>-" followed by 16 scattered hexadecimal digits.
 */
void store_load(struct store *store, const char *insert, int64_t row_count);

/* The most memory, above what was held at the last store_measure, since that call. */
void store_measure(struct store *store);
size_t store_peak_bytes(const struct store *store);

/* What EXPLAIN ANALYZE says about a query. */
struct work {
    uint64_t postings_read;
    uint64_t rows_fetched;
    uint64_t rows_returned;
    uint64_t bytes_spilled;
    bool used_index;
};

struct work store_analyze(struct store *store, const char *format, ...) PRINTF_LIKE(2, 3);

/* The sum of a statistic over the objects of a scope. It must be reported. */
uint64_t store_statistic(struct store *store, const char *scope, const char *name);

#endif

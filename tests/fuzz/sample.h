/*
 * Small databases on the simulated disk, whose maps are heap copies. A fuzz target changes a file
 * of a copy, gives it valid checksums, and uses the database as a program would.
 */
#ifndef LIMPET_TESTS_FUZZ_SAMPLE_H
#define LIMPET_TESTS_FUZZ_SAMPLE_H

#include "api/include/limpet.h"
#include "engine/store/file_names.h"
#include "tests/support/test_env.h"

/* Each has a table t, with two SSTables and four indexes. */
enum sample {
    SAMPLE_NARROW_SYMBOLS,
    SAMPLE_WIDE_SYMBOLS,
    SAMPLE_WIDE_PLAIN,
    SAMPLE_WIDE_ZSTD,
    SAMPLE_NARROW_DICTIONARY,
    SAMPLE_LOGGED, /* Wide and tiny, with writes that are only in its log. */
    SAMPLE_COUNT,
};

enum {
    SAMPLE_INDEX_COUNT = 4
};

/* The copy is in TEST_DIRECTORY. */
struct test_env *sample_copy(enum sample sample);
/* The nth oldest file of a kind, from 0. */
struct path sample_file(struct test_env *test, enum file_kind kind, size_t nth, uint64_t *number);

limpet_code sample_open(struct test_env *test, limpet_database **database);

/* Reads every value of every row. Fails the test if the rows never end. */
limpet_code sample_drain(limpet_statement *statement, limpet_error *error);

/*
 * Inspects the changed file, then opens, searches, verifies, compacts and closes the database, and
 * destroys `test`. Returns whether all of that succeeded.
 */
bool sample_exercise(struct test_env *test, const char *changed_path);

#endif

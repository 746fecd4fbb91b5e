/* Seeded rows to index, for the tests of the builders. */
#ifndef LIMPET_TESTS_UNIT_SASI_BUILD_FIXTURE_H
#define LIMPET_TESTS_UNIT_SASI_BUILD_FIXTURE_H

#include "sasi/build/index_observer.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "tests/unit/sasi/analysis_fixture.h"

#define PATH TEST_DIRECTORY "/index"
#define OTHER_PATH TEST_DIRECTORY "/other"

enum {
    IDENTITY = 9,
};

/* Stands in for an SSTable: a cursor that makes up the same records each time it starts. */
struct made_table {
    struct cursor cursor;
    const struct env *env;
    struct schema *schema;
    const struct type *type;
    uint32_t row_count;
    uint64_t distinct_values; /* For an int column. */
    size_t average_words;     /* For a text column: prose of that length, or with 0 odd texts. */
    uint64_t seed;
    uint32_t row;
    uint64_t random;
    struct arena arena;
    struct buffer body;
};

struct made_table made_table_make(const struct env *env, const struct type *type,
                                  uint32_t row_count, uint64_t seed);
void made_table_release(struct made_table *table);

struct index_config build_configure(const struct type *type, const char *options);
struct index_target build_target_at(const char *path, const struct index_config *config);
/* Compares the files at PATH and OTHER_PATH. */
void build_assert_files_equal(const struct env *env);

#endif

/* All that a small database holds, as plain values: what it should be, or what reading finds. */
#ifndef LIMPET_TESTS_CRASH_PICTURE_H
#define LIMPET_TESTS_CRASH_PICTURE_H

#include "tests/crash/site.h"

enum {
    PICTURE_TABLES = 3,
    PICTURE_SIDE_TABLE = 2, /* The one in the keyspace `side`. */
    PICTURE_INDEXES = 2,
    PICTURE_PARTITIONS = 6,
    PICTURE_CLUSTERINGS = 4,
};

/* 0 stands for null, and a row without a number is absent. The column `title` is 'title <n>'. */
struct picture_row {
    int number;
    int title;
    int extra;
};

/* The flags are ints, so that a picture has no padding. */
struct picture_table {
    int exists;
    int has_extra;
    int has_index[PICTURE_INDEXES];
    struct picture_row rows[PICTURE_PARTITIONS][PICTURE_CLUSTERINGS];
};

struct picture {
    int has_side_keyspace;
    struct picture_table tables[PICTURE_TABLES];
};

struct picture_names {
    const char *keyspace;
    const char *table;
    const char *indexes[PICTURE_INDEXES]; /* Of `number` and of `title`. */
};

extern const struct picture_names picture_names[PICTURE_TABLES];

/* Scans every table, and fails the test if a search through an index disagrees. */
limpet_code picture_try_take(limpet_database *database, struct picture *picture,
                             limpet_error *failure);
struct picture picture_take(limpet_database *database);

bool picture_equal(const struct picture *left, const struct picture *right);
void picture_print(const char *label, const struct picture *picture);

#endif

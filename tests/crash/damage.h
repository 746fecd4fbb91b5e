/* Harms each file of a database in each way. */
#ifndef LIMPET_TESTS_CRASH_DAMAGE_H
#define LIMPET_TESTS_CRASH_DAMAGE_H

#include "tests/crash/history.h"

enum damage_kind {
    DAMAGE_FLIP,
    DAMAGE_CUT,
    DAMAGE_REMOVE,
    DAMAGE_REPLACE, /* By another file of the database. */
};

struct damage {
    enum damage_kind kind;
    uint64_t offset; /* Of a flip or a cut. */
    struct site_file file;
};

/* `site` is closed, and holds a copy of the specimen with that damage. */
typedef void damage_trial(const struct specimen *specimen, struct site *site,
                          const struct damage *damage);

/* Tries about `flips` flips, a few cuts, the removal and replacements of each such file. */
void damage_sweep(const struct specimen *specimen, const char *suffix, unsigned flips,
                  damage_trial *trial);

/* Fails the test unless `code` is LIMPET_CORRUPT and the message names the file. */
void damage_check_blame(const struct site_file *file, limpet_code code,
                        const limpet_error *failure);

#endif

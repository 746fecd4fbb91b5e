/* Random writes and changes of the schema, made to the database and to the model alike. */
#ifndef LIMPET_TESTS_MODEL_CHANGES_H
#define LIMPET_TESTS_MODEL_CHANGES_H

#include "tests/model/session.h"

/*
 * The clock moves two grains before each write. Stamps from the engine then fall into even grains
 * and explicit ones start odd grains, so the model orders them without knowing the former exactly.
 */
enum {
    TIMESTAMP_GRAIN_US = 500
};

/*
 * How often, in percent, the writes of one history do each thing. Each history leaves some out,
 * since a single TTL or range deletion switches off the paths that must be tested without one.
 */
struct habits {
    unsigned overwrites;
    unsigned partial_writes;
    unsigned nulls;
    unsigned row_deletions;
    unsigned wide_deletions;
    unsigned ttls;
    unsigned timestamps;
    unsigned statics;
    unsigned lapse_period; /* One write in so many ignores the habits; 0 for none. */
};

struct habits habits_invent(uint64_t *random, bool is_large);

void change_create_table(struct session *session, const struct habits *habits);
void change_schema(struct session *session, const struct habits *habits);
/* One statement, which is a batch if `count` is above 1. */
void change_rows(struct session *session, const struct habits *habits, size_t count);

#endif

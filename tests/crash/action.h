/* Makes up one statement, and works out what the database holds after it. */
#ifndef LIMPET_TESTS_CRASH_ACTION_H
#define LIMPET_TESTS_CRASH_ACTION_H

#include "tests/crash/picture.h"

enum action_kind {
    /* These go through the log. */
    ACTION_WRITE, /* One INSERT, UPDATE or DELETE. */
    ACTION_BATCH, /* A few of those in each table. */
    ACTION_FILL,  /* A batch that replaces every row of a table. */
    /* These make every earlier write durable. Those with two names do whichever is possible. */
    ACTION_CREATE_OR_DROP_KEYSPACE,
    ACTION_CREATE_OR_DROP_TABLE,
    ACTION_ADD_OR_DROP_COLUMN,
    ACTION_CREATE_OR_DROP_NUMBER_INDEX,
    ACTION_CREATE_OR_DROP_TITLE_INDEX,
    ACTION_TRUNCATE,
    ACTION_FLUSH,
    ACTION_COMPACT,
    ACTION_SYNC, /* Has no CQL. */
    /* These promise nothing about earlier writes. */
    ACTION_REBUILD_INDEX,
    ACTION_VERIFY,
    ACTION_KINDS,
};

enum {
    ACTION_CQL_BYTES = 4096
};

struct action {
    enum action_kind kind;
    struct picture outcome;
    char cql[ACTION_CQL_BYTES];
};

/* If `kind` needs a keyspace, table or index that is absent, the action creates that instead. */
void action_make(struct action *action, const struct picture *before, enum action_kind kind,
                 size_t table, uint64_t *random);

/* Mostly writes. */
enum action_kind action_random_kind(uint64_t *random);

limpet_code action_run(const struct action *action, limpet_database *database,
                       limpet_error *failure);

#endif

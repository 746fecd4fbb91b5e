/*
 * Data whose invariants a torn, stale, missed or repeated read would break.
 *
 * Each owner has pairs of accounts. The balances of a pair add up to PAIR_BALANCE, and one account
 * is on the 'left' side and one on the 'right'. Batches change one column of a pair at a time, so
 * that a row's cells spread over many sources, or delete a pair and write it anew. The table
 * `mirror` has the same rows as `accounts`, in one partition for each owner.
 */
#ifndef LIMPET_TESTS_CONCURRENCY_BANK_H
#define LIMPET_TESTS_CONCURRENCY_BANK_H

#include "tests/concurrency/actor.h"

enum {
    OWNER_COUNT = 3,
    PAIRS_PER_OWNER = 48,
    PAIR_COUNT = OWNER_COUNT * PAIRS_PER_OWNER,
    ACCOUNT_COUNT = 2 * PAIR_COUNT,
    PAIR_BALANCE = 1001, /* Odd, so that one balance of a pair is above half of it. */
    BANK_BALANCE = PAIR_COUNT * PAIR_BALANCE,
};

/* Creates the tables and the accounts. */
void bank_found(struct actor *actor);

/* For one actor for each owner. Commits a batch, and finds it again through every index. */
void bank_write(struct actor *actor);

/* Commits a batch that is larger than a tiny memtable. */
void bank_write_all(struct actor *actor);

#endif

/* Jobs that check the bank's invariants. */
#ifndef LIMPET_TESTS_CONCURRENCY_READERS_H
#define LIMPET_TESTS_CONCURRENCY_READERS_H

#include "tests/concurrency/bank.h"

/* It returns PAIR_COUNT rows. */
#define EXPOSED_QUERY                                                                              \
    "SELECT id FROM accounts WHERE side = 'left' AND balance >= 0 ORDER BY id ALLOW FILTERING"

void read_totals(struct actor *actor);
void read_pair(struct actor *actor);
void read_snapshot(struct actor *actor);
void read_pages(struct actor *actor);
void read_until_timeout(struct actor *actor);
/* These two share the stage's exposed statement. */
void read_until_cancelled(struct actor *actor);
void cancel_reader(struct actor *actor);

/* These use the stage's read-only handle. Each actor with the first job reads in another way. */
void read_from_follower(struct actor *actor);
void refresh_follower(struct actor *actor);

#endif

/* Jobs of upkeep and schema changes, none of which may disturb the bank. */
#ifndef LIMPET_TESTS_CONCURRENCY_CHORES_H
#define LIMPET_TESTS_CONCURRENCY_CHORES_H

#include "tests/concurrency/bank.h"

/* The sum of a statistic over the objects of a scope. */
uint64_t statistic_of(limpet_database *database, const char *scope, const char *name);

void watch_statistics(struct actor *actor);
void flush_or_compact(struct actor *actor);
void verify(struct actor *actor);
void back_up(struct actor *actor);
void churn_indexes(struct actor *actor);
void alter_tables(struct actor *actor);

/* These share a table that is written in groups of rows, truncated, dropped and made again. */
void churn_scratch(struct actor *actor);
void use_scratch(struct actor *actor);

#endif

/* Checks, by EXPLAIN, that forcing a plan makes the engine take it. Else all would test the same.
 */
#ifndef LIMPET_TESTS_MODEL_FORCED_PLANS_H
#define LIMPET_TESTS_MODEL_FORCED_PLANS_H

#include "api/testing.h"
#include "tests/model/session.h"

enum {
    PLAN_COUNT = QUERY_PLAN_TERM_ORDER + 1
};

/* How often each plan has done what only it is sure to do. Not every query gives it the chance. */
struct plan_sightings {
    uint64_t counts[PLAN_COUNT];
};

/* Fails the session if a plan does what it must never do. */
void forced_plans_check(struct plan_sightings *sightings, struct session *session,
                        const char *query);

#endif

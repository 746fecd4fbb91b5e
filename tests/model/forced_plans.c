#include "tests/model/forced_plans.h"

static const struct {
    const char *sign;
    const char *forbidden[2];
} PLANS[PLAN_COUNT] = {
    [QUERY_PLAN_CHEAPEST] = {"access: ", {NULL}},
    [QUERY_PLAN_SCAN] = {"access: scan of the whole table\n", {"access: index", "streamed"}},
    [QUERY_PLAN_BY_KEY] = {"by-key intersection", {"access: scan"}},
    [QUERY_PLAN_PER_RUN] = {"per-run intersection", {"access: scan", "by-key intersection"}},
    [QUERY_PLAN_TERM_ORDER] = {"walking the index", {"access: scan", "by-key intersection"}},
};

void forced_plans_check(struct plan_sightings *sightings, struct session *session,
                        const char *query)
{
    struct text text = {0};
    text_add(&text, "EXPLAIN %s", query);
    limpet_statement *explain = session_prepare(session, text.data);
    for (enum query_plan plan = QUERY_PLAN_CHEAPEST; plan <= QUERY_PLAN_TERM_ORDER; plan++) {
        testing_force_plan(explain, plan);
        text.size = 0;
        limpet_error error;
        limpet_code code;
        while ((code = limpet_step(explain, &error)) == LIMPET_ROW) {
            text_add(&text, "%s\n", limpet_column_text(explain, 0, NULL));
        }
        session_check(session, code, &error);
        bool taken = strstr(text.data, PLANS[plan].sign) != NULL;
        bool refused = plan == QUERY_PLAN_SCAN && !taken;
        for (size_t i = 0; i < COUNT_OF(PLANS[plan].forbidden) && PLANS[plan].forbidden[i] != NULL;
             i++) {
            refused |= strstr(text.data, PLANS[plan].forbidden[i]) != NULL;
        }
        if (refused) {
            session_fail(session, "%.2000s\nPlan %d was forced, but not taken:\n%.2000s", query,
                         plan, text.data);
        }
        sightings->counts[plan] += taken;
    }
    limpet_finalize(explain);
    text_release(&text);
}

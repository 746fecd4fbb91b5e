/* Puts random questions to the database under every plan, and holds it to the model's answers. */
#ifndef LIMPET_TESTS_MODEL_EXAMINATION_H
#define LIMPET_TESTS_MODEL_EXAMINATION_H

#include "tests/model/changes.h"
#include "tests/model/forced_plans.h"
#include "tests/model/question.h"

struct examiner {
    struct question prepared[PREPARED_MAX]; /* Those of session.prepared. */
    struct plan_sightings sightings;
    uint64_t question_count;
    uint64_t row_count;
};

/* The last question may be interrupted by writes, which follow `habits`. */
void examine(struct examiner *examiner, struct session *session, const struct habits *habits,
             size_t question_count);

#endif

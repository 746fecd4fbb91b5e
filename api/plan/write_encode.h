/* Turns a write plan, with its current values, into mutations. */
#ifndef LIMPET_API_PLAN_WRITE_ENCODE_H
#define LIMPET_API_PLAN_WRITE_ENCODE_H

#include "api/plan/write_plan.h"
#include "engine/write_batch.h"

/* Adds all of the mutations to `batch`, or none. */
MUST_CHECK enum status write_plan_encode(const struct write_plan *plan, struct buffer *scratch,
                                         struct write_batch *batch, struct fault *fault);

#endif

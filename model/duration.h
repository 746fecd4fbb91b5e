/*
 * The values of duration: months, days and nanoseconds, kept apart because months and days vary
 * in length. Each is stored in Cassandra's variable-length form, and none differ in sign.
 */
#ifndef LIMPET_MODEL_DURATION_H
#define LIMPET_MODEL_DURATION_H

#include "base/buffer.h"

struct duration {
    int32_t months;
    int32_t days;
    int64_t nanoseconds;
};

/* Returns false, and yields zero, if the value is malformed or its parts differ in sign. */
bool duration_load(struct slice value, struct duration *duration);
void duration_store(struct duration duration, struct buffer *out);

/* Reads 1y2mo3w4d5h6m7s8ms9us10ns, or ISO 8601: P1Y2M3DT4H5M6S, P2W or P0001-02-03T04:05:06. */
MUST_CHECK bool duration_parse(struct slice text, struct duration *duration);
void duration_format(struct duration duration, struct buffer *out);

#endif

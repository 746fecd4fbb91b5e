/* Holds a database to the answers of a sample. */
#ifndef LIMPET_TESTS_COMPATIBILITY_ANSWERS_H
#define LIMPET_TESTS_COMPATIBILITY_ANSWERS_H

#include "tests/compatibility/sample.h"

/* The answers are those of so long after the sample was written. */
#define SAMPLE_AGE_US (INT64_C(24) * 60 * 60 * MICROSECONDS_PER_SECOND)

void answers_check(limpet_database *database, int version, enum query_plan plan);

#endif

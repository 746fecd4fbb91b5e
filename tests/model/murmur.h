#ifndef LIMPET_TESTS_MODEL_MURMUR_H
#define LIMPET_TESTS_MODEL_MURMUR_H

#include "tests/model/value.h"

/* Cassandra's token of a serialised partition key, computed a byte at a time. */
int64_t murmur_token(struct value key);

#endif

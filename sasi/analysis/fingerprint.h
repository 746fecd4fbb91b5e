/* Tells whether an index file holds the terms that this build would make. */
#ifndef LIMPET_SASI_ANALYSIS_FINGERPRINT_H
#define LIMPET_SASI_ANALYSIS_FINGERPRINT_H

#include "sasi/analysis/index_config.h"

/* Hashes the settings, and the behaviour of just those libraries that they use. */
MUST_CHECK enum status fingerprint_compute(const struct env *env, const struct index_config *config,
                                           uint64_t *fingerprint, struct error *error);

#endif

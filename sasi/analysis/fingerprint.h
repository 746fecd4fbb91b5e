/* Tells whether an index file holds the terms that this build would make. */
#ifndef LIMPET_SASI_ANALYSIS_FINGERPRINT_H
#define LIMPET_SASI_ANALYSIS_FINGERPRINT_H

#include "sasi/analysis/index_config.h"

/* Hashes the settings, and the identities of just those libraries that they use. */
uint64_t fingerprint_compute(const struct index_config *config);

#endif

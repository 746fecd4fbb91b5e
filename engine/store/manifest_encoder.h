/* Encodes the items of checkpoints and edits. The caller checks the buffer. */
#ifndef LIMPET_ENGINE_STORE_MANIFEST_ENCODER_H
#define LIMPET_ENGINE_STORE_MANIFEST_ENCODER_H

#include "engine/store/manifest.h"

/* These come first. Of the uint64_t in `foreign_numbers`, only the unsettled ones are kept. */
void manifest_encode_counters(struct manifest_counters counters,
                              const struct buffer *foreign_numbers, struct buffer *out);

void manifest_encode_version(const struct version *version, struct buffer *out);

/*
 * Encodes what a draft has changed since `stored`, which is nothing if the manifest stays as it is.
 * Returns whether that lists a new file.
 */
bool manifest_encode_changes(const struct version *stored, const struct version *draft,
                             struct buffer *out);

#endif

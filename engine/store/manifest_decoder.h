/* Decodes the bytes of a manifest once their checksum has passed. `path` is for messages. */
#ifndef LIMPET_ENGINE_STORE_MANIFEST_DECODER_H
#define LIMPET_ENGINE_STORE_MANIFEST_DECODER_H

#include "engine/store/manifest.h"

/* Fills an empty manifest, whose format version is set, from what follows a checkpoint's header. */
MUST_CHECK enum status manifest_decode_checkpoint(struct manifest *manifest, const char *path,
                                                  struct slice payload, struct error *error);

/* After a failure the manifest is good only for releasing. */
MUST_CHECK enum status manifest_apply_edit(struct manifest *manifest, const char *path,
                                           struct slice edit, struct error *error);

#endif

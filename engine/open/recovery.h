/* The steps from a locked directory to a running database, in the order in which they run. */
#ifndef LIMPET_ENGINE_OPEN_RECOVERY_H
#define LIMPET_ENGINE_OPEN_RECOVERY_H

#include "engine/core/state.h"
#include "engine/store/manifest.h"

/* Writes the first manifest if the directory holds no database and the options allow it. */
MUST_CHECK enum status directory_prepare(struct engine *engine, struct error *error);

/* Opens the files that the manifest lists into `draft`. Index files that will not do are left out.
 */
MUST_CHECK enum status load_version(struct engine *engine, const struct manifest *manifest,
                                    struct version *draft, struct error *error);

/* Reads the manifest's logs into frozen generations of `draft`. */
MUST_CHECK enum status replay_logs(struct engine *engine, const struct manifest *manifest,
                                   struct version *draft, struct error *error);

/* Deletes the files of ours that the manifest does not list. */
MUST_CHECK enum status directory_sweep(struct engine *engine, const struct manifest *manifest,
                                       struct error *error);

/* Checks all files, and replaces each damaged SSTable by its readable rows. */
MUST_CHECK enum status salvage_files(struct engine *engine, struct error *error);

/* Deletes the files that recovery has left out, once the manifest no longer lists them. */
MUST_CHECK enum status directory_sweep_again(struct engine *engine, struct error *error);

/* Gives a damaged file, if it exists, a second name under which it is never deleted. */
MUST_CHECK enum status salvage_set_aside(struct engine *engine, const char *path,
                                         struct error *error);

#endif

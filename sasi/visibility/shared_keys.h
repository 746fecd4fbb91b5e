/* Finds the keys that two runs have in common, by their tokens first. */
#ifndef LIMPET_SASI_VISIBILITY_SHARED_KEYS_H
#define LIMPET_SASI_VISIBILITY_SHARED_KEYS_H

#include "sasi/run/run.h"

struct key_intersection {
    struct run_cursor *own;
    struct run_cursor *other;
    bool is_clustered;
    uint8_t *shared_rows; /* A bitmap over the rows of `own`. */
    const struct control *control;
};

/* Adds the rows whose key the other run has, and perhaps some with only its token. */
MUST_CHECK enum status shared_keys_find(const struct key_intersection *intersection,
                                        struct error *error);

#endif

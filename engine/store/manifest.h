/*
 * The manifest: the whole state of the database but its rows, replaced by a rename at each change.
 * It has no tail that could be torn, so any fault in it is damage. See docs/formats/manifest.md.
 */
#ifndef LIMPET_ENGINE_STORE_MANIFEST_H
#define LIMPET_ENGINE_STORE_MANIFEST_H

#include "base/file.h"
#include "engine/store/version.h"

struct manifest_counters {
    uint64_t next_number;
    int64_t last_sequence;
};

struct manifest_file {
    uint64_t number;
    uint64_t file_bytes;
    /* For an index file. */
    uint64_t data_number;
    uint64_t index_id;
};

struct manifest_table {
    struct schema *schema;
    int64_t truncated_sequence;
    struct manifest_file *data_files;
    size_t data_file_count;
    struct manifest_file *index_files;
    size_t index_file_count;
};

struct manifest {
    struct arena arena;
    struct manifest_counters counters;
    struct slice *keyspaces;
    size_t keyspace_count;
    uint64_t *logs; /* Rising. */
    size_t log_count;
    struct manifest_table *tables; /* By rising id. */
    size_t table_count;
    bool one_copy_damaged;
};

/* After a failure the directory holds the old manifest or the new one, and nobody knows which. */
MUST_CHECK enum status manifest_write(const struct directory *directory,
                                      const struct version *version,
                                      struct manifest_counters counters, struct error *error);

/*
 * The file holds its contents twice. With `salvage`, one good copy is enough. The caller releases
 * the manifest, also after a failure.
 */
MUST_CHECK enum status manifest_read(const struct env *env, const char *path, bool salvage,
                                     struct manifest *manifest, struct error *error);
/* The part of manifest_read that comes after the checksum. */
MUST_CHECK enum status manifest_decode(const struct env *env, const char *path,
                                       struct slice payload, struct manifest *manifest,
                                       struct error *error);
void manifest_release(struct manifest *manifest);

#endif

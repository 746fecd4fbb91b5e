/*
 * The manifest: the whole state of the database but its rows. On disk it is a checkpoint, which is
 * replaced by a rename, and a journal of the edits since. See docs/formats/manifest.md.
 *
 * This is the manifest as it is read. manifest_writer.h changes it.
 */
#ifndef LIMPET_ENGINE_STORE_MANIFEST_H
#define LIMPET_ENGINE_STORE_MANIFEST_H

#include "engine/store/journal.h"
#include "engine/store/version.h"

struct manifest_counters {
    /*
     * Files with numbers from the first up to the second may be ours although they are torn. The
     * two are equal after a clean close, and no number from the second on has been used.
     */
    uint64_t unsettled_number;
    uint64_t next_number;
    int64_t last_sequence;
};

struct manifest_file {
    uint64_t number;
    uint64_t file_bytes;
    int64_t next_purge_try_s; /* For an SSTable. */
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
    /* Of the schema's bytes and of the whole entry, which tell a reader what has changed. */
    uint64_t schema_checksum;
    uint64_t entry_checksum;
};

struct manifest_keyspace {
    const char *name;
    struct slice types;
};

struct manifest {
    struct arena arena;
    uint32_t format_version;
    uint64_t identity; /* The time of the database's creation or upgrade. 0 in version 1. */
    uint64_t checkpoint_count;
    struct journal_position journal; /* After the last edit that was read. */
    struct manifest_counters counters;
    /* Unsettled numbers that the names of other people's files had taken. */
    uint64_t *foreign_numbers;
    size_t foreign_count;
    uint64_t *logs; /* Rising. */
    size_t log_count;
    struct manifest_keyspace *keyspaces;
    size_t keyspace_count;
    struct manifest_table *tables; /* By rising id. */
    size_t table_count;
    struct buffer keyspace_memory;
    struct buffer table_memory;

    bool checkpoint_damaged; /* In one of its copies. */
    bool journal_damaged;    /* In one copy of an edit. */
    bool journal_lacks_copy; /* Of its last edit, as after a crash. */
    bool journal_lost;       /* In whole or in part, so edits may be missing. Only in a salvage. */
};

/*
 * Reads the checkpoint at `path`, and the journal beside it. Without `salvage`, both copies of the
 * checkpoint must be sound. The caller releases the manifest, also after a failure.
 */
MUST_CHECK enum status manifest_read(const struct env *env, const char *path, bool salvage,
                                     struct manifest *manifest, struct error *error);
/* Reads the checkpoint alone. */
MUST_CHECK enum status manifest_read_checkpoint(const struct env *env, const char *path,
                                                bool salvage, struct manifest *manifest,
                                                struct error *error);

/*
 * Brings a manifest, which may be zeroed, up to date while another process may be changing it.
 * Sets `changed` if there was anything new. After a failure the manifest is zeroed.
 */
MUST_CHECK enum status manifest_catch_up(const struct env *env, const char *path,
                                         struct manifest *manifest, bool *changed,
                                         struct error *error);

/* Leaves a zeroed manifest. */
void manifest_release(struct manifest *manifest);

#endif

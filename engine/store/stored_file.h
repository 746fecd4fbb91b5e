/* The numbered files of a database, as counted objects that know when to delete themselves. */
#ifndef LIMPET_ENGINE_STORE_STORED_FILE_H
#define LIMPET_ENGINE_STORE_STORED_FILE_H

#include "base/shared.h"
#include "engine/lock_names.h"
#include "engine/store/file_names.h"

struct stored_file {
    struct shared shared;
    uint64_t number;
    char *path;
    /*
     * Set while a manifest on disk may list the file. Otherwise the last release deletes it, which
     * cleans up after abandoned work and after replaced files alike.
     */
    atomic_bool keep;
};

struct log_file {
    struct stored_file file;
    struct wal_writer *writer;         /* NULL for a log that opening found. */
    struct wal_reader *reader;         /* How far a read-only handle has come. Otherwise NULL. */
    atomic_uint_fast64_t memory_bytes; /* Of the memtables of its generation. */
};

/* What is remembered of the compactions of an SSTable that failed. */
struct compaction_setback {
    unsigned count;
    int64_t retry_ns;    /* On the monotonic clock. */
    uint64_t free_bytes; /* With this much free space the last one ran out of it. */
};

struct data_file {
    struct stored_file file;
    struct sstable *sstable;
    /* Set if the compaction that made it had to keep droppable tombstones. Stored. */
    int64_t next_purge_try_s;
    bool claimed GUARDED_BY(work_lock); /* By a compaction; for good, if that succeeds. */
    struct compaction_setback setback GUARDED_BY(work_lock);
};

struct index_file {
    struct stored_file file;
    uint64_t data_number;
    uint64_t index_id;
    uint64_t file_bytes;
    struct index_reader *reader;
};

/*
 * Makes the zeroed log_file, data_file or index_file that stands for a file, and touches no file.
 * Returns NULL without memory.
 */
MUST_CHECK void *stored_file_create(const struct env *env, const char *directory,
                                    enum file_kind kind, uint64_t number);

/* Returns NULL if the list has no file for that SSTable and index. */
struct index_file *index_file_find(const struct shared_list *index_files, uint64_t data_number,
                                   uint64_t index_id);

#endif

/* Merges sources into one SSTable and leaves out what no read can see. A flush is one too. */
#ifndef LIMPET_COMPACTION_COMPACTION_H
#define LIMPET_COMPACTION_COMPACTION_H

#include "base/control.h"
#include "sstable/sstable_writer.h"

/* Speaks for the SSTables and memtables of the table that are not inputs. */
struct compaction_guard {
    /*
     * Sets the lowest timestamp that any of them may hold for the token, or INT64_MAX if none can
     * hold it. Called with rising tokens, and only where something could be purged.
     */
    enum status (*lowest_timestamp)(void *context, int64_t token, int64_t *timestamp,
                                    struct error *error);
    void *context;
};

struct compaction_job {
    const struct env *env;
    const struct schema *schema;
    /* The inputs, at any position: SSTables in any order, or else one other source. */
    struct sstable_cursor *sstables;
    size_t sstable_count;
    struct cursor *other;
    struct sstable_writer *writer; /* With the same SSTables. The caller finishes or destroys it. */
    int64_t now_s; /* No present or later reader of the output has an earlier time. */
    struct compaction_guard guard; /* Without a callback, nothing is purged. */
    const struct control *control; /* May be NULL. */
    uint64_t row_estimate;         /* The total for progress: the records of all inputs. */
};

struct compaction_result {
    uint64_t rows_in;   /* Records after merging. */
    uint64_t rows_out;  /* If 0, the caller may destroy the writer without finishing it. */
    bool purged;        /* Some tombstone, deletion or expired cell is gone. */
    bool purge_blocked; /* Some were past gc_grace, but the guard kept them. */
};

MUST_CHECK enum status compaction_run(const struct compaction_job *job,
                                      struct compaction_result *result, struct error *error);

#endif

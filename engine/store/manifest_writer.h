/*
 * Changes the manifest of an open database, and gives out the numbers of its files.
 *
 * A change is one edit in the journal, and costs what it changes. When the journal is full, a
 * checkpoint of the stored state empties it. A checkpoint never carries a change of its own, so it
 * does not matter when a crash or a reader meets its rename.
 *
 * Numbers are recorded before they are used. After a crash, that tells a torn file of ours from
 * somebody else's file with a name like ours.
 *
 * A failure whose error is in doubt may have left the change on disk, and makes every later call
 * fail. Any other failure has changed nothing. Any thread may call.
 */
#ifndef LIMPET_ENGINE_STORE_MANIFEST_WRITER_H
#define LIMPET_ENGINE_STORE_MANIFEST_WRITER_H

#include <pthread.h>

#include "base/lock_analysis.h"
#include "engine/store/manifest.h"

extern const struct lock_name manifest_lock;

struct manifest_writer {
    struct directory *home;
    atomic_uint_fast64_t next_number; /* For files, tables and indexes. */
    pthread_mutex_t lock;
    /* What the disk holds. */
    struct version *stored GUARDED_BY(manifest_lock);
    struct manifest_counters counters GUARDED_BY(manifest_lock);
    uint64_t identity GUARDED_BY(manifest_lock);
    uint64_t checkpoint_count GUARDED_BY(manifest_lock);
    struct journal_position position GUARDED_BY(manifest_lock);
    struct file journal GUARDED_BY(manifest_lock);
    /* No file with a number from here on has been left by an earlier opening. */
    uint64_t first_number GUARDED_BY(manifest_lock);
    struct buffer foreign_numbers GUARDED_BY(manifest_lock); /* uint64_t */
    bool failed GUARDED_BY(manifest_lock);
};

/* Gives a directory its first manifest. The files that the version lists are synced already. */
MUST_CHECK enum status manifest_create(struct directory *home, struct version *version,
                                       uint64_t next_number, int64_t last_sequence,
                                       struct error *error);

void manifest_writer_init(struct manifest_writer *writer, struct directory *home);
void manifest_writer_release(struct manifest_writer *writer);

/* Goes on from a manifest and the version that was loaded from it, and makes that durable. */
MUST_CHECK enum status manifest_writer_resume(struct manifest_writer *writer,
                                              const struct manifest *manifest,
                                              struct version *version, struct error *error);

/* Notes that no file of ours has `number`, and that none is to get it. */
MUST_CHECK enum status manifest_writer_avoid(struct manifest_writer *writer, uint64_t number,
                                             struct error *error);

/* Says that the torn files of earlier openings are durably gone. */
void manifest_writer_settle(struct manifest_writer *writer);

/*
 * Creates an empty file with a number that has been given out, and yields its log_file, data_file
 * or index_file. Yields NULL if somebody else's file has the name or the number.
 */
MUST_CHECK enum status manifest_writer_claim(struct manifest_writer *writer, enum file_kind kind,
                                             uint64_t number, struct stored_file **file,
                                             struct error *error);

/*
 * Makes a sealed draft of the stored version durable. The contents of its new files are synced
 * already. A change that `frees_space` may use the part of the journal that is kept for a full
 * disk.
 */
MUST_CHECK enum status manifest_writer_store(struct manifest_writer *writer, struct version *draft,
                                             int64_t last_sequence, bool frees_space,
                                             struct error *error);

/* Writes the stored version whole, in the present format. */
MUST_CHECK enum status manifest_writer_checkpoint(struct manifest_writer *writer,
                                                  struct error *error);

/* Records that no file is torn. No other call may follow but the release. */
MUST_CHECK enum status manifest_writer_close(struct manifest_writer *writer, struct error *error);

/* Checks that the files on disk are sound, and hold all that has been stored. */
MUST_CHECK enum status manifest_writer_verify(struct manifest_writer *writer, struct error *error);

#endif

/*
 * The manifest's journal: the edits since the last checkpoint. See docs/formats/manifest.md.
 *
 * The file has two halves of a fixed size, whose space is claimed in advance, so an edit can be
 * stored on a full disk. Each edit goes into the first half, is synced, and is then copied to the
 * same place in the second. The copy survives damage to the original, and tells readers in other
 * processes that the edit is durable. Checksums are seeded by the checkpoint, so a new checkpoint
 * empties the journal without touching it.
 */
#ifndef LIMPET_ENGINE_STORE_JOURNAL_H
#define LIMPET_ENGINE_STORE_JOURNAL_H

#include "base/file.h"

enum {
    JOURNAL_SECTOR_BYTES = 512,
    JOURNAL_HALVES = 2,
};

struct journal_position {
    uint64_t seed;       /* The checksum of the checkpoint. */
    uint64_t half_bytes; /* 0 if the manifest is too old to have a journal. */
    uint64_t offset;     /* Of the next edit, in either half. */
};

/* The room that an edit of `size` bytes takes in each half. */
uint64_t journal_record_bytes(size_t size);

/* The edit fits. After a failure it may be stored or not, and the error is in doubt. */
MUST_CHECK enum status journal_append(const struct file *file, struct journal_position *position,
                                      struct slice edit, struct error *error);

/*
 * Writes both copies of every edit before `end` afresh, and syncs. That heals a damaged copy, and
 * makes durable what a process that died, or whose sync failed, left only readable.
 */
MUST_CHECK enum status journal_mend(const struct file *file, struct journal_position end,
                                    struct error *error);

struct journal_window {
    struct buffer bytes;
    uint64_t offset;
};

struct journal_reader {
    const struct file *file;
    struct journal_position position;
    uint64_t file_bytes;
    bool has_writer;
    bool lacks_copy;   /* Of the edit last read. A crash can leave the last edit so. */
    bool found_damage; /* In one copy of an edit, where no crash explains it. */
    struct journal_window windows[JOURNAL_HALVES];
};

/* The caller releases the reader, also after a failure. */
MUST_CHECK enum status journal_reader_init(struct journal_reader *reader, const struct file *file,
                                           struct journal_position position, struct error *error);
void journal_reader_release(struct journal_reader *reader);

/* The edit is valid until the next call. At the end its data is NULL. */
MUST_CHECK enum status journal_reader_next(struct journal_reader *reader, struct slice *edit,
                                           struct error *error);

/* Fails if any edit lies beyond the end, which then is damage. It reads the rest of the file. */
MUST_CHECK enum status journal_reader_check_end(struct journal_reader *reader, struct error *error);

#endif

/* Reads the live rows of a span in key order, by merging the sources that overlap it. */
#ifndef LIMPET_ENGINE_READ_SCANNER_H
#define LIMPET_ENGINE_READ_SCANNER_H

#include "engine/read/assembly.h"
#include "engine/read/restrictions.h"
#include "engine/read/source_cursors.h"
#include "model/merge.h"
#include "model/span.h"

struct scanner {
    size_t sstables_merged; /* Since the last start. */
    /* After a step onto a row: from where another reader would yield that row and all the rest. */
    const struct key *position;

    /* The rest is private. */
    struct assembly *assembly;
    struct source_cursors cursors;
    struct merge_cursor merge;
    struct sstable_cursor *lone; /* Stands in for the merge, or is NULL. */
    struct cursor *records;      /* That of the one or the other. */
    struct span span;
    const struct clustering_range *ranges;
    size_t range_count;
    bool record_used; /* The merge has to move before the next step. */

    /* With clustering columns, the partition in which the scan stands. */
    bool in_partition;
    struct key head;
    struct buffer head_storage;
    const char *head_path;
    size_t range_at;
    unsigned skipped_records; /* In a row. */
    struct key target;        /* Of the last seek. */
    struct buffer target_storage;
    bool owes_static_row; /* It has static cells and, so far, no live row. */
};

void scanner_init(struct scanner *scanner, const struct env *env, struct assembly *assembly,
                  const bool *wanted);
void scanner_release(struct scanner *scanner);

/* Comes before the starts of a run. */
MUST_CHECK enum status scanner_attach(struct scanner *scanner, const struct sources *sources,
                                      int64_t sequence, struct error *error);

/* If there are ranges, only their rows are read in each partition. Keys and ranges are borrowed. */
MUST_CHECK enum status scanner_start(struct scanner *scanner, const struct span *span,
                                     const struct clustering_range *ranges, size_t range_count,
                                     struct error *error);
/* Deals with one record, so that the caller stays in control among dead ones. */
MUST_CHECK enum status scanner_step(struct scanner *scanner, enum step *step, struct error *error);

#endif

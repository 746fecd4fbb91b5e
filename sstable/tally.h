/* Gathers the properties of an SSTable from its records, for the writer and again for verification.
 */
#ifndef LIMPET_SSTABLE_TALLY_H
#define LIMPET_SSTABLE_TALLY_H

#include "model/row.h"
#include "sstable/sstable_properties.h"

struct tally {
    struct sstable_properties properties; /* The counts and ranges, but for the partial rows. */
    bool clustered;                       /* The table has clustering columns. */
    struct buffer partition;              /* The last record's partition key. */
    uint32_t rank;               /* The number of records before the last one in its partition. */
    bool plain_row;              /* The last record is a plain row outside any range deletion. */
    bool whole_row;              /* It also has a cell for each regular column of `schema`. */
    const struct schema *schema; /* NULL unless the caller sets it. */
    struct row row;
    struct death_bin run; /* Deaths in one second that are not in the bins yet. */
};

void tally_init(struct tally *tally, const struct env *env, bool clustered);
void tally_release(struct tally *tally);

/* Fails with STATUS_CORRUPT on a malformed body, and the caller names the file. */
MUST_CHECK enum status tally_add(struct tally *tally, const struct record *record,
                                 struct error *error);
/* Completes the properties. */
void tally_finish(struct tally *tally);

#endif

/* Commits batches in order on a thread of its own, while the caller fills the next ones. */
#ifndef LIMPET_API_TRANSFER_COMMITTER_H
#define LIMPET_API_TRANSFER_COMMITTER_H

#include <limpet.h>
#include <stdbool.h>

struct committer;

limpet_code committer_start(limpet_database *database, struct committer **committer,
                            limpet_error *error);

/* The batch to add the next row to. */
limpet_batch *committer_batch(struct committer *committer);

/* Counts a row that was added, and hands over a full batch. Returns false once a commit fails. */
bool committer_count_row(struct committer *committer, size_t size_bytes);

/* Commits the rest and frees the committer. No batch is committed after one that fails. */
limpet_code committer_finish(struct committer *committer, uint64_t *committed_rows,
                             limpet_error *error);

#endif

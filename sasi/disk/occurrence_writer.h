/* Writes what an index that ranks has besides its postings: occurrences, and the rows' lengths. */
#ifndef LIMPET_SASI_DISK_OCCURRENCE_WRITER_H
#define LIMPET_SASI_DISK_OCCURRENCE_WRITER_H

#include "sasi/disk/index_reader.h"
#include "sasi/disk/term_sink.h"

struct occurrence_writer;

/* Holds about `memory_bytes`, and spools the rest to the directory, which it borrows. */
MUST_CHECK enum status occurrence_writer_create(const struct env *env,
                                                const char *scratch_directory, size_t memory_bytes,
                                                struct occurrence_writer **writer,
                                                struct error *error);
/* Accepts NULL. */
void occurrence_writer_destroy(struct occurrence_writer *writer);

/* The first term is the empty one, from which the writer learns the lengths. */
MUST_CHECK enum status occurrence_writer_add(struct occurrence_writer *writer,
                                             const struct occurrence_batch *batch,
                                             struct error *error);
/* Appends the occurrences that have been added since the last term. */
MUST_CHECK enum status occurrence_writer_end_term(struct occurrence_writer *writer,
                                                  struct block_writer *file, struct error *error);

/* Appends the lengths of the SSTable's rows. */
MUST_CHECK enum status occurrence_writer_finish(struct occurrence_writer *writer,
                                                uint32_t row_count, struct block_writer *file,
                                                struct row_lengths *lengths, struct error *error);

#endif

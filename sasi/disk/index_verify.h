/*
 * Digests of sets of postings. A digest is a sum of hashes, so it does not depend on the order,
 * and two huge sets are compared without holding either.
 */
#ifndef LIMPET_SASI_DISK_INDEX_VERIFY_H
#define LIMPET_SASI_DISK_INDEX_VERIFY_H

#include "base/checksum.h"
#include "base/control.h"
#include "sasi/disk/index_reader.h"

static inline uint64_t term_digest(struct slice term)
{
    return checksum(term, 0);
}

static inline uint64_t row_digest(uint32_t row)
{
    uint64_t hash = (row + UINT64_C(1)) * UINT64_C(0x9e3779b97f4a7c15);
    hash = (hash ^ (hash >> 32)) * UINT64_C(0xd6e8feb86659fd93);
    return hash ^ (hash >> 32);
}

/* Stands for a row in the place of row_digest, once for each position that the term has in it. */
static inline uint64_t position_digest(uint32_t row, uint32_t position)
{
    uint64_t hash = (row_digest(row) ^ position) * UINT64_C(0xd6e8feb86659fd93);
    return hash ^ (hash >> 29);
}

/* The digest of all pairs of one of some terms and one of some rows. */
static inline uint64_t postings_digest(uint64_t terms, uint64_t rows)
{
    return terms * rows;
}

/*
 * Does index_reader_verify, and yields the digest of all postings and positions. For the empty term
 * of an index that ranks, a row's length counts as its position. `control` may be NULL.
 */
MUST_CHECK enum status index_reader_digest(const struct index_reader *reader,
                                           const struct control *control, uint64_t *digest,
                                           struct error *error);

#endif

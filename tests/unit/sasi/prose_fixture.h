/* Random prose, its index in memory, and a plain way to run a term query on that. */
#ifndef LIMPET_TESTS_UNIT_SASI_PROSE_FIXTURE_H
#define LIMPET_TESTS_UNIT_SASI_PROSE_FIXTURE_H

#include "sasi/disk/index_reader.h"
#include "tests/support/test.h"
#include "tests/unit/sasi/analysis_fixture.h"

/* A few words are common and most are rare. Some have two forms in French, and some no spaces. */
void prose_append_word(uint64_t *random, struct buffer *text);
/* Mostly from 0 to twice `average_words` words, and now and then far more. */
struct slice prose_random_text(uint64_t *random, size_t average_words, struct arena *arena);

/* Null values are left out. */
struct index_reader *prose_index(const struct analyzer *analyzer, const struct slice *values,
                                 uint32_t count);

/* Returns a bit for each row of the index that the query selects. */
uint64_t *prose_select(const struct index_reader *reader, const struct term_query *query,
                       struct arena *arena);

#endif

/*
 * Counts the rows of one word from the dictionary, which knows the length of each list. Common
 * words have the longest lists of any index, and a search box shows the number of hits with every
 * search.
 */
#ifndef LIMPET_SASI_SEARCH_WORD_COUNT_H
#define LIMPET_SASI_SEARCH_WORD_COUNT_H

#include "sasi/search/evaluate.h"

/*
 * If an exact plan seeks one word, returns its number of rows in the runs whose every row counts,
 * and leaves those runs with no rows to search. The tail must have changed no row of any run.
 */
uint64_t word_count_take_runs(const struct evaluator *evaluator, const struct sources *sources);

#endif

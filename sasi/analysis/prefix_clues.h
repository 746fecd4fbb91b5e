/*
 * How `runni*` finds "running", which is indexed under its stem "run".
 *
 * Listing every word as written besides its stem would make an index a quarter larger. But most
 * words are their stem and a short ending, so the prefix itself tells which stems to look under:
 * these are its clues. The rows of a clue have to be checked, as "walks" is under "walk" too. Only
 * a word that some prefix of it has no clue to is also listed as written.
 */
#ifndef LIMPET_SASI_ANALYSIS_PREFIX_CLUES_H
#define LIMPET_SASI_ANALYSIS_PREFIX_CLUES_H

#include "sasi/analysis/word_filter.h"

enum {
    ENDING_CHARACTERS_MAX = 3,
    PREFIX_CLUES_MAX = ENDING_CHARACTERS_MAX + 1,
};

/* `stem` is the first form of the prefix taken as a word, or null. The clues borrow from the two.
 */
size_t prefix_clues(const struct language *language, struct slice prefix, struct slice stem,
                    struct slice clues[PREFIX_CLUES_MAX]);

/* Whether some prefix of the word neither starts one of its forms nor has one as a clue. */
bool prefix_clues_miss(const struct language *language, const struct filtered_word *word);

#endif

#include "sasi/rank/bm25.h"

#include <math.h>

enum status bm25_init(struct bm25 *bm25, struct analyzer *analyzer, struct slice text,
                      struct arena *arena, struct error *error)
{
    *bm25 = (struct bm25){0};
    TRY(word_finder_init(&bm25->finder, analyzer, SEARCH_ANY_WORD, text, arena, error));
    const struct text_search *search = &bm25->finder.search;
    bm25->words = arena_allocate_zeroed(arena, search->word_count, sizeof *bm25->words);
    if (bm25->words == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    bm25->word_count = search->word_count;
    for (size_t i = 0; i < search->word_count; i++) {
        struct bm25_word *word = &bm25->words[i];
        word->term_count = search->words[i].term_count;
        for (size_t term = 0; term < word->term_count; term++) {
            word->terms[term] = word_finder_term(&bm25->finder, search->words[i].terms[term]);
        }
    }
    return STATUS_OK;
}

enum status bm25_count_index(struct bm25 *bm25, const struct index_reader *reader,
                             struct error *error)
{
    bm25->row_count += reader->lengths.row_count;
    bm25->length_sum += reader->lengths.word_count;
    for (size_t i = 0; i < bm25->word_count; i++) {
        struct bm25_word *word = &bm25->words[i];
        for (size_t term = 0; term < word->term_count; term++) {
            struct term_range range = term_range_point(word->terms[term]->term);
            struct term_span span;
            TRY(index_reader_locate(reader, &range, &span, error));
            word->row_counts[term] += span.posting_count;
        }
    }
    return STATUS_OK;
}

static enum status scan(struct bm25 *bm25, struct slice value, struct error *error)
{
    struct slice text;
    TRY(analyzer_text(bm25->finder.analyzer, value, &text, error));
    return word_finder_scan(&bm25->finder, text, NULL, error);
}

enum status bm25_count_value(struct bm25 *bm25, struct slice value, struct error *error)
{
    TRY(scan(bm25, value, error));
    bm25->row_count += bm25->finder.words.count != 0;
    bm25->length_sum += bm25->finder.words.count;
    for (size_t i = 0; i < bm25->word_count; i++) {
        struct bm25_word *word = &bm25->words[i];
        for (size_t term = 0; term < word->term_count; term++) {
            word->row_counts[term] += word->terms[term]->frequency != 0;
        }
    }
    return STATUS_OK;
}

void bm25_weigh(struct bm25 *bm25)
{
    bm25->length_factor = bm25_length_factor(bm25->row_count, bm25->length_sum);
    for (size_t i = 0; i < bm25->word_count; i++) {
        struct bm25_word *word = &bm25->words[i];
        uint64_t with = MIN(MAX(word->row_counts[0], word->row_counts[1]), bm25->row_count);
        double rarity = log1p(((double)(bm25->row_count - with) + 0.5) / ((double)with + 0.5));
        word->weight = rarity * bm25->finder.search.words[i].repeats * BM25_UNIT;
    }
}

enum status bm25_score_value(struct bm25 *bm25, struct slice value, int64_t *score,
                             struct error *error)
{
    TRY(scan(bm25, value, error));
    uint32_t length = (uint32_t)bm25->finder.words.count;
    *score = 0;
    for (size_t i = 0; i < bm25->word_count; i++) {
        const struct bm25_word *word = &bm25->words[i];
        uint32_t frequency = 0;
        for (size_t term = 0; term < word->term_count; term++) {
            frequency = MAX(frequency, word->terms[term]->frequency);
        }
        *score += bm25_word_score(word->weight, bm25->length_factor, frequency, length);
    }
    return STATUS_OK;
}

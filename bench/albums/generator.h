/* Makes the albums. A row depends on its number alone, so every run sees the same table. */
#ifndef LIMPET_BENCH_ALBUMS_GENERATOR_H
#define LIMPET_BENCH_ALBUMS_GENERATOR_H

#include "bench/albums/album.h"
#include "bench/albums/vocabulary.h"
#include "tools/common/text.h"

enum {
    ARTIST_COUNT = 100000,
    COUNTRY_COUNT = 50,
    STATUS_COUNT = 7,
    YEAR_FIRST = 1950,
    YEAR_LAST = 2025,
    NOTES_WORDS_MIN = 8,
    NOTES_WORDS_MAX = 20
};

struct generator {
    struct vocabulary_word *words;
    /* Cumulative shares by rank, each ending with 1. */
    double word_shares[VOCABULARY_WORDS];
    double artist_shares[ARTIST_COUNT];
    double country_shares[COUNTRY_COUNT];
    struct text artist;
    struct text title;
    struct text new_title;
    struct text notes;
};

struct generator *generator_create(void);
void generator_destroy(struct generator *generator);

/* The album borrows from the generator until the next call. */
struct album generator_album(struct generator *generator, uint64_t row);

/* For a tenth of the rows, gives the row's album a new title and status, and returns true. */
bool generator_update(struct generator *generator, uint64_t row, struct album *album);

/* Ranks count from 0. An artist is borrowed like an album. */
struct phrase generator_artist(struct generator *generator, size_t rank);
struct phrase generator_country(size_t rank);
struct phrase generator_status(size_t rank);

/* A row's created_at is at least this, and below that of the next row. */
int64_t generator_created_from(uint64_t row);

#endif

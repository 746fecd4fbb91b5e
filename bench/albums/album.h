/* One row of the albums table, and the files that hold generated rows. */
#ifndef LIMPET_BENCH_ALBUMS_ALBUM_H
#define LIMPET_BENCH_ALBUMS_ALBUM_H

#include <stdio.h>

#include "bench/common/bench.h"

enum album_text {
    ALBUM_ARTIST,
    ALBUM_TITLE,
    ALBUM_NOTES,
    ALBUM_COUNTRY,
    ALBUM_STATUS,
    ALBUM_TEXT_COUNT
};

/* Every statement lists the columns in this order. */
#define ALBUM_COLUMNS "id, artist, title, notes, country, status, year, created_at"

enum album_column {
    ALBUM_COLUMN_ID,
    ALBUM_COLUMN_FIRST_TEXT,
    ALBUM_COLUMN_YEAR = ALBUM_COLUMN_FIRST_TEXT + ALBUM_TEXT_COUNT,
    ALBUM_COLUMN_CREATED_AT
};

/* Borrowed, with no zero byte after it. */
struct phrase {
    const char *data;
    size_t size;
};

struct album {
    int64_t id;
    struct phrase texts[ALBUM_TEXT_COUNT];
    int64_t year;
    int64_t created_at;
};

uint64_t phrase_hash(struct phrase phrase, uint64_t seed);
uint64_t album_hash(const struct album *album);

void album_write(const struct album *album, FILE *file);
void album_write_csv(const struct album *album, FILE *file);

/* Reads what album_write wrote. It is mapped, so that it does not count as an engine's memory. */
struct album_file {
    const char *data;
    size_t size;
    size_t offset;
};

struct album_file album_file_open(const char *path);
/* The album borrows from the file. Returns false at its end. */
bool album_file_next(struct album_file *file, struct album *album);
void album_file_close(struct album_file *file);

#endif

/* The queries, apart from any engine's language. */
#ifndef LIMPET_BENCH_ALBUMS_QUERIES_H
#define LIMPET_BENCH_ALBUMS_QUERIES_H

#include "bench/albums/album.h"

enum {
    ALBUM_QUERY_COUNT = 17,
    QUESTIONS_PER_QUERY = 16,
    CONDITIONS_MAX = 3,
    SOME_ROWS_LIMIT = 100,
    LATEST_ROWS_LIMIT = 10,
    OPERAND_BYTES = 128
};

enum album_condition {
    WHERE_END,
    WHERE_ARTIST,
    WHERE_ARTIST_PREFIX,
    WHERE_TITLE_FRAGMENT,
    WHERE_TITLE_PAIR, /* Two letters: too short for a trigram. */
    WHERE_NOTES_WORD,
    WHERE_CREATED_NARROW,
    WHERE_CREATED_WIDE,
    WHERE_YEAR,
    WHERE_DECADE,
    WHERE_STATUS,
    WHERE_COUNTRY,
    WHERE_COUNT
};

enum album_output {
    SELECT_ALL_ROWS,
    SELECT_SOME_ROWS, /* Any SOME_ROWS_LIMIT of them. */
    SELECT_LATEST_ROWS,
    SELECT_STATUS_COUNTS,
    SELECT_COUNT
};

struct album_query {
    const char *name;
    enum album_output output;
    enum album_condition conditions[CONDITIONS_MAX];
    uint8_t country_ranks[2]; /* The first and last to draw from, which sets the selectivity. */
    bool first_or_rest;       /* a OR (b AND c), in place of a AND b AND c. */
};

extern const struct album_query album_queries[ALBUM_QUERY_COUNT];

/* The value of one condition: a text, or the numbers from `low` to `high`. */
struct album_operand {
    char text[OPERAND_BYTES];
    char forms[OPERAND_BYTES]; /* Of a word: all with its stem, each followed by a space. */
    int64_t low;
    int64_t high;
};

size_t album_query_width(const struct album_query *query);

/* The plain filter that every engine has to agree with. */
bool album_query_matches(const struct album_query *query, const struct album_operand *operands,
                         const struct album *album);

#endif

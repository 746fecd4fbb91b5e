#include "base/suggestion.h"

enum {
    COMPARED_BYTES_MAX = 255,
    /* One edit is forgiven for so many bytes of a name. */
    BYTES_PER_EDIT = 3,
    /* A swap of neighbours looks two rows back. */
    ROWS_KEPT = 3,
};

static bool same_letter(uint8_t a, uint8_t b)
{
    return ascii_lower(a) == ascii_lower(b);
}

/* Counts insertions, deletions, replacements and swaps of neighbours, ignoring case. */
static size_t edit_distance(struct slice a, struct slice b)
{
    size_t rows[ROWS_KEPT][COMPARED_BYTES_MAX + 1] = {0};
    for (size_t j = 0; j <= b.size; j++) {
        rows[0][j] = j;
    }
    for (size_t i = 1; i <= a.size; i++) {
        size_t *row = rows[i % ROWS_KEPT];
        const size_t *above = rows[(i - 1) % ROWS_KEPT];
        row[0] = i;
        for (size_t j = 1; j <= b.size; j++) {
            size_t replaced = above[j - 1] + !same_letter(a.data[i - 1], b.data[j - 1]);
            row[j] = MIN(replaced, MIN(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a.data[i - 1], b.data[j - 2]) &&
                same_letter(a.data[i - 2], b.data[j - 1])) {
                row[j] = MIN(row[j], rows[(i - 2) % ROWS_KEPT][j - 2] + 1);
            }
        }
    }
    return rows[a.size % ROWS_KEPT][b.size];
}

struct suggestion suggestion_make(struct slice given)
{
    given.size = MIN(given.size, COMPARED_BYTES_MAX);
    return (struct suggestion){.given = given, .distance = (given.size + 1) / BYTES_PER_EDIT + 1};
}

void suggestion_consider(struct suggestion *suggestion, const char *candidate)
{
    struct slice text = slice_make(candidate, strnlen(candidate, COMPARED_BYTES_MAX));
    size_t distance = edit_distance(suggestion->given, text);
    if (distance < suggestion->distance) {
        suggestion->distance = distance;
        suggestion->nearest = candidate;
    }
}

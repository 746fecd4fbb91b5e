#include "tools/torture/history.h"

#include <endian.h>
#include <string.h>

enum {
    /* Most batches stay under 1 KiB, which the log takes through a map when many come at once. */
    FILLER_BYTES_MIN = 400,
    FILLER_BYTES_SPREAD = 200,
    FILLERS_PER_HUGE_FILLER = 4096,
    TITLE_BYTES_MAX = 20,
    TAG_BYTES_MAX = 3,
};

const char *const table_names[TABLE_COUNT] = {"narrow", "wide"};
const char *const column_names[COLUMN_COUNT] = {"title", "tag", "score", "filler"};

const char history_schema[] =
    "CREATE TABLE progress (writer int PRIMARY KEY, batches bigint);"
    "CREATE TABLE narrow (writer int, id int, title text, tag text, score int, filler blob,"
    "  PRIMARY KEY ((writer, id))) WITH gc_grace_seconds = 0;"
    "CREATE TABLE wide (writer int, id int, title text, tag text, score int, filler blob,"
    "  PRIMARY KEY (writer, id)) WITH gc_grace_seconds = 0 AND compression = 'zstd';"
    "CREATE INDEX narrow_title ON narrow (title) WITH OPTIONS = {'mode': 'CONTAINS'};"
    "CREATE INDEX narrow_score ON narrow (score);"
    "CREATE INDEX wide_score ON wide (score) WITH OPTIONS = {'mode': 'SPARSE'};";

uint64_t random_next(uint64_t *state)
{
    *state += UINT64_C(0x9e3779b97f4a7c15);
    uint64_t mixed = *state;
    mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
    return mixed ^ (mixed >> 31);
}

uint64_t random_below(uint64_t *state, uint64_t bound)
{
    return random_next(state) % bound;
}

static struct change make_change(uint64_t *random)
{
    static const enum action actions[] = {
        ACTION_INSERT, ACTION_INSERT, ACTION_INSERT,      ACTION_INSERT,     ACTION_UPDATE,
        ACTION_UPDATE, ACTION_UPDATE, ACTION_DELETE_CELL, ACTION_DELETE_ROW, ACTION_DELETE_RANGE,
    };
    struct change change;
    change.action = actions[random_below(random, COUNT_OF(actions))];
    change.table = (enum table)random_below(random, TABLE_COUNT);
    change.column = (enum column)random_below(random, COLUMN_FILLER);
    change.id = (unsigned)random_below(random, IDS_PER_WRITER);
    change.cell = random_next(random) | 1;
    if (change.action == ACTION_DELETE_RANGE && change.table == TABLE_NARROW) {
        change.action = ACTION_INSERT;
    }
    return change;
}

struct batch history_batch(uint64_t seed, unsigned writer, uint64_t number)
{
    uint64_t random = random_next(&seed) + number * WRITERS_MAX + writer;
    struct batch batch = {.count = 1 + random_below(&random, CHANGES_MAX)};
    for (size_t at = 0; at < batch.count; at++) {
        batch.changes[at] = make_change(&random);
    }
    /* Fillers do not compress, so compactions write files large enough for io_uring. */
    if (batch.changes[0].action == ACTION_UPDATE || batch.count == 1) {
        batch.changes[0].action = ACTION_UPDATE;
        batch.changes[0].column = COLUMN_FILLER;
    }
    return batch;
}

int64_t cell_score(uint64_t cell)
{
    return (int64_t)random_below(&cell, SCORE_COUNT);
}

static size_t make_text(uint64_t random, size_t size_max, char *to)
{
    size_t size = random_below(&random, size_max + 1);
    for (size_t at = 0; at < size; at++) {
        to[at] = (char)('a' + random_below(&random, LETTER_COUNT));
    }
    to[size] = '\0';
    return size;
}

static size_t make_filler(uint64_t random, char *to)
{
    size_t size = random_below(&random, FILLERS_PER_HUGE_FILLER) == 0
                      ? FILLER_BYTES_MAX
                      : FILLER_BYTES_MIN + random_below(&random, FILLER_BYTES_SPREAD);
    size -= size % sizeof random;
    for (size_t at = 0; at < size; at += sizeof random) {
        uint64_t word = random_next(&random);
        memcpy(to + at, &word, sizeof word);
    }
    return size;
}

size_t cell_bytes(enum column column, uint64_t cell, char *to)
{
    if (column == COLUMN_SCORE) {
        uint32_t score = htobe32((uint32_t)cell_score(cell));
        memcpy(to, &score, sizeof score);
        return sizeof score;
    }
    if (column == COLUMN_FILLER) {
        return make_filler(cell, to);
    }
    return make_text(cell + column, column == COLUMN_TITLE ? TITLE_BYTES_MAX : TAG_BYTES_MAX, to);
}

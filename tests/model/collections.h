/*
 * The model of a table of multi-cell columns. Every element is a small number, and keeps its own
 * timestamp and expiry for ever. Nothing here calls the library.
 */
#ifndef LIMPET_TESTS_MODEL_COLLECTIONS_H
#define LIMPET_TESTS_MODEL_COLLECTIONS_H

#include "tests/model/value.h"

enum {
    PARTITIONS = 3,
    ROWS = 3,
    KEYS = 4, /* Keys, fields and values are all below this. */
    SLOTS = 48,
    NO_VALUE = -1,
};

enum holder_kind {
    HOLDER_SET,
    HOLDER_TUPLES, /* A set whose keys are nested, and so never stored whole. */
    HOLDER_MAP,
    HOLDER_LIST,
    HOLDER_FIELDS,
    HOLDER_STATIC_LIST, /* The one static column. */
    HOLDER_COUNT,
};

/* Timestamps are above 0, so a zeroed element has never been written. */
struct held_element {
    int64_t key; /* In a list, its position. */
    int value;
    int64_t timestamp;
    int64_t expiry_s; /* 0 for never. */
};

/* One column of one row. */
struct holder {
    int64_t deleted_at;
    struct held_element elements[SLOTS]; /* By rising key. */
    size_t count;
};

struct held_row {
    int64_t deleted_at;
    struct holder marker;
    struct holder columns[HOLDER_STATIC_LIST];
};

struct held_partition {
    int64_t deleted_at;
    struct holder statics;
    struct held_row rows[ROWS];
};

/* What a reader sees of a column. */
struct contents {
    struct held_element elements[SLOTS];
    size_t count;
};

static inline bool holder_is_list(enum holder_kind kind)
{
    return kind == HOLDER_LIST || kind == HOLDER_STATIC_LIST;
}

struct holder *holder_of(struct held_partition *partition, size_t row, enum holder_kind kind);
void holder_delete(struct holder *holder, int64_t timestamp);
void holder_offer(struct holder *holder, struct held_element element);

struct contents contents_of(struct held_partition *partition, size_t row, enum holder_kind kind,
                            int64_t now_s);
bool held_row_exists(struct held_partition *partition, size_t row, int64_t now_s);

/* Appends the literal, which is also how a result spells it; null if it is empty. */
void contents_spell(const struct contents *contents, enum holder_kind kind, struct text *out);

/* Lives through one random history of such a table, and returns how many rows it has compared. */
uint64_t collections_live(uint64_t seed);

#endif

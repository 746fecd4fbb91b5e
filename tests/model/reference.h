/* The model of one table: sorted arrays that keep the winner of every cell, and never forget. */
#ifndef LIMPET_TESTS_MODEL_REFERENCE_H
#define LIMPET_TESTS_MODEL_REFERENCE_H

#include "tests/model/matching.h"

enum {
    FIELDS_MAX = 14,
    SECOND_US = 1000000,
};

/* A column, named "c" and its position. It keeps both when it is dropped and added again. */
struct field {
    limpet_type type;
    bool present;
    bool is_static;
    bool descending;
    bool indexed;
    struct analysis analysis;
    uint64_t first_seed; /* Its values come from `variety` seeds. */
    uint64_t variety;
};

/* The partition key comes first, then the clustering columns. */
struct shape {
    struct field fields[FIELDS_MAX];
    size_t count;
    size_t partition_count;
    size_t key_count;
    uint64_t token_mask;
};

/* A version of a cell, which never changes. A null value is a tombstone. */
struct datum {
    struct value value;
    int64_t timestamp;
    int64_t expiry_s; /* 0 for never. */
};

/* What a deletion covers: the rows that share `key_count` key values, within two bounds. */
struct extent {
    struct value key[FIELDS_MAX];
    size_t key_count;
    struct value low; /* Of the next column; null for no bound. */
    struct value high;
    bool includes_low;
    bool includes_high;
};

struct seen_row {
    struct value token;
    const struct datum *data[FIELDS_MAX]; /* NULL for null. */
};

/* What a reader sees at one moment, in order. Later writes leave it as it is. */
struct picture {
    struct shape shape;
    struct seen_row *rows;
    size_t row_count;
    int64_t now_s;
};

struct list {
    void **items;
    size_t count;
};

struct reference {
    struct shape shape;
    struct heap heap; /* Also for the values that it is given. */
    struct list partitions;
    size_t row_count;
};

struct value field_invent_value(const struct field *field, struct heap *heap, uint64_t *random);

/* `key` holds the whole primary key; for a static column, the partition key is enough. */
void reference_set(struct reference *table, const struct value *key, size_t column,
                   struct datum datum);
void reference_mark(struct reference *table, const struct value *key, struct datum marker);
void reference_delete(struct reference *table, const struct extent *extent, int64_t timestamp);
void reference_drop_column(struct reference *table, size_t column);
void reference_truncate(struct reference *table);

/* Fills in the key of a row that was once written. Returns false if it finds none. */
bool reference_recall_key(const struct reference *table, uint64_t *random, struct value *key);

/* The caller frees the rows. */
struct picture reference_picture(const struct reference *table, int64_t now_s);

static inline struct value seen_value(const struct seen_row *row, size_t column)
{
    return row->data[column] != NULL ? row->data[column]->value : (struct value){0};
}

#endif

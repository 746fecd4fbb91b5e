/* The model's values: how they are made up, ordered and spelled. Nothing here calls the library. */
#ifndef LIMPET_TESTS_MODEL_VALUE_H
#define LIMPET_TESTS_MODEL_VALUE_H

#include <stdbool.h>
#include <string.h>

#include "api/include/limpet.h"
#include "tests/support/test.h"

#define PICK(random, array) ((array)[test_random_below(random, sizeof(array) / sizeof *(array))])
#define ORDER_OF(a, b) (((a) > (b)) - ((a) < (b)))

/* In Cassandra's serialised form. `data` is NULL for null. */
struct value {
    const uint8_t *data;
    size_t size;
};

/* Allocations that are freed together. A zeroed one is empty, as is a zeroed text. */
struct heap {
    struct heap_block *newest;
};

struct text {
    char *data;
    size_t size;
    size_t capacity;
};

static inline bool chance(uint64_t *random, unsigned percent)
{
    return test_random_below(random, 100) < percent;
}

/* Returns zeroed memory. */
void *heap_take(struct heap *heap, size_t size);
void heap_release(struct heap *heap);

/* Keeps the text terminated. */
__attribute__((format(printf, 2, 0))) void text_add_list(struct text *text, const char *format,
                                                         va_list arguments);
__attribute__((format(printf, 2, 3))) void text_add(struct text *text, const char *format, ...);
void text_release(struct text *text);

bool holds_text(limpet_type type);

struct value value_copy(struct heap *heap, const void *data, size_t size);
struct value value_of_number(struct heap *heap, int64_t number, size_t size);
int64_t value_number(struct value value);

/* The same seed gives the same value. */
struct value value_invent(struct heap *heap, limpet_type type, uint64_t seed, bool may_be_huge);

int value_order_bytes(struct value a, struct value b);
/* Null comes first. */
int value_order(limpet_type type, struct value a, struct value b);

void value_spell(limpet_type type, struct value value, struct text *out);

/* The same for decimal, varint and the nested types, which need the user-defined type below. */
#define CREATE_USER_TYPE "CREATE TYPE pair (f0 tinyint, f1 decimal)"
struct value nested_invent(struct heap *heap, limpet_type type, uint64_t *random);
int nested_order(limpet_type type, struct value a, struct value b);
void nested_spell(limpet_type type, struct value value, struct text *out);

/* As CREATE TABLE takes it. */
const char *type_spelling(limpet_type type);

#endif

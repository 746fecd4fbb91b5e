/*
 * The model's big numbers and frozen nested values. Each kind has one fixed type, such as a list of
 * text, so that a limpet_type is enough to name it.
 */
#include <inttypes.h>

#include "tests/model/value.h"

enum {
    SIZE_BYTES = 4,
    ITEMS_MAX = 6,
    SCALE_MAX = 4,
};

static const struct layout {
    const char *name;
    const char *brackets;
    size_t part_count;
    limpet_type parts[2];
} LAYOUTS[] = {
    [LIMPET_TYPE_LIST] = {"frozen<list<text>>", "[]", 1, {LIMPET_TYPE_TEXT}},
    [LIMPET_TYPE_SET] = {"frozen<set<varint>>", "{}", 1, {LIMPET_TYPE_VARINT}},
    [LIMPET_TYPE_MAP] = {"frozen<map<blob, frozen<pair>>>",
                         "{}",
                         2,
                         {LIMPET_TYPE_BLOB, LIMPET_TYPE_USER}},
    [LIMPET_TYPE_TUPLE] = {"tuple<boolean, list<text>>",
                           "()",
                           2,
                           {LIMPET_TYPE_BOOLEAN, LIMPET_TYPE_LIST}},
    [LIMPET_TYPE_USER] = {"frozen<pair>", "{}", 2, {LIMPET_TYPE_TINYINT, LIMPET_TYPE_DECIMAL}},
};

const char *type_spelling(limpet_type type)
{
    return type >= LIMPET_TYPE_LIST ? LAYOUTS[type].name : limpet_type_name(type);
}

static bool has_count(limpet_type type)
{
    return type <= LIMPET_TYPE_MAP;
}

static limpet_type item_type(limpet_type type, size_t index)
{
    return LAYOUTS[type].parts[index % LAYOUTS[type].part_count];
}

static struct value join(struct heap *heap, struct value a, struct value b)
{
    uint8_t *bytes = heap_take(heap, a.size + b.size);
    if (a.data != NULL) {
        memcpy(bytes, a.data, a.size);
    }
    if (b.data != NULL) {
        memcpy(bytes + a.size, b.data, b.size);
    }
    return (struct value){bytes, a.size + b.size};
}

/* Returns the number of items. */
static size_t split(limpet_type type, struct value value, struct value *items)
{
    size_t count = 0;
    for (size_t at = has_count(type) ? SIZE_BYTES : 0; at < value.size; count++) {
        require(count < ITEMS_MAX);
        int64_t size = value_number((struct value){value.data + at, SIZE_BYTES});
        items[count] = size >= 0 ? (struct value){value.data + at + SIZE_BYTES, (size_t)size}
                                 : (struct value){0};
        at += SIZE_BYTES + items[count].size;
    }
    return count;
}

/* In the one form that a key gives back: no spare byte, and no zero at the end of a fraction. */
static struct value invent_number(struct heap *heap, uint64_t *random, bool is_decimal)
{
    int64_t number =
        (int64_t)test_random(random) >> (chance(random, 70) ? 56 : test_random_below(random, 63));
    int64_t scale = number % 10 != 0 ? (int64_t)test_random_below(random, SCALE_MAX) : 0;
    size_t size = 1;
    while (size < sizeof number && number >> (8 * size - 1) != number >> 63) {
        size++;
    }
    return join(heap, value_of_number(heap, scale, is_decimal ? SIZE_BYTES : 0),
                value_of_number(heap, number, size));
}

struct value nested_invent(struct heap *heap, limpet_type type, uint64_t *random)
{
    if (type < LIMPET_TYPE_LIST) {
        return invent_number(heap, random, type == LIMPET_TYPE_DECIMAL);
    }
    size_t width = LAYOUTS[type].part_count;
    size_t count = 0;
    struct value items = {0};
    struct value last_key = {0};
    for (size_t tries = has_count(type) ? test_random_below(random, 4) : 1; tries > 0; tries--) {
        uint64_t seed = test_random_below(random, 40);
        struct value key = value_invent(heap, item_type(type, 0), seed, false);
        if (type != LIMPET_TYPE_LIST && value_order(item_type(type, 0), last_key, key) >= 0) {
            continue;
        }
        for (size_t i = 0; i < width; i++) {
            struct value item = i == 0 ? key
                                       : value_invent(heap, item_type(type, i),
                                                      test_random_below(random, 40), false);
            item = !has_count(type) && chance(random, 15) ? (struct value){0} : item;
            items = join(
                heap, items,
                value_of_number(heap, item.data != NULL ? (int64_t)item.size : -1, SIZE_BYTES));
            items = join(heap, items, item);
        }
        last_key = key;
        count++;
    }
    return join(heap, value_of_number(heap, (int64_t)count, has_count(type) ? SIZE_BYTES : 0),
                items);
}

/* The digits of a varint or a decimal, and how many of them follow the point. */
static int64_t digits_of(limpet_type type, struct value value, int64_t *scale)
{
    size_t skipped = type == LIMPET_TYPE_DECIMAL ? SIZE_BYTES : 0;
    *scale = skipped != 0 ? value_number((struct value){value.data, skipped}) : 0;
    return value_number((struct value){value.data + skipped, value.size - skipped});
}

static __int128 scaled(limpet_type type, struct value value)
{
    int64_t scale;
    __int128 number = digits_of(type, value, &scale);
    for (; scale < SCALE_MAX; scale++) {
        number *= 10;
    }
    return number;
}

int nested_order(limpet_type type, struct value a, struct value b)
{
    if (type < LIMPET_TYPE_LIST) {
        return ORDER_OF(scaled(type, a), scaled(type, b));
    }
    struct value left[ITEMS_MAX];
    struct value right[ITEMS_MAX];
    size_t left_count = split(type, a, left);
    size_t right_count = split(type, b, right);
    for (size_t i = 0; i < left_count && i < right_count; i++) {
        int order = value_order(item_type(type, i), left[i], right[i]);
        if (order != 0) {
            return order;
        }
    }
    return ORDER_OF(left_count, right_count);
}

void nested_spell(limpet_type type, struct value value, struct text *out)
{
    if (type < LIMPET_TYPE_LIST) {
        int64_t scale;
        text_add(out, "%" PRId64, digits_of(type, value, &scale));
        if (scale != 0) {
            text_add(out, "e%" PRId64, -scale);
        }
        return;
    }
    struct value items[ITEMS_MAX];
    size_t count = split(type, value, items);
    text_add(out, "%c", LAYOUTS[type].brackets[0]);
    for (size_t i = 0; i < count; i++) {
        text_add(out, "%s", i == 0 ? "" : type == LIMPET_TYPE_MAP && i % 2 != 0 ? ": " : ", ");
        if (type == LIMPET_TYPE_USER) {
            text_add(out, "f%zu: ", i);
        }
        value_spell(item_type(type, i), items[i], out);
    }
    text_add(out, "%c", LAYOUTS[type].brackets[1]);
}

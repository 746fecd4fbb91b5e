/*
 * Reading Arrow's arrays. A field is an ArrowSchema with its format parsed, and an element is one
 * position in an array of that field. Arrow has many layouts for one meaning (four for text alone,
 * each perhaps behind a dictionary); the calls here hide those, so that only the meaning is left.
 */
#ifndef LIMPET_API_ARROW_FIELD_H
#define LIMPET_API_ARROW_FIELD_H

#include "api/include/limpet_arrow.h"
#include "base/arena.h"
#include "base/status.h"

#define MILLISECOND_NS INT64_C(1000000)
#define SECOND_NS (1000 * MILLISECOND_NS)
#define DAY_NS (86400 * SECOND_NS)

enum arrow_meaning {
    ARROW_NULL,
    ARROW_BOOLEAN,
    ARROW_SIGNED,
    ARROW_UNSIGNED,
    ARROW_REAL,
    ARROW_DECIMAL,
    ARROW_TEXT,
    ARROW_BINARY,
    ARROW_INSTANT, /* A date or a timestamp: ticks since 1970. */
    ARROW_TIME,    /* A time of day or a duration: ticks. */
    ARROW_INTERVAL,
    ARROW_LIST, /* Also a map, which is a list of structs. */
    ARROW_STRUCT,
    ARROW_ENCODED, /* Its elements stand for those of `values`. */
};

enum arrow_layout {
    ARROW_FIXED,   /* Each element has `width` bytes, or as a list that many children. */
    ARROW_OFFSETS, /* An element ends where the next starts. An offset has `width` bytes. */
    ARROW_VIEWS,   /* Each element has its own start and size. */
    ARROW_DICTIONARY,
    ARROW_RUNS,
};

struct arrow_field {
    const char *name; /* Borrowed from the schema, as is the format. */
    const char *format;
    enum arrow_meaning meaning;
    enum arrow_layout layout;
    size_t width;
    bool is_signed;  /* Whether its integers, or the codes of its dictionary, have a sign. */
    int64_t tick_ns; /* Of an instant or a time. */
    int scale;       /* Of a decimal. */
    struct arrow_field *children;
    size_t child_count;
    struct arrow_field *values; /* Of an encoded field. */
};

struct arrow_element {
    const struct arrow_field *field; /* Never an encoded one. NULL for a null. */
    const struct ArrowArray *array;
    int64_t index; /* Into the array's buffers, so it includes the array's offset. */
};

/* Refuses unions, unknown formats and too deep a nesting. The schema must outlive the field. */
MUST_CHECK enum status arrow_field_parse(const struct ArrowSchema *schema, struct arena *arena,
                                         struct arrow_field *field, struct error *error);

/* The field that an encoded one stands for; otherwise itself. */
static inline const struct arrow_field *arrow_field_decoded(const struct arrow_field *field)
{
    while (field->meaning == ARROW_ENCODED) {
        field = field->values;
    }
    return field;
}

/* Such as "timestamp", for messages. */
const char *arrow_field_kind(const struct arrow_field *field);

/*
 * Checks that the array has the buffers and children of its field. The sizes of buffers are not
 * part of Arrow's interface, so those are the producer's word.
 */
MUST_CHECK enum status arrow_array_check(const struct arrow_field *field,
                                         const struct ArrowArray *array, struct error *error);

/* Finds an element of a checked array, through any encoding. Refuses a position outside it. */
MUST_CHECK enum status arrow_element_find(const struct arrow_field *field,
                                          const struct ArrowArray *array, int64_t position,
                                          struct arrow_element *element, struct error *error);

/* Element `position` of the child of a list, or with the struct's own index, a struct's child. */
MUST_CHECK static inline enum status arrow_element_child(const struct arrow_element *parent,
                                                         size_t child, int64_t position,
                                                         struct arrow_element *element,
                                                         struct error *error)
{
    return arrow_element_find(&parent->field->children[child], parent->array->children[child],
                              position, element, error);
}

/* For integers, instants, times and booleans. An unsigned 64-bit integer keeps its bits. */
int64_t arrow_element_integer(const struct arrow_element *element);
double arrow_element_real(const struct arrow_element *element);
/* For text, binary, decimals and intervals. The null slice if its bounds are impossible. */
struct slice arrow_element_bytes(const struct arrow_element *element);
/* For lists: the position of its first item in the child, and the position after its last. */
void arrow_element_range(const struct arrow_element *element, int64_t *start, int64_t *end);

#endif

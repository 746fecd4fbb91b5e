/*
 * The values of collections, tuples and user-defined types, in Cassandra's serialised form.
 *
 * A value is a sequence of items, each a 32-bit size and that many bytes. A collection starts with
 * a 32-bit count. A map has two items for each entry, the key and the value. Sets and maps are in
 * the order of their keys. Only a field can be null, which is the size -1, and fields missing at
 * the end are null too: that is how old values look after ALTER TYPE has added one.
 */
#ifndef LIMPET_MODEL_NESTED_H
#define LIMPET_MODEL_NESTED_H

#include "model/type.h"

enum {
    NESTED_SIZE_BYTES = 4
};

/* The type of the item with that index. Those of a map alternate. */
static inline const struct type *nested_item_type(const struct type *type, size_t index)
{
    return type->parts[type_is_collection(type) ? index % type->part_count : index];
}

/* Walks the items. Safe on any bytes: `decoder.failed` tells of malformed ones. */
struct nested_reader {
    const struct type *type;
    struct decoder decoder;
    size_t item_count; /* Twice the entries of a map; all fields, also the missing ones. */
    size_t index;      /* Of the next item. */
};

/* A null value reads as an empty collection, or as fields that are all null. */
struct nested_reader nested_reader_make(const struct type *type, struct slice value);
/* Returns false after the last item, and at a malformed one. */
bool nested_next(struct nested_reader *reader, struct slice *item);

/* The number of elements, entries or fields. */
size_t nested_count(const struct type *type, struct slice value);
/* The element of a list or set, or the field, with that index. Null if there is none. */
struct slice nested_item_at(const struct type *type, struct slice value, size_t index);
/* The value that a map has for `key`, or the element of a list or set that equals it; or null. */
struct slice nested_find(const struct type *type, struct slice value, struct slice key);

/* Appends one value to a buffer: begin, add the items, end, check the buffer. */
struct nested_writer {
    const struct type *type;
    struct buffer *out;
    size_t start;
    size_t item_count;
};

struct nested_writer nested_writer_begin(const struct type *type, struct buffer *out);
/* `item` may be null, and must not borrow from the writer's buffer. */
void nested_writer_add(struct nested_writer *writer, struct slice item);
/* For an item that the caller appends to the buffer between the two calls. */
size_t nested_writer_open_item(struct nested_writer *writer);
void nested_writer_close_item(struct nested_writer *writer, size_t opened);
/* For items that were added in order and without repeats. */
void nested_writer_end(struct nested_writer *writer);
/*
 * For items in any order: sorts a set or a map, and of equal keys keeps the first key and the last
 * value. Refuses a null in a collection and a value above the limit, and checks the buffer.
 */
MUST_CHECK enum status nested_writer_finish(struct nested_writer *writer, struct error *error);

/* Validates a value of any type from outside, and appends it with its sets and maps in order. */
MUST_CHECK enum status nested_normalize(const struct type *type, struct slice value,
                                        struct buffer *out, struct error *error);

/* The part of type_validate for nested types. */
MUST_CHECK enum status nested_validate(const struct type *type, struct slice value,
                                       struct error *error);

#endif

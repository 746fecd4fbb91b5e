/*
 * Multi-cell columns: collections and user-defined types that are not frozen.
 *
 * Each element is written, deleted and expires by itself, so it is a cell of its own with a path
 * that says which element it is. Yet a body keeps one cell for each column, of one of three kinds:
 *
 *   - A value written whole is an ordinary cell in the serialised form. It stands for a deletion
 *     just before its timestamp and its elements at that timestamp, and is read without any work.
 *   - A tombstone deletes all elements up to its timestamp.
 *   - CELL_ELEMENTS holds a deletion of the whole, and elements in the order of their paths. Its
 *     timestamp is the newest inside. Its time is when the last live element expires, INT64_MAX if
 *     never; with none alive it is the time of the last death, negated as in expiry.h.
 *
 * Paths compare as bytes, and CELL_ELEMENTS says how to take a whole value apart. So cells merge
 * without a schema, and the log, the memtable and the SSTable know nothing of all this.
 */
#ifndef LIMPET_MODEL_ELEMENTS_H
#define LIMPET_MODEL_ELEMENTS_H

#include "model/body.h"

struct element {
    /* The ordered bytes of a key, the number of a field, or a position in a list. */
    struct slice path;
    struct slice key; /* As it was written, if the path does not tell; otherwise empty. */
    struct cell cell; /* In a set, its value is empty. */
};

/* Walks a CELL_ELEMENTS. Safe on any bytes: `decoder.failed` tells of malformed ones. */
struct element_reader {
    struct decoder decoder;
    int64_t timestamp;
    enum type_kind kind;
    enum type_kind key_kind; /* Of a set or map whose keys are scalar; otherwise 0. */
    struct deletion deletion;
};

struct element_reader element_reader_make(const struct cell *cell);
bool element_reader_next(struct element_reader *reader, struct element *element);

/*
 * Whether a whole value may be an ordinary cell. Of two such cells only one can win, so it also
 * takes a timestamp that no other write has: one that the engine gives.
 */
static inline bool elements_may_stay_whole(const struct type *type)
{
    return (type->kind != KIND_SET && type->kind != KIND_MAP) || !type_is_nested(type->parts[0]);
}

/*
 * Makes cells: begin, add in any order, finish. Additions borrow their values until then, and a
 * failure waits until then. The cells and values that it makes last until it is reset.
 */
struct elements {
    enum type_kind kind;
    enum type_kind key_kind;
    struct deletion deletion;
    struct buffer items; /* Of struct element. */
    bool malformed;
    struct buffer scratch;
    struct arena arena;
};

void elements_init(struct elements *elements, const struct env *env);
void elements_release(struct elements *elements);

static inline void elements_reset(struct elements *elements)
{
    if (UNLIKELY(elements->arena.chunks != NULL)) {
        arena_reset(&elements->arena);
    }
}

void elements_begin(struct elements *elements, const struct type *type);
/* Begins with all that a CELL_ELEMENTS holds. */
void elements_begin_from(struct elements *elements, const struct cell *cell);

/* Adds all that a cell of the column holds, whichever of the three kinds it is. */
void elements_add_cell(struct elements *elements, const struct cell *cell);
void elements_add(struct elements *elements, const struct element *element);
/* For a set or a map. */
void elements_add_key(struct elements *elements, const struct type *key_type, struct slice key,
                      const struct cell *cell);
void elements_add_field(struct elements *elements, size_t index, const struct cell *cell);
/*
 * Adds each item of the cell's value as a cell like it, and no null field. The items of a list go
 * to `position`: above 0 after every whole value, below 0 before, and in the order of positions.
 */
void elements_add_items(struct elements *elements, const struct type *type, const struct cell *cell,
                        int64_t position);

/* Sorts `items`, and keeps the winner of each path if it is newer than `hidden` and the deletion.
 */
MUST_CHECK enum status elements_reconcile(struct elements *elements, int64_t hidden,
                                          struct error *error);
/*
 * Reconciles, and sets all of `cell` but its column id. That is a tombstone if only the deletion is
 * left, and has the timestamp TIMESTAMP_NONE if nothing is.
 */
MUST_CHECK enum status elements_finish(struct elements *elements, int64_t hidden, struct cell *cell,
                                       struct error *error);

/* The serialised value of the live elements of a CELL_ELEMENTS that is live. */
MUST_CHECK enum status elements_value(struct elements *elements, const struct type *type,
                                      const struct cell *cell, int64_t now_s, struct slice *value,
                                      struct error *error);

/*
 * Appends a struct cell for each element, entry or field of the value that a live cell of any kind
 * has, in their order. That of a null field has the timestamp TIMESTAMP_NONE.
 */
void elements_list_cells(const struct type *type, const struct cell *cell, int64_t now_s,
                         struct buffer *out);

#endif

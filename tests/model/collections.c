#include "tests/model/collections.h"

#include <inttypes.h>

struct holder *holder_of(struct held_partition *partition, size_t row, enum holder_kind kind)
{
    return kind == HOLDER_STATIC_LIST ? &partition->statics : &partition->rows[row].columns[kind];
}

/* Forgets what it hides, to make room. */
void holder_delete(struct holder *holder, int64_t timestamp)
{
    holder->deleted_at = MAX(holder->deleted_at, timestamp);
    size_t kept = 0;
    for (size_t i = 0; i < holder->count; i++) {
        if (holder->elements[i].timestamp > holder->deleted_at) {
            holder->elements[kept++] = holder->elements[i];
        }
    }
    holder->count = kept;
}

static bool beats(struct held_element a, struct held_element b)
{
    if (a.timestamp != b.timestamp) {
        return a.timestamp > b.timestamp;
    }
    if (a.value == NO_VALUE || b.value == NO_VALUE) {
        return a.value == NO_VALUE;
    }
    return a.expiry_s != b.expiry_s ? a.expiry_s > b.expiry_s : a.value > b.value;
}

void holder_offer(struct holder *holder, struct held_element element)
{
    struct held_element *elements = holder->elements;
    size_t at = 0;
    while (at < holder->count && elements[at].key < element.key) {
        at++;
    }
    if (at == holder->count || elements[at].key != element.key) {
        require(holder->count < SLOTS);
        memmove(elements + at + 1, elements + at, (holder->count++ - at) * sizeof element);
        elements[at] = element;
    } else if (beats(element, elements[at])) {
        elements[at] = element;
    }
}

static struct contents live_elements(const struct holder *holder, int64_t deleted_at, int64_t now_s)
{
    struct contents contents = {0};
    for (size_t i = 0; i < holder->count; i++) {
        struct held_element element = holder->elements[i];
        if (element.value != NO_VALUE && element.timestamp > MAX(deleted_at, holder->deleted_at) &&
            (element.expiry_s == 0 || now_s < element.expiry_s)) {
            contents.elements[contents.count++] = element;
        }
    }
    return contents;
}

struct contents contents_of(struct held_partition *partition, size_t row, enum holder_kind kind,
                            int64_t now_s)
{
    int64_t row_deleted_at = kind != HOLDER_STATIC_LIST ? partition->rows[row].deleted_at : 0;
    return live_elements(holder_of(partition, row, kind),
                         MAX(partition->deleted_at, row_deleted_at), now_s);
}

bool held_row_exists(struct held_partition *partition, size_t row, int64_t now_s)
{
    int64_t deleted_at = MAX(partition->deleted_at, partition->rows[row].deleted_at);
    size_t count = live_elements(&partition->rows[row].marker, deleted_at, now_s).count;
    for (enum holder_kind kind = HOLDER_SET; kind < HOLDER_STATIC_LIST; kind++) {
        count += contents_of(partition, row, kind, now_s).count;
    }
    return count != 0;
}

static void spell_fields(const struct contents *contents, struct text *out)
{
    size_t at = 0;
    for (int field = 0; field < KEYS; field++) {
        text_add(out, "%sf%d: ", field == 0 ? "" : ", ", field);
        if (at < contents->count && contents->elements[at].key == field) {
            text_add(out, "%d", contents->elements[at++].value);
        } else {
            text_add(out, "null");
        }
    }
}

void contents_spell(const struct contents *contents, enum holder_kind kind, struct text *out)
{
    if (contents->count == 0) {
        text_add(out, "null");
        return;
    }
    text_add(out, holder_is_list(kind) ? "[" : "{");
    if (kind == HOLDER_FIELDS) {
        spell_fields(contents, out);
    }
    for (size_t i = 0; i < contents->count && kind != HOLDER_FIELDS; i++) {
        struct held_element element = contents->elements[i];
        text_add(out, "%s", i == 0 ? "" : ", ");
        if (kind == HOLDER_MAP) {
            text_add(out, "%" PRId64 ": ", element.key);
        }
        text_add(out, kind == HOLDER_TUPLES ? "(%d, 'x')" : "%d", element.value);
    }
    text_add(out, holder_is_list(kind) ? "]" : "}");
}

/* The bytes of a CELL_ELEMENTS are described in docs/formats/records.md. */
#include "model/elements.h"

#include <stdlib.h>

#include "model/expiry.h"
#include "model/nested.h"

enum {
    FIELD_PATH_BYTES = sizeof(uint16_t),
    /* A position, the timestamp of a whole value if that is 0, and an index. */
    LIST_PATH_BYTES_MAX = 2 * sizeof(uint64_t) + sizeof(uint32_t),
    WHOLE_POSITION = 0,
};

static const uint64_t SIGN = (uint64_t)1 << 63;

static bool has_keys(enum type_kind kind)
{
    return kind == KIND_SET || kind == KIND_MAP;
}

struct element_reader element_reader_make(const struct cell *cell)
{
    assert(cell->state == CELL_ELEMENTS);
    struct element_reader reader = {
        .decoder = decoder_make(cell->value),
        .timestamp = cell->timestamp,
        .deletion = DELETION_NONE,
    };
    struct decoder *decoder = &reader.decoder;
    reader.kind = decode_byte(decoder);
    reader.key_kind = decode_byte(decoder);
    if (decode_byte(decoder) != 0) {
        reader.deletion.timestamp = decode_timestamp(decoder, cell->timestamp);
        reader.deletion.deleted_at_s = zigzag_decode(decode_varint(decoder));
    }
    if (reader.kind < KIND_LIST || reader.kind > KIND_LAST || reader.key_kind > KIND_LAST_SCALAR) {
        decoder_fail(decoder);
    }
    return reader;
}

bool element_reader_next(struct element_reader *reader, struct element *element)
{
    struct decoder *decoder = &reader->decoder;
    if (decoder_remaining(decoder) == 0) {
        return false;
    }
    element->cell = (struct cell){0};
    cell_decode_detail(decoder, reader->timestamp, &element->cell);
    element->path = decode_sized(decoder);
    element->key = SLICE_EMPTY;
    if (element->cell.state == CELL_ELEMENTS) {
        decoder_fail(decoder);
    } else if (element->cell.state != CELL_TOMBSTONE) {
        element->key = decode_sized(decoder);
        element->cell.value = decode_sized(decoder);
    }
    return !decoder->failed;
}

void elements_init(struct elements *elements, const struct env *env)
{
    elements->items = buffer_make(env);
    elements->scratch = buffer_make(env);
    elements->arena = arena_make(env);
}

void elements_release(struct elements *elements)
{
    buffer_release(&elements->items);
    buffer_release(&elements->scratch);
    arena_release(&elements->arena);
}

static void begin(struct elements *elements, enum type_kind kind, enum type_kind key_kind)
{
    elements->kind = kind;
    elements->key_kind = key_kind;
    elements->deletion = DELETION_NONE;
    elements->malformed = false;
    buffer_clear(&elements->items);
}

void elements_begin(struct elements *elements, const struct type *type)
{
    bool scalar_keys = has_keys(type->kind) && elements_may_stay_whole(type);
    begin(elements, type->kind, scalar_keys ? type->parts[0]->kind : 0);
}

void elements_begin_from(struct elements *elements, const struct cell *cell)
{
    struct element_reader reader = element_reader_make(cell);
    begin(elements, reader.kind, reader.key_kind);
    elements_add_cell(elements, cell);
}

void elements_add(struct elements *elements, const struct element *element)
{
    buffer_append(&elements->items, element, sizeof *element);
}

/* Copies the path. */
static void add_at(struct elements *elements, struct slice path, struct slice key,
                   const struct cell *cell)
{
    struct element element = {{arena_copy(&elements->arena, path), path.size}, key, *cell};
    elements->items.failed |= element.path.data == NULL;
    elements_add(elements, &element);
}

void elements_add_key(struct elements *elements, const struct type *key_type, struct slice key,
                      const struct cell *cell)
{
    buffer_clear(&elements->scratch);
    type_append_ordered(key_type, key, &elements->scratch);
    elements->items.failed |= elements->scratch.failed;
    bool path_tells = !type_contains(key_type, KIND_DECIMAL);
    add_at(elements, buffer_slice(&elements->scratch), path_tells ? SLICE_EMPTY : key, cell);
}

void elements_add_field(struct elements *elements, size_t index, const struct cell *cell)
{
    uint8_t path[FIELD_PATH_BYTES];
    store_be16(path, (uint16_t)index);
    add_at(elements, slice_make(path, sizeof path), SLICE_EMPTY, cell);
}

static void add_to_list(struct elements *elements, int64_t position, size_t index,
                        const struct cell *cell)
{
    uint8_t path[LIST_PATH_BYTES_MAX];
    size_t size = sizeof(uint64_t);
    store_be64(path, (uint64_t)position ^ SIGN);
    if (position == WHOLE_POSITION) {
        store_be64(path + size, (uint64_t)cell->timestamp ^ SIGN);
        size += sizeof(uint64_t);
    }
    store_be32(path + size, (uint32_t)index);
    add_at(elements, slice_make(path, size + sizeof(uint32_t)), SLICE_EMPTY, cell);
}

void elements_add_items(struct elements *elements, const struct type *type, const struct cell *cell,
                        int64_t position)
{
    struct nested_reader reader = nested_reader_make(type, cell->value);
    struct cell element = *cell;
    struct slice item;
    while (decoder_remaining(&reader.decoder) != 0 && nested_next(&reader, &item)) {
        element.value = type->kind == KIND_SET ? SLICE_EMPTY : item;
        if (type->kind == KIND_MAP) {
            nested_next(&reader, &element.value);
        }
        if (item.data == NULL || element.value.data == NULL) {
            elements->malformed |= type_is_collection(type);
        } else if (has_keys(type->kind)) {
            elements_add_key(elements, type->parts[0], item, &element);
        } else if (type->kind == KIND_LIST) {
            add_to_list(elements, position, reader.index - 1, &element);
        } else {
            elements_add_field(elements, reader.index - 1, &element);
        }
    }
    elements->malformed |= reader.decoder.failed;
}

/* The engine's timestamps are microseconds, so they also tell when the write was made. */
static void add_whole(struct elements *elements, const struct cell *cell)
{
    if (elements->malformed || (has_keys(elements->kind) && elements->key_kind == 0)) {
        elements->malformed = true;
        return;
    }
    struct deletion overwrite = {MAX(cell->timestamp, TIMESTAMP_NONE + 1) - 1,
                                 cell->timestamp / MICROSECONDS_PER_SECOND};
    elements->deletion = deletion_later(elements->deletion, overwrite);
    /* Taking a value apart needs no type but that of its keys. */
    const struct type *key_type = &SCALAR_TYPES[elements->key_kind];
    struct type outline = {.kind = elements->kind, .parts = &key_type, .part_count = LIMIT_FIELDS};
    elements_add_items(elements, &outline, cell, WHOLE_POSITION);
}

void elements_add_cell(struct elements *elements, const struct cell *cell)
{
    if (cell->state == CELL_TOMBSTONE) {
        struct deletion deletion = {cell->timestamp, cell->time_s};
        elements->deletion = deletion_later(elements->deletion, deletion);
    } else if (cell->state != CELL_ELEMENTS) {
        add_whole(elements, cell);
    } else {
        struct element_reader reader = element_reader_make(cell);
        struct element element;
        while (element_reader_next(&reader, &element)) {
            elements_add(elements, &element);
        }
        elements->deletion = deletion_later(elements->deletion, reader.deletion);
        elements->malformed |= reader.decoder.failed;
    }
}

/* Of those with one path, the winner comes last. */
static int compare_elements(const void *left, const void *right)
{
    const struct element *a = left;
    const struct element *b = right;
    int order = slice_compare(a->path, b->path);
    order = order != 0 ? order : cell_compare(&a->cell, &b->cell);
    return order != 0 ? order : slice_compare(a->key, b->key);
}

static enum status fail_malformed(struct error *error)
{
    return FAIL(error, STATUS_CORRUPT, "the elements of a column are malformed");
}

enum status elements_reconcile(struct elements *elements, int64_t hidden, struct error *error)
{
    TRY(buffer_check(&elements->items, error));
    if (elements->malformed) {
        return fail_malformed(error);
    }
    struct element *items = BUFFER_ITEMS(&elements->items, struct element);
    size_t count = BUFFER_COUNT(&elements->items, struct element);
    size_t sorted = 1;
    while (sorted < count && compare_elements(&items[sorted - 1], &items[sorted]) <= 0) {
        sorted++;
    }
    if (sorted < count) {
        qsort(items, count, sizeof *items, compare_elements);
    }
    if (elements->deletion.timestamp <= hidden) {
        elements->deletion = DELETION_NONE;
    }
    hidden = MAX(hidden, elements->deletion.timestamp);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        bool wins = i + 1 == count || !slice_equal(items[i].path, items[i + 1].path);
        if (wins && items[i].cell.timestamp > hidden) {
            items[kept++] = items[i];
        }
    }
    elements->items.size = kept * sizeof *items;
    return STATUS_OK;
}

/* Sets the timestamp and the time that stand for all the elements. */
static void summarize(const struct elements *elements, struct cell *cell)
{
    const struct element *items = BUFFER_ITEMS(&elements->items, struct element);
    int64_t live_until_s = 0;
    int64_t deleted_at_s = MAX(elements->deletion.deleted_at_s, 1);
    for (size_t i = 0; i < BUFFER_COUNT(&elements->items, struct element); i++) {
        const struct cell *item = &items[i].cell;
        cell->timestamp = MAX(cell->timestamp, item->timestamp);
        if (cell_is_live(item, 0)) {
            live_until_s = item->state == CELL_LIVE ? INT64_MAX : MAX(live_until_s, item->time_s);
        } else {
            deleted_at_s = MAX(deleted_at_s, cell_death_s(item));
        }
    }
    cell->time_s = live_until_s != 0 ? live_until_s : -deleted_at_s;
}

static void encode(const struct elements *elements, int64_t base, struct buffer *out)
{
    bool has_deletion = elements->deletion.timestamp != TIMESTAMP_NONE;
    uint8_t header[] = {(uint8_t)elements->kind, (uint8_t)elements->key_kind, has_deletion};
    buffer_append(out, header, sizeof header);
    if (has_deletion) {
        buffer_append_varint(out, timestamp_distance(elements->deletion.timestamp, base));
        buffer_append_varint(out, zigzag_encode(elements->deletion.deleted_at_s));
    }
    const struct element *items = BUFFER_ITEMS(&elements->items, struct element);
    for (size_t i = 0; i < BUFFER_COUNT(&elements->items, struct element); i++) {
        uint8_t detail[CELL_DETAIL_BYTES_MAX];
        uint8_t *end = cell_store_detail(detail, &items[i].cell, base);
        buffer_append(out, detail, (size_t)(end - detail));
        buffer_append_sized(out, items[i].path);
        if (items[i].cell.state != CELL_TOMBSTONE) {
            buffer_append_sized(out, items[i].key);
            buffer_append_sized(out, items[i].cell.value);
        }
    }
}

static enum status keep_scratch(struct elements *elements, struct slice *value, struct error *error)
{
    TRY(buffer_check(&elements->scratch, error));
    struct slice bytes = buffer_slice(&elements->scratch);
    *value = slice_make(arena_copy(&elements->arena, bytes), bytes.size);
    return value->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

enum status elements_finish(struct elements *elements, int64_t hidden, struct cell *cell,
                            struct error *error)
{
    TRY(elements_reconcile(elements, hidden, error));
    *cell = (struct cell){cell->column_id, CELL_TOMBSTONE, elements->deletion.timestamp,
                          elements->deletion.deleted_at_s, SLICE_NULL};
    if (elements->items.size == 0) {
        return STATUS_OK;
    }
    cell->state = CELL_ELEMENTS;
    summarize(elements, cell);
    buffer_clear(&elements->scratch);
    encode(elements, cell->timestamp, &elements->scratch);
    return keep_scratch(elements, &cell->value, error);
}

/* It may be that of a field which was added after the reader's schema. */
static size_t field_index(const struct element *element)
{
    return element->path.size == FIELD_PATH_BYTES ? load_be16(element->path.data) : SIZE_MAX;
}

static void write_element(struct nested_writer *writer, const struct element *element)
{
    const struct type *type = writer->type;
    if (type->kind == KIND_USER) {
        if (field_index(element) >= type->part_count) {
            return;
        }
        while (writer->item_count < field_index(element)) {
            nested_writer_add(writer, SLICE_NULL);
        }
    } else if (element->key.size != 0) {
        nested_writer_add(writer, element->key);
    } else if (has_keys(type->kind)) {
        size_t opened = nested_writer_open_item(writer);
        type_append_unordered(type->parts[0], element->path, writer->out);
        nested_writer_close_item(writer, opened);
    }
    if (type->kind != KIND_SET) {
        nested_writer_add(writer, element->cell.value);
    }
}

enum status elements_value(struct elements *elements, const struct type *type,
                           const struct cell *cell, int64_t now_s, struct slice *value,
                           struct error *error)
{
    struct element_reader reader = element_reader_make(cell);
    if (reader.kind != type->kind || !type_is_multi_cell(type)) {
        return fail_malformed(error);
    }
    buffer_clear(&elements->scratch);
    struct nested_writer writer = nested_writer_begin(type, &elements->scratch);
    struct element element;
    while (element_reader_next(&reader, &element)) {
        if (cell_is_live(&element.cell, now_s)) {
            write_element(&writer, &element);
        }
    }
    while (type->kind == KIND_USER && writer.item_count < type->part_count) {
        nested_writer_add(&writer, SLICE_NULL);
    }
    nested_writer_end(&writer);
    return reader.decoder.failed ? fail_malformed(error) : keep_scratch(elements, value, error);
}

static void list_absent_cells(size_t *count, size_t end, struct buffer *out)
{
    for (struct cell absent = MARKER_NONE; *count < end; ++*count) {
        buffer_append(out, &absent, sizeof absent);
    }
}

void elements_list_cells(const struct type *type, const struct cell *cell, int64_t now_s,
                         struct buffer *out)
{
    if (cell->state != CELL_ELEMENTS) {
        struct nested_reader items = nested_reader_make(type, cell->value);
        struct cell listed = *cell;
        while (nested_next(&items, &listed.value) &&
               (type->kind != KIND_MAP || nested_next(&items, &listed.value))) {
            listed.timestamp = listed.value.data != NULL ? cell->timestamp : TIMESTAMP_NONE;
            buffer_append(out, &listed, sizeof listed);
        }
        return;
    }
    size_t field_count = type->kind == KIND_USER ? type->part_count : 0;
    size_t count = 0;
    struct element_reader reader = element_reader_make(cell);
    struct element element;
    while (element_reader_next(&reader, &element)) {
        if (cell_is_live(&element.cell, now_s) &&
            (field_count == 0 || field_index(&element) < field_count)) {
            list_absent_cells(&count, field_count != 0 ? field_index(&element) : 0, out);
            buffer_append(out, &element.cell, sizeof element.cell);
            count++;
        }
    }
    list_absent_cells(&count, field_count, out);
}

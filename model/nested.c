#include "model/nested.h"

#include <stdlib.h>

#include "model/limits.h"

static const uint32_t NULL_SIZE = UINT32_MAX;

static size_t items_per_entry(const struct type *type)
{
    return type->kind == KIND_MAP ? 2 : 1;
}

static bool is_sorted_kind(const struct type *type)
{
    return type->kind == KIND_SET || type->kind == KIND_MAP;
}

static uint32_t decode_size(struct decoder *decoder)
{
    struct slice bytes = decode_bytes(decoder, NESTED_SIZE_BYTES);
    return bytes.size != 0 ? load_be32(bytes.data) : 0;
}

static void append_size(struct buffer *out, uint32_t size)
{
    uint8_t *to = buffer_extend(out, NESTED_SIZE_BYTES);
    if (to != NULL) {
        store_be32(to, size);
    }
}

struct nested_reader nested_reader_make(const struct type *type, struct slice value)
{
    assert(type_is_nested(type));
    struct nested_reader reader = {type, decoder_make(value), type->part_count, 0};
    if (type_is_collection(type)) {
        size_t count = value.data != NULL ? decode_size(&reader.decoder) : 0;
        reader.item_count = count * items_per_entry(type);
        if (reader.item_count > decoder_remaining(&reader.decoder) / NESTED_SIZE_BYTES) {
            decoder_fail(&reader.decoder);
            reader.item_count = 0;
        }
    }
    return reader;
}

bool nested_next(struct nested_reader *reader, struct slice *item)
{
    struct decoder *decoder = &reader->decoder;
    *item = SLICE_NULL;
    if (reader->index == reader->item_count) {
        return false;
    }
    reader->index++;
    if (type_is_collection(reader->type) || decoder_remaining(decoder) != 0) {
        uint32_t size = decode_size(decoder);
        if (size <= INT32_MAX) {
            *item = decode_bytes(decoder, size);
        }
    }
    return !decoder->failed;
}

size_t nested_count(const struct type *type, struct slice value)
{
    return nested_reader_make(type, value).item_count / items_per_entry(type);
}

struct slice nested_item_at(const struct type *type, struct slice value, size_t index)
{
    struct nested_reader reader = nested_reader_make(type, value);
    struct slice item;
    while (nested_next(&reader, &item)) {
        if (reader.index > index) {
            return item;
        }
    }
    return SLICE_NULL;
}

struct slice nested_find(const struct type *type, struct slice value, struct slice key)
{
    assert(type_is_collection(type));
    struct nested_reader reader = nested_reader_make(type, value);
    struct slice item;
    while (nested_next(&reader, &item)) {
        bool found = values_equal(type->parts[0], item, key);
        if (type->kind == KIND_MAP && !nested_next(&reader, &item)) {
            break;
        }
        if (found) {
            return item;
        }
    }
    return SLICE_NULL;
}

struct nested_writer nested_writer_begin(const struct type *type, struct buffer *out)
{
    struct nested_writer writer = {type, out, out->size, 0};
    if (type_is_collection(type)) {
        append_size(out, 0);
    }
    return writer;
}

void nested_writer_add(struct nested_writer *writer, struct slice item)
{
    append_size(writer->out, item.data != NULL ? (uint32_t)item.size : NULL_SIZE);
    if (item.data != NULL) {
        buffer_append_slice(writer->out, item);
    }
    writer->item_count++;
}

size_t nested_writer_open_item(struct nested_writer *writer)
{
    nested_writer_add(writer, SLICE_EMPTY);
    return writer->out->size;
}

void nested_writer_close_item(struct nested_writer *writer, size_t opened)
{
    struct buffer *out = writer->out;
    if (!out->failed) {
        store_be32(out->data + opened - NESTED_SIZE_BYTES, (uint32_t)(out->size - opened));
    }
}

void nested_writer_end(struct nested_writer *writer)
{
    if (type_is_collection(writer->type) && !writer->out->failed) {
        store_be32(writer->out->data + writer->start,
                   (uint32_t)(writer->item_count / items_per_entry(writer->type)));
    }
}

static enum status refuse_null(const struct type *type, struct error *error)
{
    return FAIL(error, STATUS_INVALID, "a %s cannot hold null", type_kind_name(type->kind));
}

/* Refuses a null in a collection, and tells whether the keys of a set or map rise. */
static enum status check_items(const struct type *type, struct slice value, bool *in_order,
                               struct error *error)
{
    struct nested_reader reader = nested_reader_make(type, value);
    struct slice previous = SLICE_NULL;
    struct slice item;
    *in_order = true;
    while (type_is_collection(type) && nested_next(&reader, &item)) {
        if (item.data == NULL) {
            return refuse_null(type, error);
        }
        if (is_sorted_kind(type) && (reader.index - 1) % items_per_entry(type) == 0) {
            *in_order &= previous.data == NULL || type_compare(type->parts[0], previous, item) < 0;
            previous = item;
        }
    }
    return STATUS_OK;
}

struct map_entry {
    struct slice key;
    struct slice value;
};

/* Equal keys stay in the order in which they were written. */
static int compare_entries(const void *left, const void *right, void *key_type)
{
    const struct map_entry *a = left;
    const struct map_entry *b = right;
    int order = type_compare(key_type, a->key, b->key);
    return order != 0 ? order : COMPARE(a->key.data, b->key.data);
}

static void write_distinct(const struct type *type, const struct map_entry *entries, size_t count,
                           struct buffer *out)
{
    struct nested_writer writer = nested_writer_begin(type, out);
    for (size_t i = 0; i < count; i++) {
        struct slice key = entries[i].key;
        while (i + 1 < count && values_equal(type->parts[0], key, entries[i + 1].key)) {
            i++;
        }
        nested_writer_add(&writer, key);
        if (type->kind == KIND_MAP) {
            nested_writer_add(&writer, entries[i].value);
        }
    }
    nested_writer_end(&writer);
}

/* Replaces `value`, which ends the buffer, by its sorted form. */
static enum status sort_entries(const struct type *type, struct slice value, struct buffer *out,
                                struct error *error)
{
    size_t count = nested_count(type, value);
    struct map_entry *entries = env_allocate(out->env, count * sizeof *entries + value.size);
    if (entries == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct slice copy = slice_make(memcpy(entries + count, value.data, value.size), value.size);
    struct nested_reader reader = nested_reader_make(type, copy);
    for (size_t i = 0; i < count; i++) {
        nested_next(&reader, &entries[i].key);
        if (type->kind == KIND_MAP) {
            nested_next(&reader, &entries[i].value);
        }
    }
    qsort_r(entries, count, sizeof *entries, compare_entries, (void *)type->parts[0]);
    out->size -= value.size;
    write_distinct(type, entries, count, out);
    env_release(out->env, entries);
    return buffer_check(out, error);
}

enum status nested_writer_finish(struct nested_writer *writer, struct error *error)
{
    struct buffer *out = writer->out;
    nested_writer_end(writer);
    TRY(buffer_check(out, error));
    struct slice value =
        slice_make(buffer_slice(out).data + writer->start, out->size - writer->start);
    TRY(type_validate(TYPE_BLOB, value, error));
    bool in_order;
    TRY(check_items(writer->type, value, &in_order, error));
    return in_order ? STATUS_OK : sort_entries(writer->type, value, out, error);
}

static enum status check_end(const struct nested_reader *reader, struct error *error)
{
    if (reader->decoder.failed || decoder_remaining(&reader->decoder) != 0) {
        return FAIL(error, STATUS_INVALID, "a value of type %s %s", type_name(reader->type),
                    reader->decoder.failed ? "is cut short" : "has bytes after its end");
    }
    return STATUS_OK;
}

enum status nested_normalize(const struct type *type, struct slice value, struct buffer *out,
                             struct error *error)
{
    if (!type_is_nested(type)) {
        TRY(type_validate(type, value, error));
        buffer_append_slice(out, value);
        return buffer_check(out, error);
    }
    struct nested_reader reader = nested_reader_make(type, value);
    struct nested_writer writer = nested_writer_begin(type, out);
    struct slice item;
    /* Missing fields stay missing, since the bytes of a partition key decide its token. */
    while ((type_is_collection(type) || decoder_remaining(&reader.decoder) != 0) &&
           nested_next(&reader, &item)) {
        if (item.data == NULL) {
            nested_writer_add(&writer, item);
            continue;
        }
        size_t opened = nested_writer_open_item(&writer);
        TRY(nested_normalize(nested_item_type(type, reader.index - 1), item, out, error));
        nested_writer_close_item(&writer, opened);
    }
    TRY(check_end(&reader, error));
    return nested_writer_finish(&writer, error);
}

enum status nested_validate(const struct type *type, struct slice value, struct error *error)
{
    struct nested_reader reader = nested_reader_make(type, value);
    struct slice item;
    while (nested_next(&reader, &item)) {
        if (item.data != NULL) {
            TRY(type_validate(nested_item_type(type, reader.index - 1), item, error));
        }
    }
    TRY(check_end(&reader, error));
    bool in_order;
    TRY(check_items(type, value, &in_order, error));
    if (!in_order) {
        return FAIL(error, STATUS_INVALID, "a value of type %s is out of order or repeats a key",
                    type_name(type));
    }
    return STATUS_OK;
}

#include "api/transfer/value_writer.h"

#include "api/transfer/json_writer.h"
#include "api/transfer/spelling.h"
#include "api/transfer/value_style.h"

enum {
    SCALAR_BYTES = 64 /* Enough for most. */
};

/* Returns NULL without memory. */
static const char *spell(struct string *plain, const limpet_value *value)
{
    for (size_t room = SCALAR_BYTES; string_reserve(plain, room) != NULL;) {
        size_t size = limpet_value_text(value, plain->data, room + 1);
        if (size <= room) {
            return size > 0 ? plain->data : NULL;
        }
        room = size;
    }
    return NULL;
}

struct field value_writer_scalar(struct value_writer *writer, const limpet_value *value,
                                 const char *text, bool is_item)
{
    if (is_text_type(limpet_data_type_kind(value->type))) {
        return (struct field){value->bytes, value->size, FORM_BARE};
    }
    text = text != NULL ? text : spell(&writer->plain, value);
    writer->styled.size = 0;
    if (text != NULL &&
        value_style_append(&writer->styled, writer->options, value, text, is_item)) {
        text = string_text(&writer->styled);
    }
    return text != NULL && !writer->styled.failed ? field_of(text) : (struct field){0};
}

static bool is_counted_time(const struct value_writer *writer, limpet_type type)
{
    return type == LIMPET_TYPE_TIMESTAMP && writer->options->datetime_format == NULL &&
           options_time_unit(writer->options) != UNSET;
}

static void append_json_scalar(struct value_writer *writer, struct string *out,
                               const limpet_value *value, const char *text)
{
    limpet_type type = limpet_data_type_kind(value->type);
    struct field scalar = value_writer_scalar(writer, value, text, true);
    if (scalar.text == NULL) {
        out->failed = true;
        return;
    }
    /* JSON has no number for NaN and Infinity. */
    bool is_number = is_number_type(type) && is_digit(scalar.text[scalar.size - 1]);
    if (is_number || type == LIMPET_TYPE_BOOLEAN || is_counted_time(writer, type)) {
        string_append(out, scalar.text, scalar.size);
    } else {
        json_append_string(out, scalar);
    }
}

static void append_json_key(struct value_writer *writer, struct string *out, limpet_value key)
{
    size_t start = out->size;
    value_append_json(writer, out, key, NULL);
    if (!out->failed && out->data[start] != '"') {
        struct string text = {0};
        string_append(&text, out->data + start, out->size - start);
        out->size = start;
        json_append_string(out, (struct field){string_text(&text), text.size, FORM_BARE});
        out->failed |= text.failed;
        string_release(&text);
    }
}

void value_append_json(struct value_writer *writer, struct string *out, limpet_value value,
                       const char *text)
{
    limpet_type type = limpet_data_type_kind(value.type);
    if (value.bytes == NULL) {
        string_append_text(out, "null");
        return;
    }
    if (!is_nested_type(type)) {
        append_json_scalar(writer, out, &value, text);
        return;
    }
    bool is_object = type == LIMPET_TYPE_MAP || type == LIMPET_TYPE_USER;
    string_append_byte(out, is_object ? '{' : '[');
    limpet_value item;
    for (size_t at = 0; limpet_value_next(&value, &item); at++) {
        string_append_text(out, at > 0 ? "," : "");
        if (type == LIMPET_TYPE_MAP) {
            append_json_key(writer, out, item);
            limpet_value_next(&value, &item);
        } else if (type == LIMPET_TYPE_USER) {
            json_append_string(out, field_of(limpet_data_type_field_name(value.type, at)));
        }
        string_append_text(out, is_object ? ":" : "");
        value_append_json(writer, out, item, NULL);
    }
    string_append_byte(out, is_object ? '}' : ']');
}

static bool has_controls(struct field text)
{
    for (size_t at = 0; at < text.size; at++) {
        if ((unsigned char)text.text[at] < ' ' && text.text[at] != '\t') {
            return true;
        }
    }
    return false;
}

/* CQL has no escapes, and programs that read scripts may change a line end within a string. */
static void append_text_as_blob(struct string *out, limpet_type type, struct field text)
{
    static const char digits[] = "0123456789abcdef";
    string_append_text(out, type == LIMPET_TYPE_ASCII ? "blobAsAscii(0x" : "blobAsText(0x");
    for (size_t at = 0; at < text.size; at++) {
        unsigned char byte = (unsigned char)text.text[at];
        string_append(out, (char[]){digits[byte >> 4], digits[byte & 0xf]}, 2);
    }
    string_append_byte(out, ')');
}

static void append_scalar_literal(struct value_writer *writer, struct string *out,
                                  const limpet_value *value)
{
    limpet_type type = limpet_data_type_kind(value->type);
    struct field scalar = value_writer_scalar(writer, value, NULL, true);
    bool is_quoted = is_text_type(type) || type == LIMPET_TYPE_INET ||
                     (is_calendar_type(type) && !is_counted_time(writer, type));
    if (scalar.text == NULL) {
        out->failed = true;
    } else if (writer->options->format == FILE_CQL && has_controls(scalar)) {
        append_text_as_blob(out, type, scalar);
    } else if (is_quoted) {
        string_append_quoted(out, scalar.text, scalar.size, '\'');
    } else {
        string_append(out, scalar.text, scalar.size);
    }
}

/* cqlsh takes double quotes as part of the name, and removes single ones. */
static void append_field_name(const struct value_writer *writer, struct string *out,
                              const char *name)
{
    /* In a statement, a name may be a reserved word. */
    if (writer->options->format != FILE_CQL && name[0] >= 'a' &&
        name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_")] == '\0') {
        string_append_text(out, name);
    } else {
        string_append_quoted(out, name, strlen(name),
                             writer->options->format == FILE_CQLSH ? '\'' : '"');
    }
}

/* cqlsh does not know the word null, but takes a field that is left out as null. */
static bool is_left_out(const struct value_writer *writer, limpet_value whole, limpet_value item)
{
    if (writer->options->format != FILE_CQLSH || item.bytes != NULL) {
        return false;
    }
    bool is_tuple = limpet_data_type_kind(whole.type) == LIMPET_TYPE_TUPLE;
    while (is_tuple && item.bytes == NULL && limpet_value_next(&whole, &item)) {
    }
    return item.bytes == NULL;
}

void value_append_literal(struct value_writer *writer, struct string *out, limpet_value value)
{
    limpet_type type = limpet_data_type_kind(value.type);
    if (value.bytes == NULL) {
        string_append_text(out, "null");
        return;
    }
    if (!is_nested_type(type)) {
        append_scalar_literal(writer, out, &value);
        return;
    }
    const char *brackets =
        type == LIMPET_TYPE_LIST ? "[]" : (type == LIMPET_TYPE_TUPLE ? "()" : "{}");
    string_append_byte(out, brackets[0]);
    limpet_value item;
    const char *link = "";
    for (size_t at = 0; limpet_value_next(&value, &item); at++) {
        if (is_left_out(writer, value, item)) {
            continue;
        }
        string_append_text(out, link);
        link = ", ";
        if (type == LIMPET_TYPE_MAP) {
            value_append_literal(writer, out, item);
            limpet_value_next(&value, &item);
        } else if (type == LIMPET_TYPE_USER) {
            append_field_name(writer, out, limpet_data_type_field_name(value.type, at));
        }
        string_append_text(out, type == LIMPET_TYPE_MAP || type == LIMPET_TYPE_USER ? ": " : "");
        value_append_literal(writer, out, item);
    }
    string_append_byte(out, brackets[1]);
}

void value_writer_release(struct value_writer *writer)
{
    string_release(&writer->plain);
    string_release(&writer->styled);
}

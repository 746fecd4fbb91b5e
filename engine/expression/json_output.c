/* Values as JSON, spelt as Cassandra spells them. */
#include <math.h>

#include "engine/expression/functions.h"
#include "model/nested.h"

static void append_text(const char *text, struct buffer *out)
{
    buffer_append_slice(out, slice_from_string(text));
}

static void append_escaped(struct slice text, struct buffer *out)
{
    static const char raw[] = "\"\\\b\f\n\r\t";
    static const char letters[] = "\"\\bfnrt";
    size_t start = 0;
    for (size_t at = 0; at < text.size; at++) {
        uint8_t byte = text.data[at];
        if (byte >= ' ' && byte != '"' && byte != '\\') {
            continue;
        }
        buffer_append(out, text.data + start, at - start);
        start = at + 1;
        const char *special = memchr(raw, byte, sizeof raw - 1);
        if (special != NULL) {
            buffer_printf(out, "\\%c", letters[special - raw]);
        } else {
            buffer_printf(out, "\\u%04X", byte);
        }
    }
    buffer_append(out, text.data + start, text.size - start);
}

/* A name with capitals keeps its CQL quotes, so that reading it back does not fold it. */
static void append_name(const char *name, struct buffer *out)
{
    const char *quote = "";
    for (const char *at = name; *at != '\0'; at++) {
        quote = ascii_lower((uint8_t)*at) != (uint8_t)*at ? "\\\"" : quote;
    }
    buffer_printf(out, "\"%s", quote);
    append_escaped(slice_from_string(name), out);
    buffer_printf(out, "%s\": ", quote);
}

static bool is_json_string(const struct type *type)
{
    return !type_is_nested(type) && !type_is_number(type) && type != TYPE_BOOLEAN;
}

static void append_scalar(const struct type *type, struct slice value, struct buffer *out)
{
    if (type_is_real(type) && !isfinite(value_to_real(type, value))) {
        append_text("null", out);
        return;
    }
    const char *quote = is_json_string(type) ? "\"" : "";
    append_text(quote, out);
    size_t start = out->size;
    if (type_is_text(type)) {
        append_escaped(value, out);
    } else {
        value_format_as_cassandra(type, value, out);
    }
    uint8_t *clock = type == TYPE_TIMESTAMP && !out->failed
                         ? memchr(out->data + start, 'T', out->size - start)
                         : NULL;
    if (clock != NULL) {
        *clock = ' ';
    }
    append_text(quote, out);
}

static void append_value(const struct type *type, struct slice value, struct buffer *out);

/* A key must be a string, so any other key is its JSON inside one. */
static void append_key(const struct type *type, struct slice key, struct buffer *out)
{
    if (is_json_string(type)) {
        append_value(type, key, out);
        return;
    }
    struct buffer text = buffer_make(out->env);
    append_value(type, key, &text);
    append_text("\"", out);
    append_escaped(buffer_slice(&text), out);
    append_text("\"", out);
    out->failed |= text.failed;
    buffer_release(&text);
}

/* Stops once the text is too long to be a value, since keys in keys double their escapes. */
static void append_value(const struct type *type, struct slice value, struct buffer *out)
{
    if (value.data == NULL) {
        append_text("null", out);
        return;
    }
    if (!type_is_nested(type)) {
        append_scalar(type, value, out);
        return;
    }
    bool is_object = type->kind == KIND_MAP || type->kind == KIND_USER;
    struct nested_reader reader = nested_reader_make(type, value);
    struct slice item;
    append_text(is_object ? "{" : "[", out);
    for (size_t i = 0; out->size <= LIMIT_VALUE_BYTES && nested_next(&reader, &item); i++) {
        bool is_map_value = type->kind == KIND_MAP && i % 2 != 0;
        append_text(is_map_value ? ": " : i != 0 ? ", " : "", out);
        if (type->kind == KIND_USER) {
            append_name(type->field_names[i], out);
        }
        if (type->kind == KIND_MAP && !is_map_value) {
            append_key(type->parts[0], item, out);
        } else {
            append_value(nested_item_type(type, i), item, out);
        }
    }
    append_text(is_object ? "}" : "]", out);
}

enum status function_to_json(struct call *call)
{
    append_value(call_argument_type(call, 0), call->arguments[0], call->out);
    return STATUS_OK;
}

enum status function_row_to_json(struct call *call)
{
    const char *const *names = call->expression->context;
    append_text("{", call->out);
    for (size_t i = 0; i < call->expression->argument_count; i++) {
        append_text(i != 0 ? ", " : "", call->out);
        append_name(names[i], call->out);
        append_value(call_argument_type(call, i), call->arguments[i], call->out);
    }
    append_text("}", call->out);
    return STATUS_OK;
}

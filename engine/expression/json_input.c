/*
 * Values from JSON. The expected type leads the reading, so no tree is built, and the depth of the
 * recursion is that of the type. As in Cassandra, a string may stand for a value of any type.
 */
#include "engine/expression/json_input.h"

#include <utf8proc.h>

#include "engine/expression/functions.h"
#include "model/nested.h"
#include "model/value_text.h"

enum {
    ESCAPE_DIGITS = 4,
    HIGH_SURROGATES = 0xd800,
    LOW_SURROGATES = 0xdc00,
    SURROGATE_COUNT = 0x400,
    FIRST_SUPPLEMENTARY = 0x10000,
};

struct json_reader {
    struct slice text;
    size_t at;
    struct arena *arena;
    struct buffer *out;
    struct error *error;
};

/* What an object may name: the columns of a table, or the fields of a user-defined type. */
struct members {
    const struct schema *schema;
    const struct type *user_type;
    struct slice *values;
};

/* Syntax ------------------------------------------------------------------------------------- */

/* 0 at the end. */
static uint8_t current(const struct json_reader *reader)
{
    return reader->at < reader->text.size ? reader->text.data[reader->at] : 0;
}

static bool take_any(struct json_reader *reader, const char *bytes)
{
    bool found = current(reader) != 0 && strchr(bytes, current(reader)) != NULL;
    reader->at += found;
    return found;
}

static uint8_t peek(struct json_reader *reader)
{
    while (take_any(reader, " \t\r\n")) {
    }
    return current(reader);
}

static bool accept(struct json_reader *reader, const char *word)
{
    peek(reader);
    struct slice rest = slice_make(reader->text.data + reader->at, reader->text.size - reader->at);
    bool found = slice_starts_with(rest, slice_from_string(word));
    reader->at += found ? strlen(word) : 0;
    return found;
}

static enum status fail_expected(const struct json_reader *reader, const char *what)
{
    return FAIL(reader->error, STATUS_INVALID, "expected %s at byte %zu of the JSON", what,
                reader->at + 1);
}

static enum status expect_end(struct json_reader *reader)
{
    peek(reader);
    return reader->at == reader->text.size ? STATUS_OK : fail_expected(reader, "the end");
}

/* Moves on to the next item of an array or object, of which `index` have been read. */
static enum status next_item(struct json_reader *reader, size_t index, const char *closing,
                             bool *found)
{
    *found = !accept(reader, closing);
    return !*found || index == 0 || accept(reader, ",")
               ? STATUS_OK
               : fail_expected(reader, closing[0] == ']' ? "',' or ']'" : "',' or '}'");
}

/* The four digits after \u, or -1. */
static int32_t read_code_unit(struct json_reader *reader)
{
    int32_t unit = 0;
    for (size_t i = 0; i < ESCAPE_DIGITS; i++) {
        uint8_t digit = ascii_lower(current(reader));
        if (!take_any(reader, "0123456789abcdefABCDEF")) {
            return -1;
        }
        unit = unit << 4 | (digit <= '9' ? digit - '0' : digit - 'a' + 10);
    }
    return unit;
}

/* The character that follows a backslash, or -1. */
static int32_t read_escape(struct json_reader *reader)
{
    static const char letters[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    uint8_t letter = current(reader);
    if (take_any(reader, letters)) {
        return (uint8_t)meanings[strchr(letters, letter) - letters];
    }
    int32_t unit = take_any(reader, "u") ? read_code_unit(reader) : -1;
    if (unit < HIGH_SURROGATES || unit >= LOW_SURROGATES + SURROGATE_COUNT) {
        return unit;
    }
    bool paired = unit < LOW_SURROGATES && take_any(reader, "\\") && take_any(reader, "u");
    int32_t low = paired ? read_code_unit(reader) - LOW_SURROGATES : -1;
    return low >= 0 && low < SURROGATE_COUNT
               ? FIRST_SUPPLEMENTARY + (unit - HIGH_SURROGATES) * SURROGATE_COUNT + low
               : -1;
}

static enum status read_string(struct json_reader *reader, struct slice *string)
{
    if (!accept(reader, "\"")) {
        return fail_expected(reader, "a string in double quotes");
    }
    size_t end = reader->at;
    while (end < reader->text.size && reader->text.data[end] != '"') {
        end += reader->text.data[end] == '\\' ? 2 : 1;
    }
    /* No escape is shorter than what it stands for. */
    uint8_t *bytes = arena_allocate(reader->arena, end - reader->at);
    if (bytes == NULL) {
        return FAIL_NO_MEMORY(reader->error);
    }
    size_t size = 0;
    for (uint8_t byte; (byte = current(reader)) != '"';) {
        if (byte < ' ') {
            return fail_expected(reader, "the end of the string, or an escape");
        }
        reader->at++;
        if (byte != '\\') {
            bytes[size++] = byte;
            continue;
        }
        int32_t character = read_escape(reader);
        if (character < 0) {
            return fail_expected(reader, "a valid escape");
        }
        size += (size_t)utf8proc_encode_char(character, bytes + size);
    }
    reader->at++;
    *string = slice_make(bytes, size);
    return STATUS_OK;
}

static bool take_digits(struct json_reader *reader)
{
    size_t start = reader->at;
    while (take_any(reader, "0123456789")) {
    }
    return reader->at != start;
}

static bool take_number(struct json_reader *reader)
{
    take_any(reader, "-");
    if ((!take_any(reader, "0") && !take_digits(reader)) ||
        (take_any(reader, ".") && !take_digits(reader))) {
        return false;
    }
    if (!take_any(reader, "eE")) {
        return true;
    }
    take_any(reader, "+-");
    return take_digits(reader);
}

/* Values ------------------------------------------------------------------------------------- */

static enum status read_value(struct json_reader *reader, const struct type *type);
static enum status read_nested(struct json_reader *reader, const struct type *type);

static enum status fail_type(const struct json_reader *reader, const struct type *type)
{
    return FAIL(reader->error, STATUS_INVALID,
                "expected a value of type %s at byte %zu of the JSON", type_name(type),
                reader->at + 1);
}

/* Reads a value that may be null, and moves it to the arena. */
static enum status read_aside(struct json_reader *reader, const struct type *type,
                              struct slice *value)
{
    struct buffer *out = reader->out;
    size_t start = out->size;
    *value = SLICE_NULL;
    if (accept(reader, "null")) {
        return STATUS_OK;
    }
    TRY(read_value(reader, type));
    TRY(buffer_check(out, reader->error));
    struct slice bytes = slice_make(buffer_slice(out).data + start, out->size - start);
    *value = slice_make(arena_copy(reader->arena, bytes), bytes.size);
    out->size = start;
    return value->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(reader->error);
}

/* A name is folded to lower case, unless it has double quotes inside the string. */
static bool names_match(struct slice written, const char *name)
{
    if (written.size >= 2 && written.data[0] == '"' && written.data[written.size - 1] == '"') {
        return slice_equal(slice_make(written.data + 1, written.size - 2), slice_from_string(name));
    }
    size_t at = 0;
    while (at < written.size && name[at] != '\0' &&
           ascii_lower(written.data[at]) == (uint8_t)name[at]) {
        at++;
    }
    return at == written.size && name[at] == '\0';
}

static enum status read_member(struct json_reader *reader, const struct members *members,
                               struct slice written)
{
    const struct schema *schema = members->schema;
    const struct type *owner = members->user_type;
    for (size_t i = 0; i < (schema != NULL ? schema->column_count : owner->part_count); i++) {
        const char *name = schema != NULL ? schema->columns[i].name : owner->field_names[i];
        if (names_match(written, name)) {
            const struct type *type = schema != NULL ? schema->columns[i].type : owner->parts[i];
            enum status status = read_aside(reader, type, &members->values[i]);
            if (status == STATUS_INVALID) {
                error_prefix(reader->error, "%s", name);
            }
            return status;
        }
    }
    return FAIL(reader->error, STATUS_INVALID, "the JSON names the unknown %s '%.*s'",
                schema != NULL ? "column" : "field", (int)MIN(written.size, LIMIT_NAME_BYTES),
                (const char *)written.data);
}

static enum status read_key(struct json_reader *reader, struct slice *key)
{
    TRY(read_string(reader, key));
    return accept(reader, ":") ? STATUS_OK : fail_expected(reader, "':'");
}

static enum status read_members(struct json_reader *reader, const struct members *members)
{
    if (!accept(reader, "{")) {
        return fail_expected(reader, "an object");
    }
    for (size_t i = 0;; i++) {
        bool found;
        struct slice name;
        TRY(next_item(reader, i, "}", &found));
        if (!found) {
            return STATUS_OK;
        }
        TRY(read_key(reader, &name));
        TRY(read_member(reader, members, name));
    }
}

static enum status read_user_value(struct json_reader *reader, const struct type *type)
{
    struct slice *fields = arena_allocate_zeroed(reader->arena, type->part_count, sizeof *fields);
    if (fields == NULL) {
        return FAIL_NO_MEMORY(reader->error);
    }
    TRY(read_members(reader, &(struct members){.user_type = type, .values = fields}));
    struct nested_writer writer = nested_writer_begin(type, reader->out);
    for (size_t i = 0; i < type->part_count; i++) {
        nested_writer_add(&writer, fields[i]);
    }
    return nested_writer_finish(&writer, reader->error);
}

/* Appends the value that a string holds: a scalar's text, or the JSON of a nested value. */
static enum status convert_string(const struct json_reader *reader, const struct type *type,
                                  struct slice string)
{
    if (!type_is_nested(type)) {
        return value_parse(type, string, reader->out, reader->error);
    }
    struct json_reader inner = {string, 0, reader->arena, reader->out, reader->error};
    TRY(read_nested(&inner, type));
    return expect_end(&inner);
}

static enum status read_item(struct json_reader *reader, struct nested_writer *writer, size_t index)
{
    const struct type *type = writer->type;
    if (type->kind == KIND_TUPLE && index == type->part_count) {
        return fail_expected(reader, "the end of the tuple");
    }
    if (reader->out->size - writer->start > LIMIT_VALUE_BYTES) {
        return nested_writer_finish(writer, reader->error);
    }
    if (type->kind == KIND_MAP) {
        struct slice key;
        TRY(read_key(reader, &key));
        size_t opened = nested_writer_open_item(writer);
        TRY(convert_string(reader, type->parts[0], key));
        nested_writer_close_item(writer, opened);
    }
    if (accept(reader, "null")) {
        nested_writer_add(writer, SLICE_NULL);
        return STATUS_OK;
    }
    size_t opened = nested_writer_open_item(writer);
    TRY(read_value(reader, nested_item_type(type, type->kind == KIND_MAP ? 1 : index)));
    nested_writer_close_item(writer, opened);
    return STATUS_OK;
}

static enum status read_nested(struct json_reader *reader, const struct type *type)
{
    if (type->kind == KIND_USER) {
        return read_user_value(reader, type);
    }
    if (!accept(reader, type->kind == KIND_MAP ? "{" : "[")) {
        return fail_type(reader, type);
    }
    struct nested_writer writer = nested_writer_begin(type, reader->out);
    for (size_t i = 0;; i++) {
        bool found;
        TRY(next_item(reader, i, type->kind == KIND_MAP ? "}" : "]", &found));
        if (!found) {
            return type->kind == KIND_TUPLE && i < type->part_count
                       ? fail_expected(reader, "a value for each field of the tuple")
                       : nested_writer_finish(&writer, reader->error);
        }
        TRY(read_item(reader, &writer, i));
    }
}

/* Appends a value that is not null. */
static enum status read_value(struct json_reader *reader, const struct type *type)
{
    if (peek(reader) == '"') {
        struct slice string;
        TRY(read_string(reader, &string));
        return convert_string(reader, type, string);
    }
    if (type_is_nested(type)) {
        return read_nested(reader, type);
    }
    size_t start = reader->at;
    bool fits = type == TYPE_BOOLEAN
                    ? accept(reader, "true") || accept(reader, "false")
                    : (type_is_number(type) || type == TYPE_TIMESTAMP) && take_number(reader);
    if (!fits) {
        reader->at = start;
        return fail_type(reader, type);
    }
    return value_parse(type, slice_make(reader->text.data + start, reader->at - start), reader->out,
                       reader->error);
}

enum status function_from_json(struct call *call)
{
    struct json_reader reader = {call->arguments[0], 0, &call->evaluation->arena, call->out,
                                 call->error};
    TRY(accept(&reader, "null") ? call_yield(call, SLICE_NULL)
                                : read_value(&reader, call->expression->type));
    return expect_end(&reader);
}

enum status json_read_row(const struct schema *schema, struct slice text,
                          struct evaluation *evaluation, struct slice *values, struct error *error)
{
    if (text.data == NULL) {
        return FAIL(error, STATUS_INVALID, "INSERT JSON needs an object, not null");
    }
    struct json_reader reader = {text, 0, &evaluation->arena, &evaluation->out, error};
    buffer_clear(reader.out);
    TRY(read_members(&reader, &(struct members){.schema = schema, .values = values}));
    return expect_end(&reader);
}

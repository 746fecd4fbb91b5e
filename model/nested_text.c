/*
 * Nested values as CQL literals: [1, 2], {'a', 'b'}, {'a': 1}, (1, null) and {field: 1}. The type
 * says what comes next, so this needs no lexer. Inside a literal, whatever CQL writes as a string
 * is in single quotes. The parser takes any scalar with or without them, except text, which needs
 * them to tell 'null' from null.
 */
#include "model/name_text.h"
#include "model/nested.h"
#include "model/value_text.h"
#include "model/value_text_internal.h"

static const char *brackets_of(const struct type *type)
{
    return type->kind == KIND_LIST ? "[]" : type->kind == KIND_TUPLE ? "()" : "{}";
}

void value_format_literal(const struct type *type, struct slice value, struct buffer *out)
{
    bool quoted =
        type == TYPE_TIMESTAMP || type == TYPE_DATE || type == TYPE_TIME || type == TYPE_INET;
    if (value.data == NULL) {
        buffer_append_slice(out, slice_from_string("null"));
    } else if (type_is_text(type)) {
        quoted_format(value, '\'', out);
    } else {
        buffer_append(out, "'", quoted);
        value_format(type, value, out);
        buffer_append(out, "'", quoted);
    }
}

void nested_format(const struct type *type, struct slice value, struct buffer *out)
{
    struct nested_reader reader = nested_reader_make(type, value);
    struct slice item;
    buffer_append(out, brackets_of(type), 1);
    for (size_t i = 0; nested_next(&reader, &item); i++) {
        if (i != 0) {
            buffer_append(out, type->kind == KIND_MAP && i % 2 != 0 ? ": " : ", ", 2);
        }
        if (type->kind == KIND_USER) {
            name_format(type->field_names[i], out);
            buffer_append(out, ": ", 2);
        }
        value_format_literal(nested_item_type(type, i), item, out);
    }
    buffer_append(out, brackets_of(type) + 1, 1);
}

struct literal_parser {
    struct decoder text;
    const uint8_t *start;
    struct buffer word; /* The last string or name, without its quotes. */
    struct buffer *out;
    struct error *error;
};

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static void skip_blanks(struct decoder *text)
{
    while (text->at < text->end && is_blank(*text->at)) {
        text->at++;
    }
}

static bool accept(struct literal_parser *parser, char symbol)
{
    skip_blanks(&parser->text);
    return text_accept(&parser->text, symbol);
}

static enum status refuse(const struct literal_parser *parser, const struct type *type,
                          const char *expected)
{
    return FAIL(parser->error, STATUS_INVALID, "not a valid %s: expected %s at offset %td",
                type_name(type), expected, parser->text.at - parser->start);
}

static enum status expect(struct literal_parser *parser, const struct type *type, char symbol)
{
    char quoted[] = {'\'', symbol, '\'', '\0'};
    return accept(parser, symbol) ? STATUS_OK : refuse(parser, type, quoted);
}

/* Reads what lies between two `quote`, or else up to a blank or punctuation. */
static enum status scan_word(struct literal_parser *parser, const struct type *type, char quote,
                             bool *quoted)
{
    struct decoder *text = &parser->text;
    buffer_clear(&parser->word);
    *quoted = accept(parser, quote);
    if (*quoted) {
        while (!text_accept(text, quote) || (text->at < text->end && *text->at == (uint8_t)quote)) {
            if (text->at == text->end) {
                return refuse(parser, type, "a closing quote");
            }
            buffer_append_byte(&parser->word, decode_byte(text));
        }
    } else {
        while (text->at < text->end && !is_blank(*text->at) && !strchr(",:)]}", *text->at)) {
            buffer_append_byte(&parser->word, decode_byte(text));
        }
    }
    return buffer_check(&parser->word, parser->error);
}

static enum status parse_nested(struct literal_parser *parser, const struct type *type);

static enum status parse_item(struct literal_parser *parser, struct nested_writer *writer,
                              const struct type *type)
{
    skip_blanks(&parser->text);
    if (text_accept_word(&parser->text, "null")) {
        nested_writer_add(writer, SLICE_NULL);
        return STATUS_OK;
    }
    size_t opened = nested_writer_open_item(writer);
    if (type_is_nested(type)) {
        TRY(parse_nested(parser, type));
    } else {
        bool quoted;
        TRY(scan_word(parser, type, '\'', &quoted));
        if (type_is_text(type) && !quoted) {
            parser->text.at -= parser->word.size;
            return refuse(parser, writer->type, "text in single quotes");
        }
        TRY(value_parse(type, buffer_slice(&parser->word), parser->out, parser->error));
    }
    nested_writer_close_item(writer, opened);
    return STATUS_OK;
}

static enum status parse_items(struct literal_parser *parser, struct nested_writer *writer)
{
    const struct type *type = writer->type;
    do {
        if (type->kind == KIND_TUPLE && writer->item_count == type->part_count) {
            return refuse(parser, type, "no more fields");
        }
        TRY(parse_item(parser, writer, nested_item_type(type, writer->item_count)));
        if (type->kind == KIND_MAP) {
            TRY(expect(parser, type, ':'));
            TRY(parse_item(parser, writer, type->parts[1]));
        }
    } while (accept(parser, ','));
    return STATUS_OK;
}

static enum status parse_field_name(struct literal_parser *parser, const struct type *type,
                                    size_t *index)
{
    bool quoted;
    TRY(scan_word(parser, type, '"', &quoted));
    struct buffer *name = &parser->word;
    for (size_t at = 0; !quoted && at < name->size; at++) {
        name->data[at] = ascii_lower(name->data[at]);
    }
    for (*index = 0; *index < type->part_count; ++*index) {
        if (slice_equal(buffer_slice(name), slice_from_string(type->field_names[*index]))) {
            return expect(parser, type, ':');
        }
    }
    return refuse(parser, type, "the name of one of its fields");
}

/* Where a field's item lies in the output. */
struct item_place {
    size_t start;
    size_t size; /* 0 if the field has not been given. */
};

static enum status parse_fields_into(struct literal_parser *parser, struct nested_writer *writer,
                                     struct item_place *places)
{
    const struct type *type = writer->type;
    struct buffer *out = parser->out;
    do {
        size_t index;
        TRY(parse_field_name(parser, type, &index));
        size_t start = out->size;
        TRY(parse_item(parser, writer, type->parts[index]));
        places[index] = (struct item_place){start, out->size - start};
    } while (accept(parser, ','));

    /* The fields came in any order. Append them in the type's, and move that to the start. */
    size_t ordered = out->size;
    for (size_t i = 0; i < type->part_count; i++) {
        if (places[i].size == 0) {
            nested_writer_add(writer, SLICE_NULL);
        } else if (buffer_reserve(out, places[i].size) != NULL) {
            buffer_append(out, out->data + places[i].start, places[i].size);
        }
    }
    TRY(buffer_check(out, parser->error));
    assert(out->data != NULL); /* It holds the fields that were read. */
    memmove(out->data + writer->start, out->data + ordered, out->size - ordered);
    out->size -= ordered - writer->start;
    return STATUS_OK;
}

static enum status parse_fields(struct literal_parser *parser, struct nested_writer *writer)
{
    const struct env *env = parser->out->env;
    struct item_place *places = env_allocate_zeroed(env, writer->type->part_count, sizeof *places);
    if (places == NULL) {
        return FAIL_NO_MEMORY(parser->error);
    }
    enum status status = parse_fields_into(parser, writer, places);
    env_release(env, places);
    return status;
}

static enum status parse_nested(struct literal_parser *parser, const struct type *type)
{
    const char *brackets = brackets_of(type);
    TRY(expect(parser, type, brackets[0]));
    struct nested_writer writer = nested_writer_begin(type, parser->out);
    if (!type_is_collection(type) || !accept(parser, brackets[1])) {
        TRY(type->kind == KIND_USER ? parse_fields(parser, &writer) : parse_items(parser, &writer));
        TRY(expect(parser, type, brackets[1]));
    }
    return nested_writer_finish(&writer, parser->error);
}

enum status nested_parse(const struct type *type, struct slice text, struct buffer *out,
                         struct error *error)
{
    struct literal_parser parser = {
        .text = decoder_make(text),
        .word = buffer_make(out->env),
        .out = out,
        .error = error,
    };
    parser.start = parser.text.at;
    enum status status = parse_nested(&parser, type);
    buffer_release(&parser.word);
    TRY(status);
    skip_blanks(&parser.text);
    return decoder_remaining(&parser.text) == 0 ? STATUS_OK : refuse(&parser, type, "the end");
}

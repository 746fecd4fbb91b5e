#include "api/cql/parser.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    EXCERPT_BYTES = 40,
    SPELLING_BYTES = 32,
};

static void stop(struct parser *parser, enum status status)
{
    parser->status = status;
    parser->lexer.rest = SLICE_EMPTY;
    parser->current.kind = LEXEME_END;
    parser->current.text = SLICE_EMPTY;
}

void parser_fail(struct parser *parser, struct text_place place, enum status status,
                 const char *format, ...)
{
    if (parser->status != STATUS_OK) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(parser->fault->error.message, ERROR_MESSAGE_BYTES, format, arguments);
    va_end(arguments);
    parser->fault->error.status = status;
    parser->fault->place = place;
    stop(parser, status);
}

/* How much of a lexeme a message shows: whole characters from its first line. */
static int excerpt_size(struct slice text)
{
    size_t size = 0;
    while (size < MIN(text.size, EXCERPT_BYTES) && text.data[size] != '\n') {
        size++;
    }
    while (size > 0 && size < text.size && (text.data[size] & 0xc0) == 0x80) {
        size--;
    }
    return (int)size;
}

void parser_fail_expected(struct parser *parser, const char *what)
{
    struct lexeme found = parser->current;
    if (found.kind == LEXEME_END) {
        parser_fail(parser, found.place, STATUS_SYNTAX, "expected %s, but the statement ends",
                    what);
        return;
    }
    const char *quote = found.kind == LEXEME_STRING || found.kind == LEXEME_QUOTED_NAME ? "" : "'";
    parser_fail(parser, found.place, STATUS_SYNTAX, "expected %s, found %s%.*s%s", what, quote,
                excerpt_size(found.text), (const char *)found.text.data, quote);
}

void parser_fail_unknown(struct parser *parser, struct text_place place, const char *what,
                         const struct suggestion *suggestion)
{
    if (parser->status == STATUS_OK) {
        stop(parser, FAIL_UNKNOWN(parser->fault, place, STATUS_SYNTAX, what, suggestion));
    }
}

void parser_refuse(struct parser *parser, const char *spelling, const char *feature)
{
    if (parser_at(parser, spelling)) {
        parser_fail(parser, parser->current.place, STATUS_UNSUPPORTED, "%s is not supported",
                    feature);
    }
}

void parser_redirect(struct parser *parser, const char *spelling, const char *feature,
                     const char *substitute)
{
    if (parser_at(parser, spelling)) {
        parser_fail(parser, parser->current.place, STATUS_UNSUPPORTED,
                    "%s is not supported; use %s", feature, substitute);
    }
}

void parser_check_limit(struct parser *parser, size_t count, size_t limit, const char *things)
{
    if (count > limit) {
        parser_fail(parser, parser->current.place, STATUS_LIMIT, "too many %s: the limit is %zu",
                    things, limit);
    }
}

void parser_advance(struct parser *parser)
{
    if (parser->status != STATUS_OK) {
        return;
    }
    struct lexeme next = lexer_next(&parser->lexer);
    parser->current = next;
    parser_check_limit(parser, (size_t)(parser->lexer.rest.data - parser->start),
                       LIMIT_STATEMENT_BYTES, "bytes in a statement");
    if (next.kind == LEXEME_UNTERMINATED) {
        parser_fail(parser, next.place, STATUS_SYNTAX, "this %s is never closed",
                    next.text.data[0] == '/' ? "comment" : "quote");
    } else if (next.kind == LEXEME_MALFORMED) {
        parser_fail(parser, next.place, STATUS_SYNTAX,
                    "'%.*s' is not a number, a duration, a blob or a UUID", excerpt_size(next.text),
                    (const char *)next.text.data);
    }
}

bool parser_at(const struct parser *parser, const char *spelling)
{
    return lexeme_is(&parser->current, spelling);
}

bool parser_next_is(const struct parser *parser, const char *spelling)
{
    struct lexer ahead = parser->lexer;
    struct lexeme next = lexer_next(&ahead);
    return lexeme_is(&next, spelling);
}

bool parser_accept(struct parser *parser, const char *spelling)
{
    if (!parser_at(parser, spelling)) {
        return false;
    }
    parser_advance(parser);
    return true;
}

void parser_expect(struct parser *parser, const char *spelling)
{
    if (!parser_accept(parser, spelling)) {
        char quoted[SPELLING_BYTES];
        snprintf(quoted, sizeof quoted, "'%s'", spelling);
        parser_fail_expected(parser, spelling[1] == '\0' ? quoted : spelling);
    }
}

void parser_enter(struct parser *parser, const char *spelling)
{
    parser_check_limit(parser, ++parser->depth, LIMIT_NESTING, "levels of nesting");
    parser_expect(parser, spelling);
}

void parser_leave(struct parser *parser, const char *spelling)
{
    parser_expect(parser, spelling);
    parser->depth--;
}

static void *allocate(struct parser *parser, size_t size_bytes)
{
    void *memory = arena_allocate(parser->arena, size_bytes);
    if (memory == NULL) {
        parser_fail(parser, NOWHERE, STATUS_NO_MEMORY, "out of memory");
    }
    return memory;
}

void *parser_grow(struct parser *parser, void *items, size_t count, size_t item_bytes)
{
    if (parser->status != STATUS_OK) {
        return NULL;
    }
    /* Arrays double, so one is full when its count is a power of two. */
    if ((count & (count - 1)) != 0) {
        return items;
    }
    void *grown = allocate(parser, MAX(2 * count, 1) * item_bytes);
    if (grown != NULL && count != 0) {
        memcpy(grown, items, count * item_bytes);
    }
    return grown;
}

struct slice parser_take_text(struct parser *parser)
{
    struct lexeme lexeme = parser->current;
    uint8_t *copy = allocate(parser, lexeme.text.size + 1);
    if (copy == NULL) {
        return SLICE_EMPTY;
    }
    size_t quote_bytes = 0;
    if (lexeme.kind == LEXEME_STRING || lexeme.kind == LEXEME_QUOTED_NAME) {
        quote_bytes = lexeme.text.data[0] == '$' ? 2 : 1;
    }
    size_t size = 0;
    for (size_t at = quote_bytes; at < lexeme.text.size - quote_bytes; at++) {
        uint8_t byte = lexeme.text.data[at];
        copy[size++] = lexeme.kind == LEXEME_WORD ? ascii_lower(byte) : byte;
        if (quote_bytes == 1 && byte == lexeme.text.data[0]) {
            at++;
        }
    }
    copy[size] = '\0';
    parser_advance(parser);
    return slice_make(copy, size);
}

struct slice parser_copy(struct parser *parser, struct slice text)
{
    const void *copy = arena_copy(parser->arena, text);
    if (copy == NULL) {
        parser_fail(parser, NOWHERE, STATUS_NO_MEMORY, "out of memory");
    }
    return copy != NULL ? slice_make(copy, text.size) : SLICE_EMPTY;
}

struct slice parser_take_spelling(struct parser *parser)
{
    struct slice spelling = parser_copy(parser, parser->current.text);
    parser_advance(parser);
    return spelling;
}

struct ast_name parse_name(struct parser *parser, const char *what)
{
    struct lexeme lexeme = parser->current;
    if (lexeme_is_reserved(&lexeme)) {
        parser_fail(parser, lexeme.place, STATUS_SYNTAX,
                    "expected %s, found the keyword '%.*s', which needs double quotes to be a name",
                    what, (int)lexeme.text.size, (const char *)lexeme.text.data);
    } else if (lexeme.kind != LEXEME_WORD && lexeme.kind != LEXEME_QUOTED_NAME) {
        parser_fail_expected(parser, what);
    }
    struct slice text = parser_take_text(parser);
    struct error error;
    if (text.size > LIMIT_NAME_BYTES) {
        parser_fail(parser, lexeme.place, STATUS_LIMIT, "too many bytes in a name: the limit is %d",
                    LIMIT_NAME_BYTES);
    } else if (text.size == 0 || memchr(text.data, '\0', text.size) != NULL ||
               type_validate(TYPE_TEXT, text, &error) != STATUS_OK) {
        parser_fail(parser, lexeme.place, STATUS_SYNTAX,
                    "a name must be UTF-8 that is not empty and has no zero byte");
    }
    return (struct ast_name){(const char *)text.data, lexeme.place};
}

void parse_names(struct parser *parser, struct ast_names *names)
{
    do {
        parser_check_limit(parser, names->count + 1, LIMIT_COLUMNS, "columns");
        struct ast_name name = parse_name(parser, "a column name");
        PARSER_APPEND(parser, names, name);
    } while (parser_accept(parser, ","));
}

struct ast_path parse_path(struct parser *parser, const char *what)
{
    struct ast_name first = parse_name(parser, what);
    if (parser_accept(parser, ".")) {
        return (struct ast_path){.keyspace = first, .name = parse_name(parser, what)};
    }
    return (struct ast_path){.keyspace = {parser->keyspace, first.place}, .name = first};
}

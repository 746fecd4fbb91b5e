#include "api/cql/lexer.h"

#include "model/duration.h"

static const char *const reserved_words[] = {
    "add",      "allow",    "alter",        "and",          "apply",  "asc",         "authorize",
    "batch",    "begin",    "by",           "columnfamily", "create", "delete",      "desc",
    "describe", "drop",     "entries",      "execute",      "from",   "full",        "grant",
    "if",       "in",       "index",        "infinity",     "insert", "into",        "is",
    "keyspace", "limit",    "materialized", "modify",       "nan",    "norecursive", "not",
    "null",     "of",       "on",           "or",           "order",  "primary",     "rename",
    "revoke",   "schema",   "select",       "set",          "table",  "to",          "token",
    "truncate", "unlogged", "update",       "use",          "using",  "view",        "where",
    "with",     "true",     "false",
};

static bool is_digit(uint8_t byte)
{
    return byte >= '0' && byte <= '9';
}

static bool is_letter(uint8_t byte)
{
    return (ascii_lower(byte) >= 'a' && ascii_lower(byte) <= 'z') || byte == '_';
}

static bool is_word_byte(uint8_t byte)
{
    return is_letter(byte) || is_digit(byte);
}

/* A unit may hold the two bytes of a micro sign. */
static bool is_duration_byte(uint8_t byte)
{
    return is_word_byte(byte) || byte == 0xc2 || byte == 0xb5;
}

static bool is_hex_digit(uint8_t byte)
{
    return is_digit(byte) || (ascii_lower(byte) >= 'a' && ascii_lower(byte) <= 'f');
}

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static bool is_inside_line(uint8_t byte)
{
    return byte != '\n' && byte != '\r';
}

static bool is_continuation(uint8_t byte)
{
    return (byte & 0xc0) == 0x80;
}

/* 0 past the end. */
static uint8_t byte_at(struct slice text, size_t at)
{
    return at < text.size ? text.data[at] : 0;
}

static size_t skip_while(struct slice text, size_t at, bool (*accepts)(uint8_t byte))
{
    while (at < text.size && accepts(text.data[at])) {
        at++;
    }
    return at;
}

static bool starts_with(struct slice text, const char *prefix)
{
    return slice_starts_with(text, slice_from_string(prefix));
}

/* The measures below give the size of what starts the text, or 0 if it is not closed or not there.
 */

/* For text whose two opening bytes are closed by two others. */
static size_t measure_enclosed(struct slice text, const char closing[2])
{
    const uint8_t *end = memmem(text.data + 2, text.size - 2, closing, 2);
    return end != NULL ? (size_t)(end - text.data) + 2 : 0;
}

static size_t measure_quoted(struct slice text)
{
    uint8_t quote = text.data[0];
    for (size_t at = 1; at < text.size; at++) {
        if (text.data[at] == quote && byte_at(text, ++at) != quote) {
            return at;
        }
    }
    return 0;
}

/* In `shape`, an x stands for a hexadecimal digit. */
static size_t measure_shape(struct slice text, const char *shape)
{
    size_t at = 0;
    for (; shape[at] != '\0'; at++) {
        uint8_t byte = byte_at(text, at);
        if (shape[at] == 'x' ? !is_hex_digit(byte) : byte != (uint8_t)shape[at]) {
            return 0;
        }
    }
    return is_word_byte(byte_at(text, at)) ? 0 : at;
}

static size_t measure_decimal(struct slice text, enum lexeme_kind *kind)
{
    size_t size = skip_while(text, 1, is_digit);
    *kind = LEXEME_INTEGER;
    if (byte_at(text, size) == '.' && byte_at(text, size + 1) != '.') {
        size = skip_while(text, size + 1, is_digit);
        *kind = LEXEME_REAL;
    }
    if (ascii_lower(byte_at(text, size)) == 'e') {
        uint8_t sign = byte_at(text, size + 1);
        size_t exponent = size + 1 + (sign == '+' || sign == '-');
        if (is_digit(byte_at(text, exponent))) {
            size = skip_while(text, exponent, is_digit);
            *kind = LEXEME_REAL;
        }
    }
    return size;
}

static size_t measure_number(struct slice text, enum lexeme_kind *kind)
{
    *kind = LEXEME_BLOB;
    size_t size = starts_with(text, "0x") || starts_with(text, "0X")
                      ? skip_while(text, 2, is_hex_digit)
                      : measure_decimal(text, kind);
    struct slice whole = slice_make(text.data, skip_while(text, size, is_duration_byte));
    struct duration duration;
    if (*kind == LEXEME_INTEGER && whole.size > size && duration_parse(whole, &duration)) {
        *kind = LEXEME_DURATION;
        return whole.size;
    }
    if (is_word_byte(byte_at(text, size))) {
        *kind = LEXEME_MALFORMED;
    }
    return skip_while(text, size, is_word_byte);
}

static size_t measure(struct slice text, enum lexeme_kind *kind)
{
    uint8_t first = text.data[0];
    if (first == '\'' || first == '"') {
        *kind = first == '"' ? LEXEME_QUOTED_NAME : LEXEME_STRING;
        return measure_quoted(text);
    }
    if (starts_with(text, "$$")) {
        *kind = LEXEME_STRING;
        return measure_enclosed(text, "$$");
    }
    size_t uuid_size = measure_shape(text, "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx");
    if (uuid_size != 0) {
        *kind = LEXEME_UUID;
        return uuid_size;
    }
    if (is_digit(first) || (first == '-' && is_digit(byte_at(text, 1)))) {
        return measure_number(text, kind);
    }
    if (is_letter(first)) {
        size_t duration_size = measure_shape(text, "Pxxxx-xx-xxTxx:xx:xx");
        *kind = duration_size != 0 ? LEXEME_DURATION : LEXEME_WORD;
        return duration_size != 0 ? duration_size : skip_while(text, 1, is_word_byte);
    }
    *kind = LEXEME_SYMBOL;
    if (starts_with(text, "/*")) {
        return 0;
    }
    bool is_pair = starts_with(text, "<=") || starts_with(text, ">=") || starts_with(text, "!=") ||
                   starts_with(text, "<>") || starts_with(text, "..");
    return is_pair ? 2 : skip_while(text, 1, is_continuation);
}

static size_t measure_gap(struct slice text)
{
    if (starts_with(text, "--") || starts_with(text, "//")) {
        return skip_while(text, 0, is_inside_line);
    }
    return starts_with(text, "/*") ? measure_enclosed(text, "*/") : skip_while(text, 0, is_blank);
}

static void advance(struct lexer *lexer, size_t size)
{
    for (size_t at = 0; at < size; at++) {
        uint8_t byte = lexer->rest.data[at];
        if (byte == '\n' || (byte == '\r' && byte_at(lexer->rest, at + 1) != '\n')) {
            lexer->place.line++;
            lexer->place.column = 1;
        } else if (!is_continuation(byte)) {
            lexer->place.column++;
        }
    }
    lexer->rest = slice_make(lexer->rest.data + size, lexer->rest.size - size);
}

struct lexer lexer_make(struct slice text)
{
    return (struct lexer){.rest = text.data != NULL ? text : SLICE_EMPTY, .place = {1, 1}};
}

struct lexeme lexer_next(struct lexer *lexer)
{
    for (size_t gap = measure_gap(lexer->rest); gap != 0; gap = measure_gap(lexer->rest)) {
        advance(lexer, gap);
    }
    struct lexeme lexeme = {.kind = LEXEME_END, .text = lexer->rest, .place = lexer->place};
    if (lexer->rest.size != 0) {
        size_t size = measure(lexer->rest, &lexeme.kind);
        if (size == 0) {
            lexeme.kind = LEXEME_UNTERMINATED;
        } else {
            lexeme.text.size = size;
        }
        advance(lexer, lexeme.text.size);
    }
    return lexeme;
}

bool lexeme_is(const struct lexeme *lexeme, const char *spelling)
{
    return (lexeme->kind == LEXEME_WORD || lexeme->kind == LEXEME_SYMBOL) &&
           ascii_lower(lexeme->text.data[0]) == ascii_lower((uint8_t)spelling[0]) &&
           ascii_equal_ignoring_case(lexeme->text, spelling);
}

bool lexeme_is_reserved(const struct lexeme *lexeme)
{
    for (size_t i = 0; i < COUNT_OF(reserved_words); i++) {
        if (lexeme_is(lexeme, reserved_words[i])) {
            return true;
        }
    }
    return false;
}

size_t lexer_statement_size(struct slice text)
{
    struct lexer lexer = lexer_make(text);
    struct lexeme lexeme = lexer_next(&lexer);
    bool may_open_batch = lexeme_is(&lexeme, "BEGIN");
    bool inside_batch = false;
    for (; lexeme.kind != LEXEME_END; lexeme = lexer_next(&lexer)) {
        if (may_open_batch && lexeme_is(&lexeme, "BATCH")) {
            inside_batch = true;
        } else if (lexeme_is(&lexeme, "APPLY")) {
            may_open_batch = false;
            inside_batch = false;
        } else if (!inside_batch && lexeme_is(&lexeme, ";")) {
            return text.size - lexer.rest.size;
        }
    }
    return 0;
}

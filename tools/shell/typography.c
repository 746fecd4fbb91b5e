#include "tools/shell/typography.h"

#include <string.h>
#include <utf8proc.h>

enum context {
    IN_CODE,
    IN_STRING,
    IN_NAME,
    IN_DOLLARS,
    IN_LINE_COMMENT,
    IN_BLOCK_COMMENT,
};

enum {
    END_OF_FILE_MARK = 0x1a, /* Old Windows programs end a file with it. */
    ZERO_WIDTH_SPACE = 0x200b,
    BYTE_ORDER_MARK = 0xfeff,
    FIRST_CURLY_QUOTE = 0x2018,
    LAST_CURLY_QUOTE = 0x201f,
};

/* Moves the context past the next byte, or the next two if they belong together. Returns which. */
static inline size_t step(enum context *context, const char *at, const char *end)
{
    char byte = *at;
    char next = at + 1 < end ? at[1] : '\0';
    bool is_dollars = byte == '$' && next == '$';
    if (*context != IN_CODE) {
        bool is_pair = (*context == IN_DOLLARS && is_dollars) ||
                       (*context == IN_BLOCK_COMMENT && byte == '*' && next == '/');
        if (is_pair || (*context == IN_STRING && byte == '\'') ||
            (*context == IN_NAME && byte == '"') ||
            (*context == IN_LINE_COMMENT && (byte == '\n' || byte == '\r'))) {
            *context = IN_CODE;
        }
        return is_pair ? 2 : 1;
    }
    if (byte == '\'' || byte == '"') {
        *context = byte == '"' ? IN_NAME : IN_STRING;
        return 1;
    }
    if (is_dollars || (byte == '/' && next == '*')) {
        *context = is_dollars ? IN_DOLLARS : IN_BLOCK_COMMENT;
    } else if ((byte == '-' || byte == '/') && next == byte) {
        *context = IN_LINE_COMMENT;
    }
    return *context != IN_CODE ? 2 : 1;
}

static bool is_quoted(enum context context)
{
    return context == IN_STRING || context == IN_NAME || context == IN_DOLLARS;
}

/* Returns the size of the character, or 0 if the bytes are not UTF-8. */
static size_t decode(const char *at, const char *end, utf8proc_int32_t *character)
{
    utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)at, end - at, character);
    return size > 0 ? (size_t)size : 0;
}

bool typography_ends_inside(const char *text, size_t size)
{
    enum context context = IN_CODE;
    for (size_t at = 0; at < size;) {
        at += step(&context, text + at, text + size);
    }
    return context != IN_CODE;
}

bool typography_has_symbol(const char *text, size_t size, char symbol)
{
    enum context context = IN_CODE;
    for (size_t at = 0; at < size; at += step(&context, text + at, text + size)) {
        if (context == IN_CODE && text[at] == symbol) {
            return true;
        }
    }
    return false;
}

void typography_tidy(struct text *text, bool is_complete)
{
    char *out = text_reserve(text, 0) - text->size;
    const char *end = out + text->size;
    enum context context = IN_CODE;
    for (const char *at = out; at < end;) {
        utf8proc_int32_t character = (unsigned char)*at;
        size_t size = context == IN_CODE && character >= 0x80 ? decode(at, end, &character) : 0;
        bool is_invisible = character == BYTE_ORDER_MARK || character == ZERO_WIDTH_SPACE;
        if (size > 0 && (is_invisible || utf8proc_category(character) == UTF8PROC_CATEGORY_ZS)) {
            *out = ' ';
            out += !is_invisible;
            at += size;
        } else if (*at == END_OF_FILE_MARK && context == IN_CODE) {
            at++;
        } else if (*at == '\r' && !is_quoted(context) &&
                   (at + 1 < end ? at[1] != '\n' : is_complete)) {
            at += step(&context, at, end);
            *out++ = '\n';
        } else {
            for (size = step(&context, at, end); size > 0; size--) {
                *out++ = *at++;
            }
        }
    }
    text->size = (size_t)(out - text->data);
}

/* The first character that cannot stand where it does: -1 for one that is not UTF-8, or 0. */
static utf8proc_int32_t find_misfit(const char *text, size_t size)
{
    enum context context = IN_CODE;
    utf8proc_int32_t quoted_curly = 0;
    for (size_t at = 0; at < size;) {
        if ((unsigned char)text[at] < 0x80 || (context != IN_CODE && !is_quoted(context))) {
            at += step(&context, text + at, text + size);
            continue;
        }
        utf8proc_int32_t character;
        size_t character_size = decode(text + at, text + size, &character);
        if (character_size == 0 || context == IN_CODE) {
            return character_size == 0 ? -1 : character;
        }
        bool is_curly = character >= FIRST_CURLY_QUOTE && character <= LAST_CURLY_QUOTE;
        quoted_curly = is_curly ? character : quoted_curly;
        at += character_size;
    }
    /* A string that never ends may have been closed with a curly quote. */
    return is_quoted(context) ? quoted_curly : 0;
}

void typography_explain(const char *text, size_t size, limpet_error *error)
{
    utf8proc_int32_t character = find_misfit(text, size);
    unsigned line = error->line;
    unsigned column = error->column;
    if (character < 0) {
        tool_fail(error, error->code, "%s. The text is not UTF-8; save it in that encoding",
                  error->message);
    } else if (character >= FIRST_CURLY_QUOTE && character <= LAST_CURLY_QUOTE) {
        tool_fail(error, error->code,
                  "%s. U+%04X is a curly quote; strings need straight ones, as in 'text'",
                  error->message, (unsigned)character);
    } else if (character > 0 && error->code == LIMPET_SYNTAX) {
        tool_fail(error, error->code, "%s. The character U+%04X can stand only within quotes",
                  error->message, (unsigned)character);
    }
    error->line = line;
    error->column = column;
}

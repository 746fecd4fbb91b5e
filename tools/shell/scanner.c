#include "tools/shell/scanner.h"

#include <pwd.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/shell/shell.h"

struct scanner scanner_make(const char *text, size_t size)
{
    return (struct scanner){text, text, text + size};
}

static char to_lower(char byte)
{
    return byte >= 'A' && byte <= 'Z' ? (char)(byte - 'A' + 'a') : byte;
}

static bool is_word_byte(char byte)
{
    byte = to_lower(byte);
    return (byte >= 'a' && byte <= 'z') || (byte >= '0' && byte <= '9') || byte == '_';
}

/* The byte after `word`, which is in lower case, or NULL if it is not next. */
static const char *match(const struct scanner *scanner, const char *word)
{
    const char *at = scanner->at;
    for (; *word != '\0'; word++, at++) {
        if (at == scanner->end || to_lower(*at) != *word) {
            return NULL;
        }
    }
    return at;
}

static const char *find(const struct scanner *scanner, const char *from, const char *text)
{
    return memmem(from, (size_t)(scanner->end - from), text, strlen(text));
}

void scanner_skip_blanks(struct scanner *scanner)
{
    while (scanner->at < scanner->end) {
        const char *found;
        if (*scanner->at == ' ' || (*scanner->at >= '\t' && *scanner->at <= '\r')) {
            scanner->at++;
        } else if (match(scanner, "--") || match(scanner, "//")) {
            found = find(scanner, scanner->at, "\n");
            scanner->at = found != NULL ? found : scanner->end;
        } else if (match(scanner, "/*") && (found = find(scanner, scanner->at + 2, "*/")) != NULL) {
            scanner->at = found + 2;
        } else {
            return;
        }
    }
}

bool scanner_accept(struct scanner *scanner, const char *word)
{
    scanner_skip_blanks(scanner);
    const char *after = match(scanner, word);
    if (after == NULL || (is_word_byte(word[0]) && after < scanner->end && is_word_byte(*after))) {
        return false;
    }
    scanner->at = after;
    return true;
}

static bool read_quoted(struct scanner *scanner, char quote, struct text *value)
{
    scanner_skip_blanks(scanner);
    if (scanner->at == scanner->end || *scanner->at != quote) {
        return false;
    }
    value->size = 0;
    for (const char *at = scanner->at + 1; at < scanner->end; at++) {
        if (*at == quote && (++at == scanner->end || *at != quote)) {
            scanner->at = at;
            return true;
        }
        text_append_byte(value, *at);
    }
    return false;
}

bool scanner_string(struct scanner *scanner, struct text *value)
{
    return read_quoted(scanner, '\'', value);
}

void expand_home(struct text *path)
{
    const char *text = text_string(path);
    if (text[0] != '~') {
        return;
    }
    size_t prefix_size = strcspn(text, "/");
    struct text expanded = {0};
    text_append(&expanded, text + 1, prefix_size - 1);
    const char *home = prefix_size == 1 ? getenv("HOME") : NULL;
    if (home == NULL) {
        const struct passwd *user =
            prefix_size == 1 ? getpwuid(getuid()) : getpwnam(text_string(&expanded));
        home = user != NULL ? user->pw_dir : NULL;
    }
    if (home != NULL) {
        expanded.size = 0;
        text_printf(&expanded, "%s%s", home, text + prefix_size);
        path->size = 0;
        text_append(path, expanded.data, expanded.size);
    }
    text_release(&expanded);
}

bool scanner_path(struct scanner *scanner, struct text *path)
{
    bool is_found = scanner_string(scanner, path);
    if (is_found) {
        expand_home(path);
    }
    return is_found;
}

bool scanner_name(struct scanner *scanner, struct text *name)
{
    if (read_quoted(scanner, '"', name)) {
        return true;
    }
    name->size = 0;
    while (scanner->at < scanner->end && is_word_byte(*scanner->at)) {
        text_append_byte(name, to_lower(*scanner->at++));
    }
    return name->size > 0;
}

bool scanner_at_end(struct scanner *scanner)
{
    scanner_accept(scanner, ";");
    scanner_skip_blanks(scanner);
    return scanner->at == scanner->end;
}

limpet_code scanner_fail(struct scanner *scanner, limpet_error *error, limpet_code code,
                         const char *format, ...)
{
    struct place place = {NULL, 1, 1};
    scanner_skip_blanks(scanner);
    place_advance(&place, scanner->start, (size_t)(scanner->at - scanner->start));
    *error = (limpet_error){.code = code, .line = place.line, .column = place.column};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return code;
}

limpet_code scanner_expect_end(struct scanner *scanner, limpet_error *error)
{
    return scanner_at_end(scanner)
               ? LIMPET_OK
               : scanner_fail(scanner, error, LIMPET_SYNTAX, "expected the end of the command");
}

#include "tools/shell/display.h"

#include <string.h>
#include <utf8proc.h>

/* Controls, line separators, and the marks that reorder the rest of a line. */
static bool must_escape(utf8proc_int32_t character)
{
    return character < 0x20 || (character >= 0x7f && character < 0xa0) ||
           (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

static void append_escape(struct text *out, utf8proc_int32_t character)
{
    if (character == '\n' || character == '\r' || character == '\t') {
        text_append_string(out, character == '\n' ? "\\n" : (character == '\r' ? "\\r" : "\\t"));
    } else if (character < 0x100) {
        text_printf(out, "\\x%02x", (unsigned)character);
    } else {
        text_printf(out, "\\u%04x", (unsigned)character);
    }
}

size_t display_append(struct text *out, const char *bytes, size_t size)
{
    size_t width = 0;
    for (size_t at = 0; at < size;) {
        utf8proc_int32_t character;
        utf8proc_ssize_t length = utf8proc_iterate((const utf8proc_uint8_t *)bytes + at,
                                                   (utf8proc_ssize_t)(size - at), &character);
        size_t before = out->size;
        if (length <= 0 || must_escape(character)) {
            append_escape(out, length <= 0 ? (unsigned char)bytes[at] : character);
            width += out->size - before;
        } else {
            text_append(out, bytes + at, (size_t)length);
            width += (size_t)utf8proc_charwidth(character);
        }
        at += length <= 0 ? 1 : (size_t)length;
    }
    return width;
}

size_t display_prefix(const char *bytes, size_t size, size_t limit, size_t *width)
{
    size_t at = 0;
    for (*width = 0; at < size;) {
        utf8proc_int32_t character;
        utf8proc_ssize_t length = utf8proc_iterate((const utf8proc_uint8_t *)bytes + at,
                                                   (utf8proc_ssize_t)(size - at), &character);
        if (length <= 0 || *width + (size_t)utf8proc_charwidth(character) > limit) {
            break;
        }
        *width += (size_t)utf8proc_charwidth(character);
        at += (size_t)length;
    }
    return at;
}

bool display_lines(FILE *out, const char *text)
{
    struct text shown = {0};
    for (const char *at = text; *at != '\0';) {
        size_t size = strcspn(at, "\n\t");
        display_append(&shown, at, size);
        size_t kept = strspn(at + size, "\n\t");
        text_append(&shown, at + size, kept);
        at += size + kept;
    }
    fputs(text_string(&shown), out);
    bool is_exact = shown.size == strlen(text);
    text_release(&shown);
    return is_exact;
}

void display_message(const char *label, const char *message)
{
    struct text shown = {0};
    display_append(&shown, message, strlen(message));
    fprintf(stderr, "%s: %s\n", label, text_string(&shown));
    text_release(&shown);
}

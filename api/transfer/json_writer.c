#include "api/transfer/json_writer.h"

#include "api/transfer/json_split.h"

enum {
    DELETE = 0x7f
};

void json_append_string(struct string *out, struct field text)
{
    string_append_byte(out, '"');
    size_t written = 0;
    for (size_t at = 0; at < text.size; at++) {
        unsigned char byte = (unsigned char)text.text[at];
        if (byte >= ' ' && byte != '"' && byte != '\\' && byte != DELETE) {
            continue;
        }
        string_append(out, text.text + written, at - written);
        written = at + 1;
        if (byte == '"' || byte == '\\' || byte == '\n') {
            string_append(out, (char[]){'\\', byte == '\n' ? 'n' : (char)byte}, 2);
        } else {
            string_printf(out, "\\u%04x", byte);
        }
    }
    string_append(out, text.text + written, text.size - written);
    string_append_byte(out, '"');
}

void json_append_compact(struct string *out, struct field value)
{
    struct record decoded = {0};
    const char *end = value.text + value.size;
    for (const char *at = value.text; at < end; at++) {
        if (*at != '"') {
            string_append(out, at, is_visible_ascii(*at));
            continue;
        }
        const char *start = at;
        bool has_escapes = false;
        for (at++; *at != '"'; at += *at == '\\' ? 2 : 1) {
            has_escapes |= *at == '\\';
        }
        struct field string = {start, (size_t)(at + 1 - start), FORM_BARE};
        if (!has_escapes) {
            string_append(out, string.text, string.size);
        } else if (json_split(&decoded, string)) {
            json_append_string(out, decoded.fields[0]);
        } else {
            out->failed = true;
        }
    }
    record_release(&decoded);
}

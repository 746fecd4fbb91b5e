/*
 * This is more lenient than CQL, because cqlsh is: inside a value it leaves dates, times and the
 * names of fields unquoted, and writes null as nothing at all or as Python's None.
 */
#include "api/transfer/literal_split.h"

enum {
    ITEMS_MAX = 1 << 23 /* More than fit into a value of 16 MiB. */
};

struct splitter {
    struct record *record;
    const char *at;
    const char *end; /* At the closing bracket. */
    const char *null_text;
};

static char closer_of(char opener)
{
    return opener == '[' ? ']' : (opener == '{' ? '}' : (opener == '(' ? ')' : '\0'));
}

static void skip_blanks(struct splitter *splitter)
{
    while (splitter->at < splitter->end &&
           (*splitter->at == ' ' || (*splitter->at >= '\t' && *splitter->at <= '\r'))) {
        splitter->at++;
    }
}

static bool read_quoted(struct splitter *splitter, struct field *item)
{
    struct string *store = &splitter->record->unescaped;
    char quote = *splitter->at++;
    size_t start = store->size;
    while (splitter->at < splitter->end) {
        char byte = *splitter->at++;
        if (byte == quote && (splitter->at == splitter->end || *splitter->at != quote)) {
            *item = (struct field){store->data + start, store->size - start, FORM_QUOTED};
            return true;
        }
        splitter->at += byte == quote;
        string_append_byte(store, byte);
    }
    return false;
}

static bool skip_nested(struct splitter *splitter)
{
    char quote = '\0';
    for (size_t depth = 0; splitter->at < splitter->end;) {
        char byte = *splitter->at++;
        if (quote != '\0') {
            quote = byte == quote ? '\0' : quote;
        } else if (byte == '\'' || byte == '"') {
            quote = byte;
        } else if (closer_of(byte) != '\0') {
            depth++;
        } else if ((byte == ']' || byte == '}' || byte == ')') && --depth == 0) {
            return true;
        }
    }
    return false;
}

/* An unquoted key may be a time, so a colon with a space after it is the better end. */
static void skip_bare(struct splitter *splitter, bool is_name)
{
    const char *first_colon = NULL;
    for (; splitter->at < splitter->end && *splitter->at != ','; splitter->at++) {
        char byte = *splitter->at;
        if (first_colon != NULL && (byte == '\'' || byte == '"' || closer_of(byte) != '\0')) {
            break;
        }
        if (is_name && byte == ':' && splitter->at[1] == ' ') {
            return;
        }
        first_colon = is_name && byte == ':' && first_colon == NULL ? splitter->at : first_colon;
    }
    splitter->at = first_colon != NULL ? first_colon : splitter->at;
}

static bool read_item(struct splitter *splitter, bool is_name)
{
    skip_blanks(splitter);
    const char *start = splitter->at;
    struct field item;
    if (*start == '\'' || *start == '"') {
        if (!read_quoted(splitter, &item)) {
            return false;
        }
    } else {
        if (closer_of(*start) == '\0') {
            skip_bare(splitter, is_name);
        } else if (!skip_nested(splitter)) {
            return false;
        }
        item = field_trim((struct field){start, (size_t)(splitter->at - start), FORM_BARE});
        bool is_null = item.size == 0 || field_spells(item, "null") || field_equals(item, "None") ||
                       (splitter->null_text != NULL && field_equals(item, splitter->null_text));
        item = is_null && !is_name ? (struct field){0} : item;
    }
    record_add(splitter->record, item);
    skip_blanks(splitter);
    return splitter->record->count < ITEMS_MAX;
}

static bool read_items(struct splitter *splitter, bool has_names)
{
    skip_blanks(splitter);
    for (bool has_more = splitter->at < splitter->end; has_more; splitter->at++) {
        if (has_names && (!read_item(splitter, true) || *splitter->at++ != ':')) {
            return false;
        }
        if (!read_item(splitter, false)) {
            return false;
        }
        has_more = splitter->at < splitter->end;
        if (has_more && *splitter->at != ',') {
            return false;
        }
    }
    return true;
}

bool literal_split(struct record *record, struct field literal, bool has_names,
                   const char *null_text)
{
    /* Room for all of the text at once, so that earlier items do not move. */
    record_clear(record);
    if (string_reserve(&record->unescaped, literal.size) == NULL) {
        return false;
    }
    char closer = literal.size >= 2 ? closer_of(literal.text[0]) : '\0';
    if (closer == '\0' || literal.text[literal.size - 1] != closer) {
        record->fault = "it is not in brackets";
        return false;
    }
    struct splitter splitter = {record, literal.text + 1, literal.text + literal.size - 1,
                                null_text};
    if (!read_items(&splitter, has_names)) {
        record->fault = "a quote, a bracket, a colon or a comma is missing";
    }
    return record->fault == NULL && !record->unescaped.failed;
}

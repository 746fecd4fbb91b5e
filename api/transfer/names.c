#include "api/transfer/names.h"

#include <stdlib.h>
#include <utf8proc.h>

#include "api/transfer/support.h"

enum {
    CHARACTERS_MAX = 1024,
    CHARACTER_BYTES_MAX = 4,
    FOLDED_BYTES = CHARACTERS_MAX * CHARACTER_BYTES_MAX + 1,
    /* Leaves room for the number that makes a name distinct. */
    STEM_BYTES_MAX = NAME_BYTES_MAX - sizeof "_1024",
};

/* Returns the count of characters in NFKC, or 0 for a name that is too long or not UTF-8. */
static size_t normalize(struct field name, utf8proc_option_t more,
                        utf8proc_int32_t characters[CHARACTERS_MAX])
{
    utf8proc_option_t options = UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_IGNORE | more;
    if (name.size == 0 || name.size > CHARACTERS_MAX) {
        return 0;
    }
    utf8proc_ssize_t count =
        utf8proc_decompose((const utf8proc_uint8_t *)name.text, (utf8proc_ssize_t)name.size,
                           characters, CHARACTERS_MAX, options);
    count = count > 0 && count <= CHARACTERS_MAX
                ? utf8proc_normalize_utf32(characters, count, options)
                : 0;
    return count > 0 ? (size_t)count : 0;
}

/* Letters, marks and numbers. */
static bool is_word_character(utf8proc_int32_t character)
{
    utf8proc_category_t category = utf8proc_category(character);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO;
}

static void fold(struct field name, char folded[FOLDED_BYTES])
{
    utf8proc_int32_t characters[CHARACTERS_MAX];
    size_t count = normalize(name, UTF8PROC_CASEFOLD, characters);
    for (size_t at = 0; at < count; at++) {
        /* Delimiters stay, so that a line that was split at the wrong one spells no name. */
        if (is_word_character(characters[at]) || characters[at] == ';' || characters[at] == '|') {
            folded += utf8proc_encode_char(characters[at], (utf8proc_uint8_t *)folded);
        }
    }
    *folded = '\0';
}

limpet_code names_add(struct names *names, struct field name, limpet_error *error)
{
    struct name *items = realloc(names->items, (names->count + 1) * sizeof *items);
    if (items == NULL) {
        return FAIL_MEMORY(error);
    }
    names->items = items;
    char folded[FOLDED_BYTES];
    fold(name, folded);
    size_t folded_size = strlen(folded) + 1;
    char *text = calloc(1, name.size + 1 + folded_size);
    if (text == NULL) {
        return FAIL_MEMORY(error);
    }
    if (name.size > 0) {
        memcpy(text, name.text, name.size);
    }
    memcpy(text + name.size + 1, folded, folded_size);
    items[names->count++] = (struct name){text, name.size, text + name.size + 1};
    return LIMPET_OK;
}

limpet_code names_split(struct names *names, const char *list, limpet_error *error)
{
    names_release(names);
    while (*list != '\0') {
        size_t size = strcspn(list, ",");
        TRY(names_add(names, field_trim((struct field){list, size, FORM_BARE}), error));
        list += size + (list[size] == ',');
    }
    return LIMPET_OK;
}

void names_release(struct names *names)
{
    for (size_t at = 0; at < names->count; at++) {
        free(names->items[at].text);
    }
    free(names->items);
    *names = (struct names){0};
}

size_t names_find_exact(const struct names *names, struct field field)
{
    for (size_t at = 0; at < names->count; at++) {
        if (names->items[at].size == field.size &&
            (field.size == 0 || memcmp(names->items[at].text, field.text, field.size) == 0)) {
            return at;
        }
    }
    return NO_NAME;
}

size_t names_find(const struct names *names, struct field field)
{
    size_t found = names_find_exact(names, field);
    if (found != NO_NAME || names->count == 0) {
        return found;
    }
    char wanted[FOLDED_BYTES];
    fold(field, wanted);
    size_t matches = 0;
    for (size_t at = 0; wanted[0] != '\0' && at < names->count; at++) {
        if (strcmp(names->items[at].folded, wanted) == 0) {
            found = at;
            matches++;
        }
    }
    return matches == 1 ? found : NO_NAME;
}

void names_join(const struct names *names, bool is_quoted, struct string *out)
{
    for (size_t at = 0; at < names->count; at++) {
        string_append_text(out, at > 0 ? ", " : "");
        if (is_quoted) {
            string_append_quoted(out, names->items[at].text, names->items[at].size, '"');
        } else {
            string_append(out, names->items[at].text, names->items[at].size);
        }
    }
}

/* Whether a new word starts at a capital, as in firstName and HTTPServer, but not in IDs. */
static bool starts_word(const utf8proc_int32_t *characters, size_t at, size_t count)
{
    if (at == 0 || !utf8proc_isupper(characters[at])) {
        return false;
    }
    bool before_lower = at + 2 < count && utf8proc_islower(characters[at + 1]) &&
                        is_word_character(characters[at + 2]);
    return utf8proc_islower(characters[at - 1]) || before_lower;
}

static void append_snake_case(struct string *out, struct field name)
{
    utf8proc_int32_t characters[CHARACTERS_MAX];
    size_t count = normalize(name, 0, characters);
    bool is_after_gap = false;
    for (size_t at = 0; at < count && out->size + CHARACTER_BYTES_MAX < STEM_BYTES_MAX; at++) {
        if (!is_word_character(characters[at])) {
            is_after_gap |= characters[at] != '\'' && characters[at] != 0x2019;
            continue;
        }
        if (out->size > 0 && (is_after_gap || starts_word(characters, at, count))) {
            string_append_byte(out, '_');
        }
        is_after_gap = false;
        utf8proc_uint8_t bytes[CHARACTER_BYTES_MAX];
        utf8proc_ssize_t size = utf8proc_encode_char(utf8proc_tolower(characters[at]), bytes);
        string_append(out, (const char *)bytes, (size_t)size);
    }
}

limpet_code names_add_snake_case(struct names *names, struct field name, size_t position,
                                 limpet_error *error)
{
    struct string made = {0};
    append_snake_case(&made, name);
    if (made.size == 0) {
        string_printf(&made, "column_%zu", position);
    }
    size_t stem_size = made.size;
    for (size_t copy = 2;
         !made.failed && names_find_exact(names, field_of(string_text(&made))) != NO_NAME; copy++) {
        made.size = stem_size;
        string_printf(&made, "_%zu", copy);
    }
    limpet_code code =
        made.failed ? FAIL_MEMORY(error) : names_add(names, field_of(string_text(&made)), error);
    string_release(&made);
    return code;
}

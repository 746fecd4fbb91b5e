#include "api/transfer/table_design.h"

#include "api/transfer/statements.h"
#include "api/transfer/support.h"

struct design {
    const struct destination *destination;
    const struct names *columns;
    const struct type_choice *choices;
    size_t key[COLUMNS_MAX];
    size_t key_count;
    size_t partition_count;
    struct string *out;
};

/* Only the library knows its reserved words, so it is asked. */
static bool needs_quotes(const struct design *design, const char *name)
{
    if (name[0] < 'a' || name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_")] != '\0') {
        return true;
    }
    struct string cql = {0};
    string_printf(&cql, "CREATE TABLE %s (%s int PRIMARY KEY)", design->destination->table, name);
    limpet_statement *statement;
    limpet_code code =
        prepare_built(design->destination->database, &cql, &statement, &(limpet_error){0});
    limpet_finalize(statement);
    return code != LIMPET_OK;
}

static void append_name(const struct design *design, size_t column)
{
    const struct name *name = &design->columns->items[column];
    if (needs_quotes(design, name->text)) {
        string_append_quoted(design->out, name->text, name->size, '"');
    } else {
        string_append(design->out, name->text, name->size);
    }
}

static limpet_code find_column(const struct design *design, const char *option, struct field name,
                               size_t *column, limpet_error *error)
{
    *column = mapping_find_column(design->destination->mapping, name);
    if (*column != NO_NAME) {
        return LIMPET_OK;
    }
    struct string list = {0};
    names_join(design->columns, false, &list);
    failure_describe(error, LIMPET_NOT_FOUND, "%s names '%.*s', but the columns are %s", option,
                     shown_size(name), name.text, string_text(&list));
    string_release(&list);
    return LIMPET_NOT_FOUND;
}

static size_t place_in_key(const struct design *design, size_t column)
{
    for (size_t at = 0; at < design->key_count; at++) {
        if (design->key[at] == column) {
            return at;
        }
    }
    return NO_NAME;
}

/* As within PRIMARY KEY (...): "a, b", or "(a, b), c" for a partition key of two columns. */
static limpet_code read_key(struct design *design, const struct names *parts, limpet_error *error)
{
    bool is_grouped = parts->count > 0 && parts->items[0].text[0] == '(';
    design->partition_count = is_grouped ? 0 : 1;
    for (size_t at = 0; at < parts->count; at++) {
        struct field name = name_field(&parts->items[at]);
        if (is_grouped && at == 0) {
            name = (struct field){name.text + 1, name.size - 1, FORM_BARE};
        }
        if (design->partition_count == 0 && name.size > 0 && name.text[name.size - 1] == ')') {
            design->partition_count = at + 1;
            name.size--;
        }
        size_t column;
        TRY(find_column(design, "KEY", field_trim(name), &column, error));
        if (place_in_key(design, column) != NO_NAME) {
            return FAIL(error, LIMPET_INVALID, "KEY names %s twice",
                        design->columns->items[column].text);
        }
        design->key[design->key_count++] = column;
    }
    return design->key_count > 0 && design->partition_count > 0
               ? LIMPET_OK
               : FAIL(error, LIMPET_INVALID, "KEY takes names, such as 'a, b' or '(a, b), c'");
}

static void append_column(const struct design *design, size_t column)
{
    struct type_choice choice = design->choices[column];
    string_append_text(design->out, "    ");
    append_name(design, column);
    if (!is_nested_type(choice.type)) {
        string_printf(design->out, " %s,\n", limpet_type_name(choice.type));
        return;
    }
    bool is_frozen = place_in_key(design, column) != NO_NAME;
    string_printf(design->out, " %s%s%s>%s,\n", is_frozen ? "frozen<" : "",
                  choice.type == LIMPET_TYPE_LIST ? "list<" : "map<text, ",
                  limpet_type_name(choice.item_type), is_frozen ? ">" : "");
}

static void append_table(const struct design *design)
{
    string_printf(design->out, "CREATE TABLE %s (\n", design->destination->table);
    for (size_t column = 0; column < design->columns->count; column++) {
        append_column(design, column);
    }
    bool is_grouped = design->partition_count > 1;
    string_printf(design->out, "    PRIMARY KEY (%s", is_grouped ? "(" : "");
    for (size_t at = 0; at < design->key_count; at++) {
        string_append_text(design->out, at > 0 ? ", " : "");
        append_name(design, design->key[at]);
        string_append_text(design->out, is_grouped && at + 1 == design->partition_count ? ")" : "");
    }
    string_append_text(design->out, ")\n);\n");
}

/* Text gets the mode that serves every kind of LIKE, and that matches what a scan would. */
static void append_index(const struct design *design, size_t column)
{
    bool is_frozen =
        is_nested_type(design->choices[column].type) && place_in_key(design, column) != NO_NAME;
    string_printf(design->out, "CREATE INDEX ON %s (%s", design->destination->table,
                  is_frozen ? "FULL(" : "");
    append_name(design, column);
    string_printf(design->out, "%s)%s;\n", is_frozen ? ")" : "",
                  design->choices[column].type == LIMPET_TYPE_TEXT
                      ? " WITH OPTIONS = {'mode': 'CONTAINS'}"
                      : "");
}

static limpet_code append_indexes(const struct design *design, const struct names *names,
                                  limpet_error *error)
{
    bool is_indexed[COLUMNS_MAX] = {false};
    bool is_all = names->count == 1 && strcmp(names->items[0].text, "*") == 0;
    for (size_t at = 0; !is_all && at < names->count; at++) {
        size_t column;
        TRY(find_column(design, "INDEXES", name_field(&names->items[at]), &column, error));
        is_indexed[column] = true;
    }
    for (size_t column = 0; column < design->columns->count; column++) {
        bool is_whole_key = design->partition_count == 1 && design->key[0] == column;
        if (is_all ? !is_whole_key : is_indexed[column]) {
            append_index(design, column);
        }
    }
    return LIMPET_OK;
}

limpet_code table_design_write(const struct destination *destination,
                               const struct type_choice *choices, struct string *out,
                               limpet_error *error)
{
    const struct options *options = destination->mapping->options;
    struct design design = {destination, &destination->mapping->columns, choices, .out = out};
    struct names key = {0};
    limpet_code code = names_split(&key, options->key != NULL ? options->key : ROW_COLUMN, error);
    code = code == LIMPET_OK ? read_key(&design, &key, error) : code;
    names_release(&key);
    TRY(code);
    append_table(&design);
    TRY(append_indexes(&design, &options->indexes, error));
    string_text(out);
    return string_check(out, error);
}

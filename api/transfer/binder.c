/*
 * A scalar is respelled and bound as text. A nested value is cut into its items, by the rules of
 * JSON or of CQL, and these are bound one by one, so they get the same spellings as whole fields.
 */
#include "api/transfer/binder.h"

#include <stdlib.h>

#include "api/transfer/csv_writer.h"
#include "api/transfer/json_split.h"
#include "api/transfer/json_writer.h"
#include "api/transfer/literal_split.h"
#include "api/transfer/support.h"

struct binder_level {
    struct record items;
    struct binder_level *inner;
};

static bool is_json_container(struct field field)
{
    return field.form == FORM_JSON_ARRAY || field.form == FORM_JSON_OBJECT;
}

static limpet_code bind_scalar(struct binder *binder, struct spelling *spelling, struct field field,
                               limpet_error *error)
{
    struct field value = field;
    if (!is_text_type(spelling->type)) {
        field = value = field_trim(field);
        const char *refusal = value.size > 0 ? respell(spelling, &value) : NULL;
        if (refusal != NULL) {
            return FAIL(error, LIMPET_INVALID, "'%.*s' %s", shown_size(field), field.text, refusal);
        }
    } else if (is_json_container(field)) {
        spelling->rewritten.size = 0;
        json_append_compact(&spelling->rewritten, field);
        value = (struct field){spelling->rewritten.data, spelling->rewritten.size, FORM_BARE};
    }
    if (spelling->rewritten.failed) {
        return FAIL_MEMORY(error);
    }
    if (limpet_bind_text(binder->statement, binder->parameter, value.text, value.size) !=
        LIMPET_OK) {
        binder->original = field;
        binder->bound = value;
        return BINDING_REFUSED;
    }
    return LIMPET_OK;
}

static limpet_code bind_nested(struct binder *binder, const limpet_data_type *type,
                               struct field field, struct binder_level **level,
                               limpet_error *error);

static limpet_code bind_item(struct binder *binder, const limpet_data_type *type, struct field item,
                             struct binder_level *level, limpet_error *error)
{
    limpet_type kind = limpet_data_type_kind(type);
    if (item.text == NULL) {
        return limpet_bind_null(binder->statement, binder->parameter) == LIMPET_OK
                   ? LIMPET_OK
                   : BINDING_REFUSED;
    }
    if (is_nested_type(kind)) {
        return bind_nested(binder, type, item, &level->inner, error);
    }
    /* Commas part the items, so numbers have points. No item settles the spelling of another. */
    struct spelling spelling = binder->spelling;
    spelling.type = kind;
    spelling.habits = habits_from_options(spelling.options, kind);
    spelling.habits.decimal_separator = '.';
    limpet_code code = bind_scalar(binder, &spelling, item, error);
    binder->spelling.rewritten = spelling.rewritten;
    return code;
}

/* The field of a user-defined type that a name spells exactly, or else in another letter case. */
static size_t find_part(const limpet_data_type *type, struct field name)
{
    size_t found = NO_NAME;
    for (size_t part = 0; part < limpet_data_type_part_count(type); part++) {
        const char *part_name = limpet_data_type_field_name(type, part);
        if (field_equals(name, part_name)) {
            return part;
        }
        found = found == NO_NAME && field_spells(name, part_name) ? part : found;
    }
    return found;
}

static limpet_code bind_fields(struct binder *binder, const limpet_data_type *type,
                               struct binder_level *level, limpet_error *error)
{
    const struct record *items = &level->items;
    size_t part_count = limpet_data_type_part_count(type);
    struct field *values = calloc(part_count, sizeof *values);
    limpet_code code = values != NULL ? LIMPET_OK : FAIL_MEMORY(error);
    for (size_t at = 0; code == LIMPET_OK && at < items->count; at += 2) {
        struct field name = items->fields[at];
        size_t part = find_part(type, name);
        if (part == NO_NAME || values[part].text != NULL) {
            code = FAIL(error, LIMPET_INVALID, "'%.*s' is %s of %s", shown_size(name), name.text,
                        part == NO_NAME ? "not a field" : "given twice as a field",
                        limpet_data_type_name(type));
        } else {
            values[part] = items->fields[at + 1];
        }
    }
    for (size_t part = 0; code == LIMPET_OK && part < part_count; part++) {
        code = bind_item(binder, limpet_data_type_part(type, part), values[part], level, error);
    }
    free(values);
    return code;
}

static limpet_code bind_items(struct binder *binder, const limpet_data_type *type,
                              struct binder_level *level, limpet_error *error)
{
    limpet_type kind = limpet_data_type_kind(type);
    if (kind == LIMPET_TYPE_USER) {
        return bind_fields(binder, type, level, error);
    }
    size_t part_count = limpet_data_type_part_count(type);
    if (kind == LIMPET_TYPE_TUPLE && level->items.count > part_count) {
        return FAIL(error, LIMPET_INVALID, "%zu items are too many for %s", level->items.count,
                    limpet_data_type_name(type));
    }
    for (size_t at = 0; at < level->items.count; at++) {
        TRY(bind_item(binder, limpet_data_type_part(type, at % part_count), level->items.fields[at],
                      level, error));
    }
    return LIMPET_OK;
}

static limpet_code split(const struct binder *binder, const limpet_data_type *type,
                         struct field field, struct record *items, limpet_error *error)
{
    const struct options *options = binder->spelling.options;
    limpet_type kind = limpet_data_type_kind(type);
    bool has_names = kind == LIMPET_TYPE_MAP || kind == LIMPET_TYPE_USER;
    bool has_json_shape = field.size > 0 && field.text[0] == (has_names ? '{' : '[');
    /* A CSV field may hold JSON too. Without double quotes, both notations mean the same. */
    bool may_be_json = is_json_container(field) ||
                       (options->format != FILE_CQLSH && memchr(field.text, '"', field.size));
    if (has_json_shape && may_be_json && json_split(items, field)) {
        return LIMPET_OK;
    }
    const char *fault = has_names ? "it is not a JSON object" : "it is not a JSON array";
    if (!is_json_container(field)) {
        if (literal_split(items, field, has_names, options->null_text)) {
            return LIMPET_OK;
        }
        fault = items->fault;
    }
    TRY(string_check(&items->unescaped, error));
    return FAIL(error, LIMPET_INVALID, "'%.*s' is not a valid %s: %s", shown_size(field),
                field.text, limpet_data_type_name(type), fault);
}

/* The depth of the type bounds the recursion. */
static limpet_code bind_nested(struct binder *binder, const limpet_data_type *type,
                               struct field field, struct binder_level **level, limpet_error *error)
{
    if (*level == NULL && (*level = calloc(1, sizeof **level)) == NULL) {
        return FAIL_MEMORY(error);
    }
    TRY(split(binder, type, field_trim(field), &(*level)->items, error));
    /* The value is closed after a failure too, or else the next row would add to it. */
    limpet_code code = limpet_bind_open(binder->statement, binder->parameter) == LIMPET_OK
                           ? bind_items(binder, type, *level, error)
                           : BINDING_REFUSED;
    if (limpet_bind_close(binder->statement, binder->parameter) != LIMPET_OK && code == LIMPET_OK) {
        return BINDING_REFUSED;
    }
    return code;
}

limpet_code binder_bind(struct binder *binder, limpet_statement *statement, size_t parameter,
                        struct field field, limpet_error *error)
{
    struct spelling *spelling = &binder->spelling;
    binder->statement = statement;
    binder->parameter = parameter;
    if (is_nested_type(spelling->type)) {
        binder->original = binder->bound = field;
        return bind_nested(binder, limpet_parameter_data_type(statement, parameter), field,
                           &binder->levels, error);
    }
    if (spelling->options->escapes_formulas && is_text_type(spelling->type) && field.size > 0 &&
        field.text[0] == '\'' && needs_formula_guard(field)) {
        field = (struct field){field.text + 1, field.size - 1, field.form};
    }
    if (binder->is_mixed) {
        spelling->habits = (struct habits){0};
    }
    return bind_scalar(binder, spelling, field, error);
}

void binder_release(struct binder *binder)
{
    string_release(&binder->spelling.rewritten);
    while (binder->levels != NULL) {
        struct binder_level *level = binder->levels;
        binder->levels = level->inner;
        record_release(&level->items);
        free(level);
    }
}

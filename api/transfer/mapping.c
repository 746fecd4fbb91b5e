#include "api/transfer/mapping.h"

#include <inttypes.h>
#include <stdlib.h>

#include "api/transfer/encoding.h"
#include "api/transfer/support.h"

/* The targets that are no column. An unnamed field must be empty. */
#define UNNAMED NO_NAME
#define SKIPPED (NO_NAME - 1)

enum {
    JSON_NAMES_MAX = 4 * COLUMNS_MAX, /* Further spellings are looked up each time. */
    JSON_NAME_BYTES_MAX = 4096,
};

static limpet_code add_target(struct mapping *mapping, size_t target, limpet_error *error)
{
    size_t *targets = realloc(mapping->targets, (mapping->target_count + 1) * sizeof *targets);
    if (targets == NULL) {
        return FAIL_MEMORY(error);
    }
    mapping->targets = targets;
    targets[mapping->target_count++] = target;
    if (target != UNNAMED) {
        mapping->required_count = mapping->target_count;
    }
    return LIMPET_OK;
}

static limpet_code add_column(struct mapping *mapping, const struct name *name, limpet_error *error)
{
    TRY(names_add(&mapping->columns, name_field(name), error));
    return add_target(mapping, mapping->columns.count - 1, error);
}

static limpet_code make_column(struct mapping *mapping, struct field name, size_t position,
                               size_t *column, limpet_error *error)
{
    if (mapping->columns.count == COLUMNS_MAX) {
        return FAIL(error, LIMPET_LIMIT, "a table has at most 1,024 columns%s%s",
                    mapping->is_json ? ", and this object needs more. "
                                     : "; SKIPCOLS leaves some out",
                    mapping->is_json ? NESTED_ROWS_HINT : "");
    }
    if (!is_valid_utf8(name)) {
        return FAIL(error, LIMPET_INVALID, "the name '%.*s' " NOT_IN_THE_ENCODING, shown_size(name),
                    name.text);
    }
    *column = mapping->columns.count;
    return names_add_snake_case(&mapping->columns, name, position + 1, error);
}

static bool is_skipped_name(const struct options *options, struct field name)
{
    return name.size > 0 && names_find(&options->skipped_columns, name) != NO_NAME;
}

/* A number in SKIPCOLS is a place, unless the header has it as a name. */
static bool is_skipped_place(const struct rows *rows, size_t position)
{
    const struct options *options = rows->job->options;
    for (size_t at = 0; at < rows->header.count && is_skipped_position(options, position); at++) {
        char *end;
        if (strtoull(rows->header.items[at].text, &end, 10) == position + 1 && *end == '\0') {
            return false;
        }
    }
    return is_skipped_position(options, position);
}

static limpet_code map_by_position(struct mapping *mapping, const struct rows *rows,
                                   const struct names *columns, limpet_error *error)
{
    bool is_reordered = false;
    for (size_t at = 0; at < columns->count; at++) {
        while (is_skipped_place(rows, mapping->target_count)) {
            TRY(add_target(mapping, SKIPPED, error));
        }
        if (mapping->target_count < rows->header.count) {
            const struct name *title = &rows->header.items[mapping->target_count];
            size_t named = names_find(columns, name_field(title));
            is_reordered |= named != NO_NAME && named != at;
        }
        TRY(is_skipped_name(mapping->options, name_field(&columns->items[at]))
                ? add_target(mapping, SKIPPED, error)
                : add_column(mapping, &columns->items[at], error));
    }
    if (is_reordered) {
        job_note(rows->job, LIMPET_LOG_WARNING,
                 "the header has the columns in another order than the list, which decides; "
                 "leave the list out to go by the header");
    }
    return LIMPET_OK;
}

static limpet_code refuse_name(const struct names *columns, struct field name, const char *where,
                               const char *remedy, limpet_error *error)
{
    struct string list = {0};
    names_join(columns, false, &list);
    failure_describe(error, LIMPET_NOT_FOUND,
                     "'%.*s'%s is not a column; leave it out with SKIPCOLS%s. The columns are %s",
                     shown_size(name), name.text, where, remedy, string_text(&list));
    string_release(&list);
    return LIMPET_NOT_FOUND;
}

/* `columns` is NULL for a new table. */
static limpet_code map_header_field(struct mapping *mapping, const struct rows *rows,
                                    const struct names *columns, size_t position,
                                    limpet_error *error)
{
    struct field name = name_field(&rows->header.items[position]);
    if (is_skipped_name(mapping->options, name) || is_skipped_place(rows, position)) {
        return add_target(mapping, SKIPPED, error);
    }
    if (field_trim(name).size == 0) {
        return add_target(mapping, UNNAMED, error);
    }
    size_t column;
    if (columns == NULL) {
        TRY(make_column(mapping, name, position, &column, error));
        return add_target(mapping, column, error);
    }
    column = names_find(columns, name);
    if (column == NO_NAME) {
        return refuse_name(columns, name, " in the header",
                           ", or list the columns in the file's order: COPY t (a, b) FROM", error);
    }
    if (names_find_exact(&mapping->columns, name_field(&columns->items[column])) != NO_NAME) {
        return FAIL(error, LIMPET_INVALID, "the header names the column %s twice",
                    columns->items[column].text);
    }
    return add_column(mapping, &columns->items[column], error);
}

static limpet_code map_by_header(struct mapping *mapping, const struct rows *rows,
                                 const struct names *columns, limpet_error *error)
{
    for (size_t at = 0; at < rows->header.count; at++) {
        limpet_code code = map_header_field(mapping, rows, columns, at, error);
        if (code != LIMPET_OK) {
            return FAIL(error, code, "%s, line %" PRIu64 ": %s", rows->job->name, rows->header_line,
                        error->message);
        }
    }
    return LIMPET_OK;
}

static limpet_code begin(struct mapping *mapping, const struct rows *rows, limpet_error *error)
{
    *mapping = (struct mapping){.options = rows->job->options, .is_json = rows->reader.is_json};
    string_append(&mapping->header, rows->header_text.data, rows->header_text.size);
    return string_check(&mapping->header, error);
}

limpet_code mapping_for_table(struct mapping *mapping, const struct rows *rows,
                              const struct names *columns, limpet_error *error)
{
    TRY(begin(mapping, rows, error));
    if (mapping->is_json) {
        for (size_t at = 0; at < columns->count; at++) {
            TRY(names_add(&mapping->columns, name_field(&columns->items[at]), error));
        }
    } else if (rows->header_line != 0 && mapping->options->columns.count == 0) {
        TRY(map_by_header(mapping, rows, columns, error));
    } else {
        TRY(map_by_position(mapping, rows, columns, error));
    }
    if (mapping->columns.count > COLUMNS_MAX) {
        return FAIL(error, LIMPET_LIMIT, "a list has at most 1,024 columns");
    }
    return mapping->columns.count > 0
               ? LIMPET_OK
               : FAIL(error, LIMPET_INVALID, "no field of %s is left to import", rows->job->name);
}

limpet_code mapping_for_new_table(struct mapping *mapping, const struct rows *rows,
                                  const char *first_column, limpet_error *error)
{
    TRY(begin(mapping, rows, error));
    mapping->adds_columns = true;
    if (first_column != NULL) {
        TRY(names_add(&mapping->columns, field_of(first_column), error));
    }
    return map_by_header(mapping, rows, NULL, error);
}

void mapping_release(struct mapping *mapping)
{
    names_release(&mapping->columns);
    names_release(&mapping->names);
    string_release(&mapping->header);
    free(mapping->targets);
}

size_t mapping_find_column(const struct mapping *mapping, struct field name)
{
    size_t known = names_find_exact(&mapping->names, name);
    size_t column = names_find(&mapping->columns, name);
    return column == NO_NAME && known != NO_NAME && mapping->targets[known] != SKIPPED
               ? mapping->targets[known]
               : column;
}

/* Decides where the values of a name go that no earlier object had. */
static limpet_code map_json_name(struct mapping *mapping, struct field name, struct field value,
                                 size_t *target, limpet_error *error)
{
    if (name.size > JSON_NAME_BYTES_MAX) {
        return FAIL(error, LIMPET_LIMIT, "the name '%.*s...' is over 4,096 bytes", shown_size(name),
                    name.text);
    }
    if (is_skipped_name(mapping->options, name)) {
        *target = SKIPPED;
    } else if (mapping->adds_columns) {
        TRY(make_column(mapping, name, mapping->names.count, target, error));
    } else if ((*target = names_find(&mapping->columns, name)) == NO_NAME) {
        refuse_name(&mapping->columns, name, "", "", error);
        bool is_nested = value.form == FORM_JSON_ARRAY || value.form == FORM_JSON_OBJECT;
        return FAIL(error, LIMPET_INVALID, "%s%s%s", error->message, is_nested ? ". " : "",
                    is_nested ? NESTED_ROWS_HINT : "");
    }
    if (mapping->names.count >= JSON_NAMES_MAX && (*target == SKIPPED || !mapping->adds_columns)) {
        return LIMPET_OK;
    }
    TRY(add_target(mapping, *target, error));
    return names_add(&mapping->names, name, error);
}

static limpet_code arrange_member(struct mapping *mapping, struct field name, struct field value,
                                  struct field *values, limpet_error *error)
{
    const struct names *names = &mapping->names;
    size_t known = mapping->next_name < names->count ? mapping->next_name : 0;
    if (known >= names->count || names->items[known].size != name.size ||
        memcmp(names->items[known].text, name.text, name.size) != 0) {
        known = names_find_exact(names, name);
    }
    mapping->next_name = known + 1;
    size_t target = known != NO_NAME ? mapping->targets[known] : SKIPPED;
    size_t count_before = mapping->columns.count;
    if (known == NO_NAME) {
        TRY(map_json_name(mapping, name, value, &target, error));
    }
    if (target == SKIPPED) {
        return LIMPET_OK;
    }
    if (target < count_before && values[target].form != FORM_ABSENT) {
        return FAIL(error, LIMPET_INVALID, "the object names the column %s twice",
                    mapping->columns.items[target].text);
    }
    const char *null_text = mapping->options->null_text;
    bool is_null =
        null_text != NULL && value.form == FORM_JSON_STRING && field_equals(value, null_text);
    values[target] = is_null ? (struct field){0} : value;
    return LIMPET_OK;
}

/* For a field that is not empty, and has no column yet. */
static limpet_code arrange_unnamed(struct mapping *mapping, const struct record *record,
                                   size_t position, struct field *values, limpet_error *error)
{
    if (is_skipped_position(mapping->options, position)) {
        return LIMPET_OK;
    }
    struct field field = record->fields[position];
    if (!mapping->adds_columns || position >= mapping->target_count) {
        return FAIL(
            error, LIMPET_INVALID,
            "field %zu of %zu, '%.*s', belongs to no column; SKIPCOLS = '%zu' leaves it out%s",
            position + 1, record->count, shown_size(field), field.text, position + 1,
            mapping->adds_columns ? ", and SKIPLINES passes over a title" : "");
    }
    mapping->has_named_fields = true;
    TRY(make_column(mapping, field_of(""), position, &mapping->targets[position], error));
    values[mapping->targets[position]] = field;
    return LIMPET_OK;
}

/* Files that were joined end to end have the header again. A byte-order mark makes that certain. */
static bool repeats_header(const struct mapping *mapping, const struct record *record)
{
    size_t size = mapping->header.size;
    size_t mark_size = strlen(UTF8_BYTE_ORDER_MARK);
    return size > 0 && record->raw_size == mark_size + size &&
           memcmp(record->raw, UTF8_BYTE_ORDER_MARK, mark_size) == 0 &&
           memcmp(record->raw + mark_size, mapping->header.data, size) == 0;
}

static limpet_code arrange_fields(struct mapping *mapping, const struct record *record,
                                  struct field *values, limpet_error *error)
{
    /* Without a header, the first row says how many columns a new table has. */
    bool is_first = mapping->adds_columns && mapping->target_count == 0;
    for (size_t at = 0; is_first && at < record->count; at++) {
        size_t target = SKIPPED;
        if (!is_skipped_position(mapping->options, at)) {
            TRY(make_column(mapping, field_of(""), at, &target, error));
        }
        TRY(add_target(mapping, target, error));
    }
    if (record->count < mapping->required_count && mapping->options->allows_short_rows != true) {
        return FAIL(error, LIMPET_INVALID,
                    "expected %zu fields, found %zu; %sSHORTROWS = true reads the rest as null",
                    mapping->required_count, record->count,
                    record->count == 1 ? "DELIMITER names the character between them, and " : "");
    }
    for (size_t at = 0; at < record->count || at < mapping->target_count; at++) {
        size_t target = at < mapping->target_count ? mapping->targets[at] : UNNAMED;
        struct field field = at < record->count ? record->fields[at] : (struct field){0};
        if (target < SKIPPED) {
            values[target] = field;
        } else if (target == UNNAMED && field_trim(field).size > 0) {
            TRY(arrange_unnamed(mapping, record, at, values, error));
        }
    }
    return LIMPET_OK;
}

limpet_code mapping_arrange(struct mapping *mapping, const struct record *record,
                            struct field *values, limpet_error *error)
{
    if (repeats_header(mapping, record)) {
        return LIMPET_DONE;
    }
    limpet_code code = LIMPET_OK;
    if (record->fault != NULL) {
        code = FAIL(error, LIMPET_INVALID, "%s", record->fault);
    } else if (!mapping->is_json) {
        code = arrange_fields(mapping, record, values, error);
    } else {
        for (size_t at = 0; at < mapping->columns.count; at++) {
            values[at] = (struct field){.form = FORM_ABSENT};
        }
        for (size_t at = 0; code == LIMPET_OK && at + 1 < record->count; at += 2) {
            code =
                arrange_member(mapping, record->fields[at], record->fields[at + 1], values, error);
        }
    }
    return code == LIMPET_OK ? code : record_blame(record, NULL, error);
}

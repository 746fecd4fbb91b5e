#include "tools/shell/copy/inserter.h"

#include <inttypes.h>
#include <string.h>

#include "tools/shell/copy/spelling.h"
#include "tools/shell/display.h"

enum {
    LOOKAHEAD_RECORDS = 10000
};

struct column {
    const char *name;
    size_t field;
    struct spelling spelling;
    bool is_mixed;          /* Its values disagree, so that none settles another. */
    struct csv_field value; /* In the current record, as the library reads it. */
};

struct inserter {
    limpet_database *database;
    const struct request *request;
    const struct file_layout *layout;
    limpet_statement *insert;
    struct column *columns;
    size_t count;
    bool is_all_text;
};

static bool is_text(const struct column *column)
{
    return column->spelling.type == LIMPET_TYPE_TEXT || column->spelling.type == LIMPET_TYPE_ASCII;
}

static limpet_code prepare(const struct inserter *inserter, bool omits_nulls,
                           limpet_statement **insert, limpet_error *error)
{
    const struct request *request = inserter->request;
    struct text cql = {0};
    size_t count = 0;
    text_printf(&cql, "INSERT INTO %.*s (", (int)request->table.size, request->table.data);
    for (size_t at = 0; at < inserter->count; at++) {
        const struct column *column = &inserter->columns[at];
        if (!omits_nulls || column->value.text != NULL) {
            text_append_string(&cql, count++ > 0 ? ", " : "");
            text_append_quoted(&cql, column->name, strlen(column->name), '"');
        }
    }
    for (size_t at = 0; at < count; at++) {
        text_append_string(&cql, at == 0 ? ") VALUES (?" : ", ?");
    }
    text_append_byte(&cql, ')');
    if (request->ttl_s != UNSET) {
        text_printf(&cql, " USING TTL %" PRId64, request->ttl_s);
    }
    limpet_code code = limpet_prepare(inserter->database, cql.data, cql.size, insert, error);
    text_release(&cql);
    return code == LIMPET_OK ? code : tool_fail(error, code, "%s", error->message);
}

/* Sets the column's value. Returns NULL, or why the field is refused. */
static const char *read_value(struct column *column, const struct csv_field *field)
{
    struct spelling *spelling = &column->spelling;
    struct csv_field *value = &column->value;
    if (is_text(column)) {
        bool is_guarded = spelling->request->escapes_formulas && field->size > 0 &&
                          field->text[0] == '\'' && needs_formula_guard(field->text, field->size);
        *value = is_guarded ? (struct csv_field){field->text + 1, field->size - 1, true} : *field;
        return NULL;
    }
    *value = csv_field_trim(*field);
    if (column->is_mixed) {
        spelling->habits = (struct habits){0};
    }
    if (value->size == 0) {
        value->text = NULL;
    } else if (spelling->type == LIMPET_TYPE_BOOLEAN) {
        return respell_boolean(spelling, value);
    } else if (spelling->type >= LIMPET_TYPE_TINYINT && spelling->type <= LIMPET_TYPE_DOUBLE) {
        return respell_number(spelling, value);
    } else if (spelling->type >= LIMPET_TYPE_TIMESTAMP && spelling->type <= LIMPET_TYPE_TIME) {
        return respell_calendar(spelling, value);
    }
    return NULL;
}

static struct habits habits_from_options(const struct request *request)
{
    const char *format = request->datetime_format != NULL ? request->datetime_format : "";
    const char *day = strstr(format, "%d");
    const char *month = strstr(format, "%m");
    bool shows_order = day != NULL && month != NULL && (format == day || format == month);
    return (struct habits){request->decimal_separator, shows_order ? format[1] : 0};
}

/* Returns false if the habit is known and differs from the one shown. */
static bool merge_habit(char *known, char shown)
{
    *known = *known != 0 ? *known : shown;
    return shown == 0 || shown == *known;
}

static void sample_value(struct column *column, struct csv_field field)
{
    struct spelling *spelling = &column->spelling;
    struct habits known = spelling->habits;
    spelling->habits = habits_from_options(spelling->request);
    spelling->is_sampling = true;
    read_value(column, &field);
    spelling->is_sampling = false;
    column->is_mixed |=
        !merge_habit(&known.decimal_separator, spelling->habits.decimal_separator) ||
        !merge_habit(&known.first_in_date, spelling->habits.first_in_date);
    spelling->habits = known;
}

/* Lets a value such as 25/12/2024 settle the ambiguous ones above it too. */
static void learn_habits(struct inserter *inserter, struct csv_reader rows)
{
    struct csv_record record = {0};
    for (size_t seen = 0; seen < LOOKAHEAD_RECORDS && csv_read(&rows, &record) == CSV_RECORD;
         seen++) {
        for (size_t at = 0; at < inserter->count; at++) {
            struct column *column = &inserter->columns[at];
            if (record.fault == NULL && column->field < record.count) {
                sample_value(column, record.fields[column->field]);
            }
        }
    }
    csv_record_release(&record);
    /* Next to decimal commas, 1.234 is as doubtful as 1,234. */
    bool has_commas = false;
    bool has_points = false;
    for (size_t at = 0; at < inserter->count; at++) {
        has_commas |= inserter->columns[at].spelling.habits.decimal_separator == ',';
        has_points |= inserter->columns[at].spelling.habits.decimal_separator == '.';
    }
    for (size_t at = 0; at < inserter->count; at++) {
        inserter->columns[at].spelling.doubts_points =
            inserter->columns[at].is_mixed || has_commas ||
            (rows.dialect.delimiter == ';' && !has_points);
    }
}

limpet_code inserter_create(limpet_database *database, const struct request *request,
                            const struct file_layout *layout, struct csv_reader rows,
                            struct inserter **inserter, limpet_error *error)
{
    struct inserter *made = tool_allocate(1, sizeof *made);
    *made = (struct inserter){database, request, layout, .is_all_text = true};
    made->columns = tool_allocate(layout->columns.count, sizeof *made->columns);
    for (size_t field = 0; field < layout->field_count; field++) {
        if (layout->roles[field] == ROLE_VALUE) {
            made->columns[made->count] = (struct column){
                .name = layout->columns.items[made->count],
                .field = field,
                .spelling = {.request = request, .habits = habits_from_options(request)},
            };
            made->count++;
        }
    }
    limpet_code code = prepare(made, false, &made->insert, error);
    if (code != LIMPET_OK) {
        inserter_destroy(made);
        *inserter = NULL;
        return code;
    }
    for (size_t at = 0; at < made->count; at++) {
        made->columns[at].spelling.type = limpet_parameter_type(made->insert, at);
        made->is_all_text &= is_text(&made->columns[at]);
    }
    learn_habits(made, rows);
    *inserter = made;
    return LIMPET_OK;
}

void inserter_destroy(struct inserter *inserter)
{
    if (inserter != NULL) {
        for (size_t at = 0; at < inserter->count; at++) {
            text_release(&inserter->columns[at].spelling.rewritten);
        }
        limpet_finalize(inserter->insert);
        free(inserter->columns);
        free(inserter);
    }
}

static limpet_code check_shape(const struct file_layout *layout, const struct csv_record *record,
                               limpet_error *error)
{
    if (record->fault != NULL) {
        return tool_fail(error, LIMPET_INVALID, "line %" PRIu64 ": %s", record->line,
                         record->fault);
    }
    if (record->count < layout->field_count) {
        return tool_fail(error, LIMPET_INVALID, "line %" PRIu64 ": expected %zu fields, found %zu",
                         record->line, layout->field_count, record->count);
    }
    for (size_t at = 0; at < record->count; at++) {
        struct csv_field field = record->fields[at];
        if ((at >= layout->field_count || layout->roles[at] == ROLE_UNNAMED) &&
            csv_field_trim(field).size > 0) {
            return tool_fail(error, LIMPET_INVALID,
                             "line %" PRIu64 ": field %zu of %zu, '%.*s', belongs to no column",
                             record->line, at + 1, record->count, shown_size(field), field.text);
        }
    }
    return LIMPET_OK;
}

/* A partition with only static cells is exported with null clustering, which INSERT must omit. */
static bool add_without_nulls(const struct inserter *inserter, limpet_batch *batch)
{
    limpet_statement *insert;
    limpet_error error;
    if (prepare(inserter, true, &insert, &error) != LIMPET_OK) {
        return false;
    }
    for (size_t at = 0, parameter = 0; at < inserter->count; at++) {
        struct csv_field value = inserter->columns[at].value;
        if (value.text != NULL) {
            limpet_bind_text(insert, parameter++, value.text, value.size);
        }
    }
    bool added = limpet_batch_add(batch, insert, NULL) == LIMPET_OK;
    limpet_finalize(insert);
    return added;
}

/* Only the statement knows why it has refused a value, and it tells when it is added. */
static limpet_code explain_value(struct inserter *inserter, const struct csv_record *record,
                                 size_t refused, limpet_batch *batch, limpet_error *error)
{
    const struct column *column = &inserter->columns[refused];
    for (size_t at = refused + 1; at < inserter->count; at++) {
        limpet_bind_null(inserter->insert, at);
    }
    limpet_code code = limpet_batch_add(batch, inserter->insert, error);
    const char *cause = strstr(error->message, ": ");
    if (cause != NULL && strncmp(error->message, "parameter ", strlen("parameter ")) == 0) {
        tool_fail(error, code, "%s", cause + strlen(": "));
    }
    if (!is_valid_utf8(column->value.text, column->value.size)) {
        tool_fail(error, code,
                  "'%.*s' is not in the encoding of the file, UTF-8 unless it is named as in "
                  "ENCODING = 'windows-1250'",
                  shown_size(column->value), column->value.text);
    }
    return tool_fail(error, code, "line %" PRIu64 ", column %s: %s", record->line, column->name,
                     error->message);
}

/* "","" is a blank row from a program that quotes everything, unless all columns are text. */
static bool is_quoted_blank(const struct inserter *inserter, const struct csv_record *record)
{
    for (size_t at = 0; at < record->count; at++) {
        if (record->fields[at].size > 0 || !record->fields[at].quoted) {
            return false;
        }
    }
    return record->fault == NULL && !inserter->is_all_text;
}

limpet_code inserter_add(struct inserter *inserter, const struct csv_record *record,
                         limpet_batch *batch, limpet_error *error)
{
    if (is_quoted_blank(inserter, record)) {
        return LIMPET_DONE;
    }
    limpet_code code = check_shape(inserter->layout, record, error);
    if (code != LIMPET_OK) {
        return code;
    }
    for (size_t at = 0; at < inserter->count; at++) {
        struct column *column = &inserter->columns[at];
        const char *refusal = read_value(column, &record->fields[column->field]);
        struct csv_field value = column->value;
        if (refusal != NULL) {
            return tool_fail(error, LIMPET_INVALID, "line %" PRIu64 ", column %s: '%.*s' %s",
                             record->line, column->name, shown_size(value), value.text, refusal);
        }
        if (value.text == NULL) {
            limpet_bind_null(inserter->insert, at);
        } else if (limpet_bind_text(inserter->insert, at, value.text, value.size) != LIMPET_OK) {
            return explain_value(inserter, record, at, batch, error);
        }
    }
    code = limpet_batch_add(batch, inserter->insert, error);
    if (code == LIMPET_OK || (code == LIMPET_INVALID && add_without_nulls(inserter, batch))) {
        return LIMPET_OK;
    }
    return tool_fail(error, code, "line %" PRIu64 ": %s", record->line, error->message);
}

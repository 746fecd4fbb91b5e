#include "api/transfer/inserter.h"

#include <inttypes.h>
#include <stdlib.h>

#include "api/transfer/binder.h"
#include "api/transfer/statements.h"
#include "api/transfer/support.h"

enum {
    LOOKAHEAD_RECORDS = 10000
};

struct column {
    const char *name;
    size_t parameter;
    struct binder binder;
};

struct inserter {
    struct destination destination;
    const struct options *options;
    limpet_statement *write;
    bool is_counting;
    bool is_all_text;
    int64_t row_number;
    size_t count;
    struct field values[COLUMNS_MAX]; /* Of the current record. */
    struct column columns[];
};

static bool is_omitted(const struct inserter *inserter, size_t at, bool omits_nulls)
{
    return omits_nulls && binder_is_null(&inserter->columns[at].binder, inserter->values[at]);
}

static limpet_code prepare_insert(const struct inserter *inserter, bool omits_nulls,
                                  limpet_statement **insert, limpet_error *error)
{
    struct string cql = {0};
    size_t count = 0;
    string_printf(&cql, "INSERT INTO %s (", inserter->destination.table);
    for (size_t at = 0; at < inserter->count; at++) {
        const char *name = inserter->columns[at].name;
        if (!is_omitted(inserter, at, omits_nulls)) {
            string_append_text(&cql, count++ > 0 ? ", " : "");
            string_append_quoted(&cql, name, strlen(name), '"');
        }
    }
    for (size_t at = 0; at < count; at++) {
        string_append_text(&cql, at == 0 ? ") VALUES (?" : ", ?");
    }
    string_append_byte(&cql, ')');
    if (inserter->options->ttl_s != UNSET) {
        string_printf(&cql, " USING TTL %" PRId64, inserter->options->ttl_s);
    }
    return prepare_built(inserter->destination.database, &cql, insert, error);
}

static bool is_counter(const struct inserter *inserter, size_t column)
{
    const struct expectation *expected = inserter->destination.expected;
    size_t at = expected != NULL
                    ? names_find_exact(&expected->names, field_of(inserter->columns[column].name))
                    : NO_NAME;
    return at != NO_NAME && expected->types[at] == LIMPET_TYPE_COUNTER;
}

/* As in cqlsh, the values are added to the counters. All other columns of such a table are its key.
 */
static limpet_code prepare_increment(struct inserter *inserter, limpet_error *error)
{
    struct string cql = {0};
    string_printf(&cql, "UPDATE %s", inserter->destination.table);
    if (inserter->options->ttl_s != UNSET) {
        string_printf(&cql, " USING TTL %" PRId64, inserter->options->ttl_s);
    }
    size_t parameter = 0;
    for (int clause = 0; clause < 2; clause++) {
        bool is_set = clause == 0;
        const char *link = is_set ? " SET " : " WHERE ";
        for (size_t at = 0; at < inserter->count; at++) {
            struct column *column = &inserter->columns[at];
            if (is_counter(inserter, at) != is_set) {
                continue;
            }
            column->parameter = parameter++;
            string_append_text(&cql, link);
            string_append_quoted(&cql, column->name, strlen(column->name), '"');
            string_append_text(&cql, " = ");
            if (is_set) {
                string_append_quoted(&cql, column->name, strlen(column->name), '"');
            }
            string_append_text(&cql, is_set ? " + ?" : "?");
            link = is_set ? ", " : " AND ";
        }
    }
    return prepare_built(inserter->destination.database, &cql, &inserter->write, error);
}

/* Returns false if the habit is known and differs from the one shown. */
static bool merge_habit(char *known, char shown)
{
    *known = *known != 0 ? *known : shown;
    return shown == 0 || shown == *known;
}

static void sample_value(struct binder *binder, struct field field)
{
    struct spelling *spelling = &binder->spelling;
    struct habits known = spelling->habits;
    spelling->habits = habits_from_options(spelling->options, spelling->type);
    spelling->is_sampling = true;
    field = field_trim(field);
    if (field.size > 0) {
        respell(spelling, &field);
    }
    spelling->is_sampling = false;
    binder->is_mixed |=
        !merge_habit(&known.decimal_separator, spelling->habits.decimal_separator) ||
        !merge_habit(&known.first_in_date, spelling->habits.first_in_date);
    spelling->habits = known;
}

/* Lets a value such as 25/12/2024 settle the ambiguous ones above it too. */
static limpet_code learn_habits(struct inserter *inserter, struct row_reader rows,
                                limpet_error *error)
{
    struct record record = {0};
    limpet_code code = LIMPET_OK;
    for (size_t seen = 0; code != LIMPET_NO_MEMORY && seen < LOOKAHEAD_RECORDS &&
                          row_reader_read(&rows, &record) == READ_RECORD;
         seen++) {
        code = mapping_arrange(inserter->destination.mapping, &record, inserter->values, error);
        for (size_t at = 0; code == LIMPET_OK && at < inserter->count; at++) {
            sample_value(&inserter->columns[at].binder, inserter->values[at]);
        }
    }
    code = code == LIMPET_NO_MEMORY ? code : string_check(&record.unescaped, error);
    record_release(&record);
    /* Next to decimal commas, 1.234 is as doubtful as 1,234. */
    bool has_commas = false;
    bool has_points = false;
    for (size_t at = 0; at < inserter->count; at++) {
        has_commas |= inserter->columns[at].binder.spelling.habits.decimal_separator == ',';
        has_points |= inserter->columns[at].binder.spelling.habits.decimal_separator == '.';
    }
    for (size_t at = 0; at < inserter->count; at++) {
        struct binder *binder = &inserter->columns[at].binder;
        binder->spelling.doubts_points =
            binder->is_mixed || has_commas || (rows.dialect.delimiter == ';' && !has_points);
    }
    return code;
}

static limpet_code set_up(struct inserter *inserter, struct row_reader rows, limpet_error *error)
{
    const struct destination *destination = &inserter->destination;
    for (size_t at = 0; at < inserter->count; at++) {
        inserter->columns[at].name = destination->mapping->columns.items[at].text;
        inserter->columns[at].parameter = at;
        inserter->is_counting |= is_counter(inserter, at);
    }
    TRY(inserter->is_counting ? prepare_increment(inserter, error)
                              : prepare_insert(inserter, false, &inserter->write, error));
    inserter->is_all_text = true;
    for (size_t at = 0; at < inserter->count; at++) {
        struct column *column = &inserter->columns[at];
        limpet_type type = limpet_parameter_type(inserter->write, column->parameter);
        column->binder.spelling = (struct spelling){
            inserter->options, type,
            .habits = destination->habits != NULL ? destination->habits[at]
                                                  : habits_from_options(inserter->options, type)};
        inserter->is_all_text &= is_text_type(type) || (at == 0 && destination->numbers_rows);
    }
    return destination->habits != NULL ? LIMPET_OK : learn_habits(inserter, rows, error);
}

limpet_code inserter_create(const struct destination *destination, struct row_reader rows,
                            struct inserter **inserter, limpet_error *error)
{
    size_t count = destination->mapping->columns.count;
    struct inserter *made = calloc(1, sizeof *made + count * sizeof made->columns[0]);
    if (made == NULL) {
        return FAIL_MEMORY(error);
    }
    made->destination = *destination;
    made->options = destination->mapping->options;
    made->count = count;
    limpet_code code = set_up(made, rows, error);
    if (code != LIMPET_OK) {
        inserter_destroy(made);
        made = NULL;
    }
    *inserter = made;
    return code;
}

void inserter_destroy(struct inserter *inserter)
{
    if (inserter != NULL) {
        for (size_t at = 0; at < inserter->count; at++) {
            binder_release(&inserter->columns[at].binder);
        }
        limpet_finalize(inserter->write);
        free(inserter);
    }
}

bool inserter_is_counting(const struct inserter *inserter)
{
    return inserter->is_counting;
}

/* A partition with only static cells is exported with null clustering, which INSERT must omit. */
static bool add_without_nulls(struct inserter *inserter, limpet_batch *batch)
{
    limpet_statement *insert;
    limpet_error error;
    if (inserter->is_counting || prepare_insert(inserter, true, &insert, &error) != LIMPET_OK) {
        return false;
    }
    limpet_code code = LIMPET_OK;
    for (size_t at = 0, parameter = 0; code == LIMPET_OK && at < inserter->count; at++) {
        if (!is_omitted(inserter, at, true)) {
            code = binder_bind(&inserter->columns[at].binder, insert, parameter++,
                               inserter->values[at], &error);
        }
    }
    bool added = code == LIMPET_OK && limpet_batch_add(batch, insert, NULL) == LIMPET_OK;
    limpet_finalize(insert);
    return added;
}

/* Only the statement knows why it has refused a value, and it tells when it is added. */
static void fetch_refusal(struct inserter *inserter, const struct column *column,
                          limpet_batch *batch, limpet_error *error)
{
    for (size_t parameter = 0; parameter < inserter->count; parameter++) {
        if (parameter != column->parameter) {
            limpet_bind_null(inserter->write, parameter);
        }
    }
    limpet_code code = limpet_batch_add(batch, inserter->write, error);
    const char *cause = strstr(error->message, ": ");
    if (cause != NULL && strncmp(error->message, "parameter ", strlen("parameter ")) == 0) {
        failure_describe(error, code, "%s", cause + strlen(": "));
    }
    /* The message quotes what was bound, but the user will search the file for what it holds. */
    struct field original = column->binder.original;
    struct field bound = column->binder.bound;
    const char *quoted = strchr(error->message, '\'');
    if (!is_valid_utf8(original)) {
        failure_describe(error, code, "'%.*s' " NOT_IN_THE_ENCODING, shown_size(original),
                         original.text);
    } else if (bound.text != original.text && quoted != NULL && strlen(quoted + 1) > bound.size &&
               memcmp(quoted + 1, bound.text, bound.size) == 0) {
        failure_describe(error, code, "%.*s'%.*s%s", (int)(quoted - error->message), error->message,
                         shown_size(original), original.text, quoted + 1 + bound.size);
    }
}

static void bind_null(struct inserter *inserter, const struct column *column, struct field field)
{
    /* A row that can replace no other needs no tombstones. */
    if (field.form == FORM_ABSENT || inserter->destination.numbers_rows ||
        column->binder.spelling.type == LIMPET_TYPE_COUNTER) {
        limpet_bind_unset(inserter->write, column->parameter);
    } else {
        limpet_bind_null(inserter->write, column->parameter);
    }
}

/* Returns LIMPET_OK if the field turns out to be null. */
static limpet_code handle_bad_value(struct inserter *inserter, size_t at, limpet_code code,
                                    limpet_batch *batch, limpet_error *error)
{
    struct column *column = &inserter->columns[at];
    struct field field = field_trim(inserter->values[at]);
    /* Quotes or blanks keep the text for null from being null only where it could be a value. */
    const char *null_text = inserter->options->null_text;
    if (code != LIMPET_NO_MEMORY && null_text != NULL && field_equals(field, null_text)) {
        inserter->values[at].text = NULL;
        bind_null(inserter, column, field);
        return LIMPET_OK;
    }
    if (code == BINDING_REFUSED) {
        fetch_refusal(inserter, column, batch, error);
    }
    if (is_null_word(field)) {
        failure_describe(error, error->code, "%s; if it means null, say NULL = '%.*s'",
                         error->message, shown_size(field), field.text);
    }
    return error->code;
}

/* "","" is a blank row from a program that quotes everything, unless all columns are text. */
static bool is_quoted_blank(const struct inserter *inserter, const struct record *record)
{
    for (size_t at = 0; at < record->count; at++) {
        if (record->fields[at].size > 0 || record->fields[at].form != FORM_QUOTED) {
            return false;
        }
    }
    return record->count > 0 && record->fault == NULL && !inserter->is_all_text;
}

limpet_code inserter_add(struct inserter *inserter, const struct record *record,
                         limpet_batch *batch, limpet_error *error)
{
    const struct destination *destination = &inserter->destination;
    if (is_quoted_blank(inserter, record)) {
        return LIMPET_DONE;
    }
    limpet_code code = mapping_arrange(destination->mapping, record, inserter->values, error);
    inserter->row_number += code != LIMPET_DONE;
    if (code != LIMPET_OK) {
        return code;
    }
    if (destination->numbers_rows) {
        limpet_bind_int64(inserter->write, 0, inserter->row_number);
    }
    for (size_t at = destination->numbers_rows; at < inserter->count; at++) {
        struct column *column = &inserter->columns[at];
        struct field field = inserter->values[at];
        if (binder_is_null(&column->binder, field)) {
            bind_null(inserter, column, field);
            continue;
        }
        code = binder_bind(&column->binder, inserter->write, column->parameter, field, error);
        if (code != LIMPET_OK && handle_bad_value(inserter, at, code, batch, error) != LIMPET_OK) {
            return record_blame(record, column->name, error);
        }
    }
    code = limpet_batch_add(batch, inserter->write, error);
    if (code == LIMPET_OK || (code == LIMPET_INVALID && add_without_nulls(inserter, batch))) {
        return LIMPET_OK;
    }
    return record_blame(record, NULL, error);
}

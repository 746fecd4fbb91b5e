/*
 * An import that creates its table. The file is read twice: a survey sees every value, so that the
 * types fit them all, and then the rows are loaded as into any other table.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/transfer/loader.h"
#include "api/transfer/runs.h"
#include "api/transfer/statements.h"
#include "api/transfer/support.h"
#include "api/transfer/table_design.h"

struct new_table {
    struct job *job;
    int descriptor;
    off_t start; /* Where the descriptor stood. */
    struct destination destination;
    struct mapping mapping;
    struct guesser guesser;
    struct load_outcome outcome;
    bool is_created;

    /* Of the survey. */
    uint64_t row_count;
    uint64_t bad_row_count;
    bool may_hold_rows; /* The last row looks like a wrapper around the real ones. */

    /* For each column. */
    struct field values[COLUMNS_MAX];
    struct type_guess guesses[COLUMNS_MAX];
    struct type_choice choices[COLUMNS_MAX];
    struct habits habits[COLUMNS_MAX];
};

static bool is_array_of_objects(struct field value)
{
    return value.form == FORM_JSON_ARRAY &&
           field_trim((struct field){value.text + 1, value.size - 1, FORM_BARE}).text[0] == '{';
}

static bool may_hold_rows(const struct record *record)
{
    bool is_all_objects = record->count > 0;
    bool has_array = false;
    for (size_t at = 1; at < record->count; at += 2) {
        is_all_objects &= record->fields[at].form == FORM_JSON_OBJECT;
        has_array |= is_array_of_objects(record->fields[at]);
    }
    return record->number == 0 && (is_all_objects || has_array);
}

static limpet_code survey_record(struct new_table *table, const struct record *record,
                                 limpet_error *error)
{
    limpet_code code = mapping_arrange(&table->mapping, record, table->values, error);
    if (code == LIMPET_DONE ||
        (is_bad_row(code) && tolerates_bad_row(table->job->options, table->bad_row_count++))) {
        return LIMPET_OK;
    }
    if (code != LIMPET_OK) {
        table->outcome.has_bad_row = code == LIMPET_INVALID;
        return FAIL(error, code, "%s, %s", table->job->name, error->message);
    }
    table->may_hold_rows =
        table->row_count++ == 0 && table->mapping.is_json && may_hold_rows(record);
    for (size_t at = table->destination.numbers_rows; at < table->mapping.columns.count; at++) {
        TRY(type_guess_add(&table->guesses[at], &table->guesser, table->values[at], error));
    }
    return LIMPET_OK;
}

static limpet_code survey(struct new_table *table, limpet_error *error)
{
    struct rows rows;
    struct record record = {0};
    limpet_code code = rows_open(&rows, table->job, table->descriptor, NULL, error);
    if (code == LIMPET_OK) {
        const char *first = table->destination.numbers_rows ? ROW_COLUMN : NULL;
        code = mapping_for_new_table(&table->mapping, &rows, first, error);
    }
    while (code == LIMPET_OK && (code = rows_next(&rows, &record, error)) == LIMPET_ROW) {
        code = survey_record(table, &record, error);
    }
    table->guesser.delimiter = rows.reader.dialect.delimiter;
    table->mapping.adds_columns = false;
    record_release(&record);
    rows_close(&rows);
    return code == LIMPET_DONE ? LIMPET_OK : code;
}

static limpet_code check_survey(const struct new_table *table, limpet_error *error)
{
    const struct job *job = table->job;
    if (table->mapping.columns.count == table->destination.numbers_rows) {
        return FAIL(error, LIMPET_INVALID, "%s has nothing to make columns from", job->name);
    }
    if (table->may_hold_rows && job->options->format != FILE_JSON_LINES &&
        job->options->rows_max == UNSET) {
        return FAIL(error, LIMPET_INVALID,
                    "%s is one object. " NESTED_ROWS_HINT "; FORMAT = 'jsonl' takes it as one row",
                    job->name);
    }
    return LIMPET_OK;
}

/* One note serves all columns with the same word, since a file tends to have one for all. */
static void note_null_words(struct new_table *table)
{
    for (size_t first = 0; first < table->mapping.columns.count; first++) {
        const char *word = table->choices[first].null_word;
        struct string list = {0};
        size_t count = 0;
        for (size_t at = first; word != NULL && at < table->mapping.columns.count; at++) {
            const char **other = &table->choices[at].null_word;
            if (*other != NULL && strcmp(*other, word) == 0) {
                string_printf(&list, "%s%s", count++ > 0 ? ", " : "",
                              table->mapping.columns.items[at].text);
                *other = NULL;
            }
        }
        if (count > 0) {
            job_note(table->job, LIMPET_LOG_WARNING,
                     "%.700s %s text only because of '%s'; if that means null, say NULL = '%s'",
                     string_text(&list), count == 1 ? "is" : "are", word, word);
        }
        string_release(&list);
    }
}

static void choose_types(struct new_table *table)
{
    const struct names *columns = &table->mapping.columns;
    for (size_t at = 0; at < columns->count; at++) {
        type_guess_show(&table->guesses[at], &table->guesser);
    }
    for (size_t at = 0; at < columns->count; at++) {
        struct type_choice *choice = &table->choices[at];
        *choice = type_guess_decide(&table->guesses[at], &table->guesser);
        table->habits[at] = choice->habits;
        if (choice->doubt != NULL) {
            job_note(table->job, LIMPET_LOG_WARNING, "%s stays text: %s", columns->items[at].text,
                     choice->doubt);
        } else if (choice->misfit != NULL) {
            job_note(table->job, LIMPET_LOG_WARNING,
                     "%s is text because of %s, although most of its values are numbers or dates",
                     columns->items[at].text, choice->misfit);
        }
    }
    if (table->destination.numbers_rows) {
        table->choices[0].type = LIMPET_TYPE_BIGINT;
    }
    note_null_words(table);
    if (table->mapping.has_named_fields) {
        job_note(table->job, LIMPET_LOG_WARNING,
                 "fields that the header leaves unnamed become column_N, by their place; if the "
                 "real header is on a later line, SKIPLINES passes over those above it");
    }
}

/* The indexes come first, because a load builds them for less than a later pass would. */
static limpet_code create(struct new_table *table, limpet_error *error)
{
    const struct string *schema = table->job->schema;
    for (size_t at = 0, size;
         (size = limpet_statement_size(schema->data + at, schema->size - at)) > 0; at += size) {
        struct string cql = {0};
        string_append(&cql, schema->data + at, size);
        TRY(execute_built(table->destination.database, &cql, error));
        table->is_created = true;
    }
    return LIMPET_OK;
}

static limpet_code load(struct new_table *table, limpet_error *error)
{
    struct job *job = table->job;
    if (lseek(table->descriptor, table->start, SEEK_SET) != table->start) {
        return failure_of_file(error, "read", job->name);
    }
    struct rows rows;
    job->is_muted = true;
    limpet_code code = rows_open(&rows, job, table->descriptor, NULL, error);
    if (code == LIMPET_OK) {
        code = load_rows(&rows, &table->destination, &table->outcome, error);
    }
    job->is_muted = false;
    rows_close(&rows);
    return code;
}

/* The table held nothing before, so a count tells whether the key was unique. */
static limpet_code note_replaced_rows(struct new_table *table, limpet_error *error)
{
    struct job *job = table->job;
    struct string cql = {0};
    limpet_statement *count;
    string_printf(&cql, "SELECT count(*) FROM %s", table->destination.table);
    TRY(prepare_built(table->destination.database, &cql, &count, error));
    limpet_code code = limpet_step(count, error);
    uint64_t stored = (uint64_t)limpet_column_int64(count, 0);
    limpet_finalize(count);
    if (code == LIMPET_ROW && stored < job->rows) {
        job_note(job, LIMPET_LOG_WARNING,
                 "the key is not unique: %" PRIu64 " of %" PRIu64 " rows were replaced by later "
                 "ones. Without KEY, rows are numbered and all are kept",
                 job->rows - stored, job->rows);
    }
    return code == LIMPET_ROW ? LIMPET_OK : code;
}

static limpet_code run(struct new_table *table, limpet_error *error)
{
    struct job *job = table->job;
    struct stat status;
    TRY(source_open_file(job, &table->descriptor, error));
    TRY(source_make_seekable(job, &table->descriptor, error));
    table->start = lseek(table->descriptor, 0, SEEK_CUR);
    if (table->start < 0 || fstat(table->descriptor, &status) != 0) {
        return failure_of_file(error, "read", job->name);
    }
    job->total = 2 * (uint64_t)status.st_size;
    TRY(survey(table, error));
    TRY(check_survey(table, error));
    choose_types(table);
    TRY(table_design_write(&table->destination, table->choices, job->schema, error));
    TRY(create(table, error));
    TRY(load(table, error));
    return table->destination.numbers_rows ? LIMPET_OK : note_replaced_rows(table, error);
}

/* Without its table, the same command can be run again. */
static void undo(struct new_table *table, limpet_error *error)
{
    struct string cql = {0};
    limpet_error drop_error;
    string_printf(&cql, "DROP TABLE %s", table->destination.table);
    if (table->is_created &&
        execute_built(table->destination.database, &cql, &drop_error) != LIMPET_OK) {
        failure_describe(error, error->code, "%s. The incomplete table could not be dropped: %s",
                         error->message, drop_error.message);
    } else {
        table->job->rows = 0;
        failure_describe(error, error->code, "%.900s. No table is created%s", error->message,
                         bad_row_advice(table->job->options, &table->outcome));
    }
    string_release(&cql);
}

static limpet_code check_absent(limpet_database *database, const char *name, limpet_error *error)
{
    limpet_statement *select;
    limpet_code code = prepare_select(database, name, &(struct names){0}, &select, error);
    limpet_finalize(select);
    if (code == LIMPET_OK) {
        return FAIL(error, LIMPET_EXISTS, "the table %s exists; COPY FROM adds rows to it", name);
    }
    return code == LIMPET_NOT_FOUND ? LIMPET_OK : code;
}

limpet_code import_into_new_table(struct job *job, limpet_database *database, const char *name,
                                  limpet_error *error)
{
    if (job->options->columns.count > 0) {
        return FAIL(error, LIMPET_INVALID,
                    "a new table takes its columns from the file, not a list");
    }
    TRY(check_absent(database, name, error));
    struct new_table *table = calloc(1, sizeof *table);
    if (table == NULL) {
        return FAIL_MEMORY(error);
    }
    table->job = job;
    table->descriptor = -1;
    table->guesser.options = job->options;
    table->destination = (struct destination){database, name,          &table->mapping,
                                              NULL,     table->habits, job->options->key == NULL};
    limpet_code code = run(table, error);
    if (code != LIMPET_OK) {
        undo(table, error);
    }
    for (size_t at = 0; at < table->mapping.columns.count; at++) {
        type_guess_release(&table->guesses[at]);
    }
    guesser_release(&table->guesser);
    mapping_release(&table->mapping);
    if (table->descriptor >= 0) {
        close(table->descriptor);
    }
    free(table);
    return code;
}

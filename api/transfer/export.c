/* Exports: the rows of a statement as CSV, a JSON array, JSON Lines or statements. */
#include <stdlib.h>

#include "api/transfer/cql_writer.h"
#include "api/transfer/csv_writer.h"
#include "api/transfer/json_writer.h"
#include "api/transfer/runs.h"
#include "api/transfer/sink.h"
#include "api/transfer/spelling.h"
#include "api/transfer/statements.h"
#include "api/transfer/support.h"
#include "api/transfer/value_style.h"
#include "api/transfer/value_writer.h"

/* How the values of a column become fields of CSV. */
enum treatment {
    TREAT_AS_TEXT,
    TREAT_AS_SPELLED, /* As the library spells them. */
    TREAT_AS_NUMBER,  /* Likewise, and they never need quotes. */
    TREAT_AS_STYLED,
    TREAT_AS_NESTED,
};

struct exporter {
    struct job *job;
    const struct options *options;
    limpet_statement *statement;
    const char *table; /* NULL if the statement is the application's. */
    size_t column_count;
    enum treatment *treatments;
    struct csv_dialect dialect;
    struct sink sink;
    struct value_writer writer;
    struct string field;
};

/* Without a header, an import could take such a character for the delimiter. */
static bool has_other_delimiter(struct field field)
{
    bool has_one = false;
    for (size_t at = 0; at < field.size; at++) {
        has_one |= (field.text[at] == ';') | (field.text[at] == '|');
    }
    return has_one;
}

static limpet_code append_field(struct exporter *exporter, size_t column, struct field field,
                                bool is_text, limpet_error *error)
{
    const struct options *options = exporter->options;
    if (is_text && options->escapes_formulas) {
        if (needs_formula_guard(field)) {
            exporter->field.size = 0;
            string_append_byte(&exporter->field, '\'');
            string_append(&exporter->field, field.text, field.size);
            TRY(string_check(&exporter->field, error));
            field = (struct field){exporter->field.data, exporter->field.size, FORM_BARE};
        }
        /* A spreadsheet that splits at another delimiter would find new formulas. */
        field.form = FORM_QUOTED;
    } else if (exporter->treatments[column] != TREAT_AS_SPELLED && options->header != true &&
               options->delimiter == 0 && has_other_delimiter(field)) {
        field.form = FORM_QUOTED;
    }
    if (!csv_append(&exporter->sink.pending, &exporter->dialect, field)) {
        return FAIL(error, LIMPET_INVALID, "column %s: '%.*s' cannot be written with QUOTE = ''",
                    limpet_column_name(exporter->statement, column), shown_size(field), field.text);
    }
    return LIMPET_OK;
}

/* The statement spells scalars into memory that it keeps, which is the quicker way. */
static const char *spelled_text(struct exporter *exporter, size_t column, limpet_type type)
{
    return is_text_type(type) || is_nested_type(type)
               ? NULL
               : limpet_column_text(exporter->statement, column, NULL);
}

static enum treatment choose_treatment(const struct options *options, limpet_type type)
{
    if (is_text_type(type) || is_nested_type(type)) {
        return is_text_type(type) ? TREAT_AS_TEXT : TREAT_AS_NESTED;
    }
    if (value_style_applies(options, type)) {
        return TREAT_AS_STYLED;
    }
    bool is_usual_dialect = options->delimiter == 0 && options->quote == '"' &&
                            options->escape == 0 && options->null_text == NULL;
    return is_number_type(type) && is_usual_dialect ? TREAT_AS_NUMBER : TREAT_AS_SPELLED;
}

static limpet_code append_csv_value(struct exporter *exporter, size_t column, limpet_error *error)
{
    limpet_statement *statement = exporter->statement;
    enum treatment treatment = exporter->treatments[column];
    size_t size;
    const char *text = treatment == TREAT_AS_TEXT || treatment == TREAT_AS_NESTED
                           ? limpet_column_bytes(statement, column, &size)
                           : limpet_column_text(statement, column, &size);
    if (text == NULL) {
        return limpet_column_is_null(statement, column)
                   ? append_field(exporter, column, (struct field){0}, false, error)
                   : FAIL_MEMORY(error);
    }
    if (treatment == TREAT_AS_NUMBER) {
        string_append(&exporter->sink.pending, text, size);
        return LIMPET_OK;
    }
    struct field field = {text, size, FORM_BARE};
    if (treatment == TREAT_AS_NESTED) {
        exporter->field.size = 0;
        value_append_literal(&exporter->writer, &exporter->field,
                             limpet_column_value(statement, column));
        TRY(string_check(&exporter->field, error));
        field = (struct field){exporter->field.data, exporter->field.size, FORM_BARE};
    } else if (treatment == TREAT_AS_STYLED) {
        limpet_value value = limpet_column_value(statement, column);
        field = value_writer_scalar(&exporter->writer, &value, text, false);
    }
    return field.text != NULL
               ? append_field(exporter, column, field, treatment == TREAT_AS_TEXT, error)
               : FAIL_MEMORY(error);
}

static void end_field(struct exporter *exporter, size_t column)
{
    bool is_last = column + 1 == exporter->column_count;
    string_append_byte(&exporter->sink.pending, is_last ? '\n' : exporter->dialect.delimiter);
}

static void append_json_row(struct exporter *exporter)
{
    struct string *out = &exporter->sink.pending;
    bool is_array = exporter->options->format == FILE_JSON;
    string_append_text(out, is_array && exporter->job->rows > 0 ? ",{" : "{");
    for (size_t column = 0; column < exporter->column_count; column++) {
        string_append_text(out, column > 0 ? "," : "");
        json_append_string(out, field_of(limpet_column_name(exporter->statement, column)));
        string_append_byte(out, ':');
        limpet_value value = limpet_column_value(exporter->statement, column);
        value_append_json(&exporter->writer, out, value,
                          spelled_text(exporter, column, limpet_data_type_kind(value.type)));
    }
    string_append_text(out, is_array ? "}" : "}\n");
}

static limpet_code write_row(struct exporter *exporter, limpet_error *error)
{
    if (is_json_format(exporter->options->format)) {
        append_json_row(exporter);
    } else if (exporter->options->format == FILE_CQL) {
        cql_append_row(&exporter->writer, &exporter->sink.pending, exporter->table,
                       exporter->statement);
    } else {
        for (size_t column = 0; column < exporter->column_count; column++) {
            TRY(append_csv_value(exporter, column, error));
            end_field(exporter, column);
        }
    }
    TRY(sink_write_if_full(&exporter->sink, error));
    exporter->job->done = ++exporter->job->rows;
    return job_poll(exporter->job, error);
}

static limpet_code write_start(struct exporter *exporter, limpet_error *error)
{
    const struct options *options = exporter->options;
    bool has_header =
        options->header == true && !is_json_format(options->format) && options->format != FILE_CQL;
    for (size_t at = 0; has_header && at < exporter->column_count; at++) {
        struct field name = field_of(limpet_column_name(exporter->statement, at));
        TRY(append_field(exporter, at, name, true, error));
        end_field(exporter, at);
    }
    string_append_text(&exporter->sink.pending, options->format == FILE_JSON ? "[" : "");
    return LIMPET_OK;
}

/* `code` is that of the first step. */
static limpet_code write_rows(struct exporter *exporter, limpet_code code, limpet_error *error)
{
    const struct options *options = exporter->options;
    TRY(write_start(exporter, error));
    while (code == LIMPET_ROW && exporter->job->rows != (uint64_t)options->rows_max) {
        TRY(write_row(exporter, error));
        code = limpet_step(exporter->statement, error);
    }
    bool is_complete = code == LIMPET_ROW || code == LIMPET_DONE;
    if (options->format == FILE_JSON) {
        string_append_text(&exporter->sink.pending, is_complete ? "]\n" : "\n");
    }
    return is_complete ? LIMPET_OK : code;
}

/* A name decides nothing, but one that promises something else is probably an oversight. */
static void warn_of_name(struct job *job)
{
    static const struct {
        const char *ending;
        const char *option;
        bool is_compression;
    } hints[] = {
        {".gz", "COMPRESSION = 'gzip'", true},  {".zst", "COMPRESSION = 'zstd'", true},
        {".json", "FORMAT = 'json'", false},    {".jsonl", "FORMAT = 'jsonl'", false},
        {".ndjson", "FORMAT = 'jsonl'", false}, {".cql", "FORMAT = 'cql'", false},
    };
    size_t size = job->path != NULL ? strlen(job->path) : 0;
    for (size_t at = 0; at < COUNT_OF(hints); at++) {
        size_t ending_size = strlen(hints[at].ending);
        if (size < ending_size ||
            memcmp(job->path + size - ending_size, hints[at].ending, ending_size) != 0) {
            continue;
        }
        size -= ending_size;
        if ((hints[at].is_compression ? job->options->compression : job->options->format) ==
            UNSET) {
            job_note(job, LIMPET_LOG_WARNING, "%s is %s, whatever its name; %s changes that",
                     job->path, hints[at].is_compression ? "not compressed" : "CSV",
                     hints[at].option);
        }
    }
}

static limpet_code write_file(struct exporter *exporter, limpet_error *error)
{
    struct job *job = exporter->job;
    const struct options *options = job->options;
    /* The first step comes first: it fixes the columns, and if it fails no file is emptied. */
    limpet_code code = limpet_step(exporter->statement, error);
    if (code != LIMPET_ROW && code != LIMPET_DONE) {
        return code;
    }
    exporter->column_count = limpet_column_count(exporter->statement);
    exporter->treatments = calloc(exporter->column_count, sizeof *exporter->treatments);
    if (exporter->treatments == NULL) {
        return FAIL_MEMORY(error);
    }
    for (size_t at = 0; at < exporter->column_count; at++) {
        exporter->treatments[at] =
            choose_treatment(options, limpet_column_type(exporter->statement, at));
    }
    enum compression compression =
        options->compression != UNSET ? (enum compression)options->compression : COMPRESSION_NONE;
    TRY(sink_open(&exporter->sink, job, job->path, options->encoding, compression, error));
    warn_of_name(job);
    code = write_rows(exporter, code, error);
    limpet_code close_code = sink_close(&exporter->sink, code == LIMPET_OK,
                                        code == LIMPET_OK ? error : &(limpet_error){0});
    code = code == LIMPET_OK ? close_code : code;
    return code == LIMPET_OK
               ? code
               : FAIL(error, code, "%s. The export to %s is incomplete", error->message, job->name);
}

static limpet_code run(struct job *job, limpet_statement *statement, const char *table,
                       limpet_error *error)
{
    struct exporter exporter = {
        .job = job,
        .options = job->options,
        .statement = statement,
        .table = table,
        .dialect = options_dialect(job->options),
        .writer = {.options = job->options},
    };
    limpet_reset(statement);
    limpet_code code = write_file(&exporter, error);
    limpet_reset(statement);
    value_writer_release(&exporter.writer);
    string_release(&exporter.field);
    free(exporter.treatments);
    return code;
}

limpet_code export_statement(struct job *job, limpet_statement *statement, limpet_error *error)
{
    if (limpet_column_count(statement) == 0) {
        return FAIL(error, LIMPET_INVALID, "the statement returns no rows to export");
    }
    if (job->options->format == FILE_CQL) {
        return FAIL(error, LIMPET_INVALID, "only a table can be exported as statements");
    }
    return run(job, statement, NULL, error);
}

limpet_code export_table(struct job *job, limpet_database *database, const char *table,
                         limpet_error *error)
{
    limpet_statement *select;
    TRY(prepare_select(database, table, &job->options->columns, &select, error));
    limpet_code code = run(job, select, table, error);
    limpet_finalize(select);
    return code;
}

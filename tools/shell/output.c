#include "tools/shell/output.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/shell/copy/csv_writer.h"
#include "tools/shell/grid.h"

const char *const format_names[FORMAT_COUNT] = {"table", "csv", "json"};

bool field_is_number(const struct field *field)
{
    return field->type >= LIMPET_TYPE_TINYINT && field->type <= LIMPET_TYPE_DOUBLE;
}

static void append_csv(struct text *line, const char *text, size_t size)
{
    static const struct csv_dialect dialect = {.delimiter = ',', .quote = '"', .null_text = ""};
    csv_append(line, &dialect, text, size, false);
}

static void append_json_string(struct text *line, const char *text, size_t size)
{
    text_append_byte(line, '"');
    for (size_t at = 0; at < size; at++) {
        unsigned char byte = (unsigned char)text[at];
        if (byte == '"' || byte == '\\' || byte == '\n') {
            text_append_byte(line, '\\');
            text_append_byte(line, byte == '\n' ? 'n' : text[at]);
        } else if (byte < 0x20 || byte == 0x7f) {
            text_printf(line, "\\u%04x", byte);
        } else {
            text_append_byte(line, text[at]);
        }
    }
    text_append_byte(line, '"');
}

static void append_json_value(struct text *line, const struct field *field)
{
    if (field->text == NULL) {
        text_append_string(line, "null");
        return;
    }
    /* JSON has no number for NaN and Infinity. */
    bool finite = field->size > 0 && field->text[field->size - 1] <= '9';
    if (field->type == LIMPET_TYPE_BOOLEAN || (field_is_number(field) && finite)) {
        text_append(line, field->text, field->size);
    } else {
        append_json_string(line, field->text, field->size);
    }
}

/* The shell checks standard output for errors after each statement. */
static void print_line(struct output *output)
{
    fwrite(text_string(&output->line), 1, output->line.size, stdout);
    output->line.size = 0;
}

struct output output_begin(enum format format, const char *const *names, size_t column_count)
{
    struct output output = {.format = format, .names = names, .column_count = column_count};
    if (format == FORMAT_TABLE) {
        output.grid = grid_create(names, column_count);
    } else if (format == FORMAT_JSON) {
        text_append_byte(&output.line, '[');
    }
    for (size_t at = 0; format == FORMAT_CSV && at < column_count; at++) {
        append_csv(&output.line, names[at], strlen(names[at]));
        text_append_byte(&output.line, at + 1 < column_count ? ',' : '\n');
    }
    return output;
}

void output_row(struct output *output, const struct field *fields)
{
    struct text *line = &output->line;
    output->row_count++;
    if (output->format == FORMAT_TABLE) {
        grid_add_row(output->grid, fields);
        return;
    }
    for (size_t at = 0; at < output->column_count; at++) {
        bool last = at + 1 == output->column_count;
        if (output->format == FORMAT_JSON) {
            text_append_string(line, at > 0 ? "" : (output->row_count > 1 ? ",{" : "{"));
            append_json_string(line, output->names[at], strlen(output->names[at]));
            text_append_byte(line, ':');
            append_json_value(line, &fields[at]);
            text_append_byte(line, last ? '}' : ',');
            continue;
        }
        append_csv(line, fields[at].text, fields[at].size);
        text_append_byte(line, last ? '\n' : ',');
    }
    print_line(output);
}

void output_end(struct output *output, bool complete)
{
    if (output->format == FORMAT_TABLE) {
        grid_finish(output->grid);
        if (complete) {
            printf("\n(%" PRIu64 " row%s)\n", output->row_count, output->row_count == 1 ? "" : "s");
        }
    } else if (output->format == FORMAT_JSON) {
        text_append_string(&output->line, complete ? "]\n" : "\n");
    }
    print_line(output);
    text_release(&output->line);
}

static limpet_code read_fields(limpet_statement *statement, struct field *fields, size_t count,
                               limpet_error *error)
{
    for (size_t at = 0; at < count; at++) {
        fields[at].type = limpet_column_type(statement, at);
        fields[at].text = limpet_column_text(statement, at, &fields[at].size);
        if (fields[at].text == NULL && !limpet_column_is_null(statement, at)) {
            return tool_fail(error, LIMPET_NO_MEMORY, "out of memory");
        }
    }
    return LIMPET_ROW;
}

/* `code` is that of the first step. */
static limpet_code print_rows(limpet_statement *statement, limpet_code code, enum format format,
                              limpet_error *error)
{
    size_t count = limpet_column_count(statement);
    const char **names = tool_allocate(count, sizeof *names);
    struct field *fields = tool_allocate(count, sizeof *fields);
    for (size_t at = 0; at < count; at++) {
        names[at] = limpet_column_name(statement, at);
    }
    struct output output = output_begin(format, names, count);
    while (code == LIMPET_ROW && !ferror(stdout) &&
           (code = read_fields(statement, fields, count, error)) == LIMPET_ROW) {
        output_row(&output, fields);
        code = limpet_step(statement, error);
    }
    output_end(&output, code == LIMPET_DONE);
    free(fields);
    free(names);
    return code;
}

static limpet_code print_prose(limpet_statement *statement, limpet_error *error)
{
    size_t last = limpet_column_count(statement) - 1;
    limpet_code code;
    do {
        const char *text = limpet_column_text(statement, last, NULL);
        puts(text != NULL ? text : "");
    } while ((code = limpet_step(statement, error)) == LIMPET_ROW);
    return code;
}

limpet_code output_statement(limpet_statement *statement, enum format format, bool is_prose,
                             limpet_error *error)
{
    limpet_code code = limpet_step(statement, error);
    size_t count = limpet_column_count(statement);
    if (code == LIMPET_ROW && is_prose && format == FORMAT_TABLE &&
        !limpet_column_is_null(statement, count - 1)) {
        code = print_prose(statement, error);
    } else if (count > 0 && (code == LIMPET_ROW || code == LIMPET_DONE)) {
        code = print_rows(statement, code, format, error);
    }
    return code == LIMPET_DONE || code == LIMPET_ROW ? LIMPET_OK : code;
}

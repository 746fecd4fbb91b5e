#include "tools/shell/output.h"

#include <inttypes.h>
#include <limpet_transfer.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/shell/display.h"
#include "tools/shell/grid.h"
#include "tools/shell/interrupt.h"

const char *const format_names[FORMAT_COUNT] = {"table", "csv", "json"};

static void append_csv(struct text *line, const char *text, size_t size)
{
    bool is_plain = size > 0 && text[0] != ' ' && text[size - 1] != ' ';
    for (size_t at = 0; at < size; at++) {
        is_plain &= (unsigned char)text[at] >= ' ' && text[at] != ',' && text[at] != '"';
    }
    if (is_plain) {
        text_append(line, text, size);
    } else {
        text_append_quoted(line, text, size, '"');
    }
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

static void append_json_value(struct text *line, const struct shown_value *field)
{
    if (field->is_number) {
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

struct output output_begin(struct style style, const char *const *names, size_t column_count)
{
    enum format format = style.format;
    struct output output = {.format = format, .names = names, .column_count = column_count};
    if (format == FORMAT_TABLE) {
        output.grid = grid_create(names, column_count, style.is_expanded);
    } else if (format == FORMAT_JSON) {
        text_append_byte(&output.line, '[');
    }
    for (size_t at = 0; format == FORMAT_CSV && at < column_count; at++) {
        append_csv(&output.line, names[at], strlen(names[at]));
        text_append_byte(&output.line, at + 1 < column_count ? ',' : '\n');
    }
    return output;
}

void output_row(struct output *output, const struct shown_value *fields)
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
        bool has_cut = grid_finish(output->grid);
        if (complete) {
            printf("\n(%" PRIu64 " row%s%s)\n", output->row_count,
                   output->row_count == 1 ? "" : "s",
                   has_cut ? "; EXPAND ON shows whole values" : "");
        }
    } else if (output->format == FORMAT_JSON) {
        text_append_string(&output->line, complete ? "]\n" : "\n");
    }
    print_line(output);
    text_release(&output->line);
}

static bool is_number(limpet_type type)
{
    return (type >= LIMPET_TYPE_TINYINT && type <= LIMPET_TYPE_DOUBLE) ||
           type == LIMPET_TYPE_DECIMAL || type == LIMPET_TYPE_VARINT || type == LIMPET_TYPE_COUNTER;
}

static limpet_code read_fields(limpet_statement *statement, struct shown_value *fields,
                               size_t count, limpet_error *error)
{
    for (size_t at = 0; at < count; at++) {
        fields[at].is_number = is_number(limpet_column_type(statement, at));
        fields[at].text = limpet_column_text(statement, at, &fields[at].size);
        if (fields[at].text == NULL && !limpet_column_is_null(statement, at)) {
            return tool_fail(error, LIMPET_NO_MEMORY, "out of memory");
        }
    }
    return LIMPET_ROW;
}

/* `code` is that of the first step. */
static limpet_code print_rows(limpet_statement *statement, limpet_code code, struct style style,
                              limpet_error *error)
{
    size_t count = limpet_column_count(statement);
    const char **names = tool_allocate(count, sizeof *names);
    struct shown_value *fields = tool_allocate(count, sizeof *fields);
    for (size_t at = 0; at < count; at++) {
        names[at] = limpet_column_name(statement, at);
    }
    struct output output = output_begin(style, names, count);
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
    bool is_exact = true;
    limpet_code code;
    do {
        const char *text = limpet_column_text(statement, last, NULL);
        if (text == NULL && !limpet_column_is_null(statement, last)) {
            return tool_fail(error, LIMPET_NO_MEMORY, "out of memory");
        }
        is_exact &= display_lines(stdout, text != NULL ? text : "");
        putchar('\n');
    } while ((code = limpet_step(statement, error)) == LIMPET_ROW);
    if (!is_exact) {
        display_message("note", "control characters are shown as escapes; FORMAT csv keeps them");
    }
    return code;
}

static void obey_interrupt(void *context, uint64_t done, uint64_t total)
{
    (void)done;
    (void)total;
    if (interrupt_pending()) {
        limpet_transfer_cancel(context);
    }
}

/* CSV and JSON are those of COPY TO, so COPY FROM reads them. */
static limpet_code export_rows(limpet_statement *statement, enum format format, limpet_error *error)
{
    limpet_transfer *transfer = limpet_transfer_create();
    if (transfer == NULL) {
        return tool_fail(error, LIMPET_NO_MEMORY, "out of memory");
    }
    limpet_transfer_set_progress(transfer, obey_interrupt, transfer);
    limpet_code code = limpet_transfer_set(transfer, "format", format_names[format], error);
    code = code == LIMPET_OK ? limpet_transfer_set(transfer, "header", "true", error) : code;
    if (code == LIMPET_OK) {
        code = limpet_transfer_set_descriptor(transfer, STDOUT_FILENO, "standard output", error);
    }
    code = code == LIMPET_OK ? limpet_export_statement(statement, NULL, transfer, error) : code;
    limpet_transfer_destroy(transfer);
    return code;
}

limpet_code output_statement(limpet_statement *statement, struct style style, bool is_prose,
                             limpet_error *error)
{
    if (style.format != FORMAT_TABLE && limpet_column_count(statement) > 0) {
        return export_rows(statement, style.format, error);
    }
    limpet_code code = limpet_step(statement, error);
    size_t count = limpet_column_count(statement);
    if (code == LIMPET_ROW && is_prose && !limpet_column_is_null(statement, count - 1)) {
        code = print_prose(statement, error);
    } else if (count > 0 && (code == LIMPET_ROW || code == LIMPET_DONE)) {
        code = print_rows(statement, code, style, error);
    }
    return code == LIMPET_DONE || code == LIMPET_ROW ? LIMPET_OK : code;
}

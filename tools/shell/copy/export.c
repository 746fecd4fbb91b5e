#include "tools/shell/copy/export.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "tools/shell/copy/csv_writer.h"
#include "tools/shell/copy/sink.h"
#include "tools/shell/interrupt.h"
#include "tools/shell/progress.h"

enum {
    PROGRESS_ROWS = 1024,
    GROUP_DIGITS = 3,
    MILLISECONDS_PER_SECOND = 1000,
    MICROSECONDS_PER_MILLISECOND = 1000,
    DIRECTIVE_BYTES_MAX = 64,
};

struct exporter {
    const struct request *request;
    struct csv_dialect dialect;
    limpet_statement *select;
    struct sink sink;
    struct text styled;
    uint64_t rows;
};

static void style_number(const struct request *request, const char *text, struct text *out)
{
    size_t is_negative = text[0] == '-';
    size_t whole_end = is_negative + strspn(text + is_negative, "0123456789");
    for (size_t at = 0; text[at] != '\0'; at++) {
        if (request->thousands_separator != NULL && at > is_negative && at < whole_end &&
            (whole_end - at) % GROUP_DIGITS == 0) {
            text_append_string(out, request->thousands_separator);
        }
        bool is_replaced = text[at] == '.' && request->decimal_separator != 0;
        text_append_byte(out, is_replaced ? request->decimal_separator : text[at]);
    }
}

/* By strftime in UTC, with %f for microseconds and %Q for milliseconds since 1970. */
static void style_timestamp(const char *format, int64_t time_ms, struct text *out)
{
    int64_t fraction_ms = time_ms % MILLISECONDS_PER_SECOND;
    time_t time_s = time_ms / MILLISECONDS_PER_SECOND - (fraction_ms < 0);
    fraction_ms += fraction_ms < 0 ? MILLISECONDS_PER_SECOND : 0;
    struct tm time;
    gmtime_r(&time_s, &time);
    while (*format != '\0') {
        if (*format != '%') {
            text_append_byte(out, *format++);
            continue;
        }
        /* A flag such as the one in %-d belongs to the directive. */
        char directive[sizeof "%-d"] = {0};
        size_t size = strnlen(format, format[1] == '-' || format[1] == '_' ? 3 : 2);
        memcpy(directive, format, size);
        format += size;
        if (directive[1] == 'f') {
            text_printf(out, "%06" PRId64, fraction_ms * MICROSECONDS_PER_MILLISECOND);
        } else if (directive[1] == 'Q' || directive[1] == 's') {
            text_printf(out, "%" PRId64, directive[1] == 'Q' ? time_ms : (int64_t)time_s);
        } else {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
            char *to = text_reserve(out, DIRECTIVE_BYTES_MAX);
            out->size += strftime(to, DIRECTIVE_BYTES_MAX, directive, &time);
#pragma GCC diagnostic pop
        }
    }
}

/* Appends the value as the options spell it. Returns false if they leave it as it is. */
static bool style(const struct exporter *exporter, size_t column, const char *text, size_t size,
                  struct text *out)
{
    const struct request *request = exporter->request;
    limpet_type type = limpet_column_type(exporter->select, column);
    if (type == LIMPET_TYPE_BOOLEAN && request->boolean_words.count > 0) {
        text_append_string(out, request->boolean_words.items[text[0] != 't']);
    } else if (type >= LIMPET_TYPE_TINYINT && type <= LIMPET_TYPE_DOUBLE &&
               (request->decimal_separator != 0 || request->thousands_separator != NULL)) {
        style_number(request, text, out);
    } else if (type == LIMPET_TYPE_TIMESTAMP && request->datetime_format != NULL) {
        style_timestamp(request->datetime_format, limpet_column_int64(exporter->select, column),
                        out);
    } else if (type == LIMPET_TYPE_DATE && memchr(text, '-', size) == NULL) {
        /* A date beyond the calendar is a number, which an import wants with a sign. */
        text_printf(out, "+%s", text);
    } else {
        return false;
    }
    return true;
}

static void append_text(struct exporter *exporter, const char *text, size_t size)
{
    bool is_safe = exporter->request->escapes_formulas;
    if (is_safe && needs_formula_guard(text, size)) {
        exporter->styled.size = 0;
        text_append_byte(&exporter->styled, '\'');
        text_append(&exporter->styled, text, size);
        text = exporter->styled.data;
        size++;
    }
    /* Quoted, since a spreadsheet that splits at another delimiter would find new formulas. */
    csv_append(&exporter->sink.pending, &exporter->dialect, text, size, is_safe);
}

static limpet_code append_value(struct exporter *exporter, size_t column, limpet_error *error)
{
    size_t size;
    const char *text = limpet_column_text(exporter->select, column, &size);
    if (text == NULL && !limpet_column_is_null(exporter->select, column)) {
        return tool_fail(error, LIMPET_NO_MEMORY, "out of memory");
    }
    if (text != NULL && limpet_column_type(exporter->select, column) <= LIMPET_TYPE_ASCII) {
        append_text(exporter, text, size);
        return LIMPET_OK;
    }
    exporter->styled.size = 0;
    if (text != NULL && style(exporter, column, text, size, &exporter->styled)) {
        text = text_string(&exporter->styled);
        size = exporter->styled.size;
    }
    csv_append(&exporter->sink.pending, &exporter->dialect, text, size, false);
    return LIMPET_OK;
}

static limpet_code write_line(struct exporter *exporter, bool is_header, limpet_error *error)
{
    size_t count = limpet_column_count(exporter->select);
    for (size_t at = 0; at < count; at++) {
        if (is_header) {
            const char *name = limpet_column_name(exporter->select, at);
            append_text(exporter, name, strlen(name));
        } else if (append_value(exporter, at, error) != LIMPET_OK) {
            return error->code;
        }
        text_append_byte(&exporter->sink.pending,
                         at + 1 < count ? exporter->dialect.delimiter : '\n');
    }
    return sink_write_if_full(&exporter->sink, error);
}

static limpet_code write_rows(struct exporter *exporter, struct progress *progress,
                              limpet_error *error)
{
    const struct request *request = exporter->request;
    bool shows_progress = !isatty(exporter->sink.descriptor);
    limpet_code code = request->header == true ? write_line(exporter, true, error) : LIMPET_OK;
    while (code == LIMPET_OK && exporter->rows != (uint64_t)request->rows_max) {
        code = interrupt_pending() ? tool_fail(error, LIMPET_CANCELLED, "interrupted")
                                   : limpet_step(exporter->select, error);
        if (code != LIMPET_ROW) {
            break;
        }
        code = write_line(exporter, false, error);
        if (++exporter->rows % PROGRESS_ROWS == 0 && shows_progress) {
            progress_update(progress, exporter->rows, 0);
        }
    }
    return code == LIMPET_DONE ? LIMPET_OK : code;
}

static limpet_code write_file(struct exporter *exporter, limpet_error *error)
{
    const char *name = exporter->sink.name;
    struct progress progress = progress_begin("exporting");
    interrupt_watch(exporter->select);
    limpet_code code = write_rows(exporter, &progress, error);
    interrupt_watch(NULL);
    limpet_code close_code =
        sink_close(&exporter->sink, code == LIMPET_OK ? error : &(limpet_error){0});
    code = code == LIMPET_OK ? close_code : code;
    progress_end(&progress);
    if (code != LIMPET_OK) {
        return tool_fail(error, code, "%s. The export to %s is incomplete", error->message, name);
    }
    fprintf(stderr, "%" PRIu64 " row%s exported in %.2f s\n", exporter->rows,
            exporter->rows == 1 ? "" : "s", tool_now_s() - progress.start_s);
    return LIMPET_OK;
}

limpet_code export_run(limpet_database *database, const struct request *request,
                       limpet_error *error)
{
    struct exporter exporter = {.request = request, .dialect = request_dialect(request)};
    /* Prepared first, so that a mistyped name empties no file. */
    limpet_code code =
        request_select(request, &request->columns, database, &exporter.select, error);
    if (code == LIMPET_OK) {
        code = sink_open(&exporter.sink, request->path, request->encoding, error);
    }
    if (code == LIMPET_OK) {
        code = write_file(&exporter, error);
    }
    limpet_finalize(exporter.select);
    text_release(&exporter.styled);
    return code;
}

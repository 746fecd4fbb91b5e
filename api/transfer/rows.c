#include "api/transfer/rows.h"

#include <inttypes.h>

#include "api/transfer/support.h"

static limpet_code read_record(struct rows *rows, struct record *record, limpet_error *error)
{
    struct cursor *cursor = &rows->reader.cursor;
    for (;;) {
        enum read_result result = row_reader_read(&rows->reader, record);
        if (record->unescaped.failed) {
            return FAIL_MEMORY(error);
        }
        if (result == READ_RECORD || result == READ_END) {
            return result == READ_RECORD ? LIMPET_ROW : LIMPET_DONE;
        }
        if (result == READ_BROKEN) {
            return FAIL(error, LIMPET_INVALID, "%s, line %" PRIu64 ": %s", rows->job->name,
                        record->line, record->fault);
        }
        if (cursor->end - cursor->at > RECORD_BYTES_MAX) {
            return FAIL(error, LIMPET_LIMIT, "%s, line %" PRIu64 ": the row is over 128 MiB, or %s",
                        rows->job->name, cursor->line,
                        rows->reader.is_json ? "holds many rows, which need ROWS or NAMECOLUMN"
                                             : "a quote is never closed");
        }
        TRY(input_slide(&rows->input, cursor, error));
    }
}

limpet_code rows_next(struct rows *rows, struct record *record, limpet_error *error)
{
    const struct options *options = rows->job->options;
    uint64_t first = options->skipped_rows > 0 ? (uint64_t)options->skipped_rows : 0;
    limpet_code code;
    do {
        if (options->rows_max != UNSET && rows->count >= first + (uint64_t)options->rows_max) {
            return LIMPET_DONE;
        }
        TRY(job_poll(rows->job, error));
        code = read_record(rows, record, error);
    } while (code == LIMPET_ROW && ++rows->count <= first);
    return code;
}

/* Afterwards the window is full again, so that there is enough to detect the rest from. */
static limpet_code skip_lines(struct rows *rows, uint64_t count, limpet_error *error)
{
    struct cursor *cursor = &rows->reader.cursor;
    while (cursor->line <= count && (cursor->at < cursor->end || !cursor->is_last)) {
        if (cursor->end - cursor->at < 2 && !cursor->is_last) {
            TRY(input_slide(&rows->input, cursor, error));
            continue;
        }
        char byte = *cursor->at++;
        cursor->line += byte == '\n' || (byte == '\r' && *cursor->at != '\n');
    }
    return cursor->is_last ? LIMPET_OK : input_slide(&rows->input, cursor, error);
}

static bool is_json(const struct rows *rows, bool is_new_table)
{
    const struct options *options = rows->job->options;
    if (options->format != UNSET) {
        return is_json_format(options->format);
    }
    if (options->rows_member != NULL || options->name_column != NULL) {
        return true;
    }
    const char *name = rows->job->name;
    bool is_named = strstr(name, ".json") != NULL || strstr(name, ".ndjson") != NULL;
    const char *at = rows->reader.cursor.at + strspn(rows->reader.cursor.at, " \t\r\n");
    /* Braces make no sense in a header, whereas [name] might. */
    bool is_likely = is_named || (is_new_table && (*at == '{' || (*at == '[' && at[1] == '{')));
    return options->delimiter == 0 && json_detect(rows->reader.cursor, is_likely);
}

static limpet_code read_header(struct rows *rows, struct record *record, bool has_title,
                               limpet_error *error)
{
    struct job *job = rows->job;
    /* NULL = 'NA' does not take the name of a column NA. */
    struct csv_dialect dialect = rows->reader.dialect;
    rows->reader.dialect.null_size = 0;
    limpet_code code = read_record(rows, record, error);
    rows->reader.dialect = dialect;
    if (code != LIMPET_ROW) {
        return code == LIMPET_DONE ? LIMPET_OK : code;
    }
    if (record->fault != NULL && job->options->columns.count == 0) {
        return FAIL(error, LIMPET_INVALID, "%s, line %" PRIu64 ": %s", job->name, record->line,
                    record->fault);
    }
    if (has_title || job->options->header == UNSET) {
        job_note(job, LIMPET_LOG_INFO, "%s, line %" PRIu64 " is taken as the header%s", job->name,
                 record->line, has_title ? ", and the lines above it as a title" : "");
    }
    rows->header_line = record->line;
    for (size_t at = 0; at < record->count; at++) {
        TRY(names_add(&rows->header, record->fields[at], error));
    }
    string_append(&rows->header_text, record->raw, record->raw_size);
    return string_check(&rows->header_text, error);
}

limpet_code rows_open(struct rows *rows, struct job *job, int descriptor,
                      const struct expectation *expected, limpet_error *error)
{
    const struct options *options = job->options;
    *rows = (struct rows){.job = job};
    struct row_reader *reader = &rows->reader;
    TRY(input_open(&rows->input, job, descriptor, &reader->cursor, error));
    if (options->skipped_lines > 0) {
        TRY(skip_lines(rows, (uint64_t)options->skipped_lines, error));
    }
    reader->is_json = is_json(rows, expected == NULL);
    if (reader->is_json) {
        reader->json.rows_member = options->rows_member;
        reader->json.name_column = options->name_column;
        return LIMPET_OK;
    }
    struct csv_start start;
    TRY(csv_start_find(&start, job, reader->cursor, expected, error));
    reader->dialect = start.dialect;
    reader->cursor = start.cursor;
    struct record record = {0};
    limpet_code code =
        start.has_header ? read_header(rows, &record, start.has_title, error) : LIMPET_OK;
    record_release(&record);
    return code;
}

void rows_close(struct rows *rows)
{
    input_close(&rows->input);
    names_release(&rows->header);
    string_release(&rows->header_text);
}

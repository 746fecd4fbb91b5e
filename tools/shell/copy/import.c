#include "tools/shell/copy/import.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "tools/shell/copy/bulk_thread.h"
#include "tools/shell/copy/committer.h"
#include "tools/shell/copy/inserter.h"
#include "tools/shell/copy/sink.h"
#include "tools/shell/display.h"
#include "tools/shell/interrupt.h"
#include "tools/shell/progress.h"

enum {
    PROGRESS_ROWS = 1024
};

struct import {
    const struct request *request;
    struct input input;
    struct file_layout layout;
    struct inserter *inserter;
    struct committer *committer;
    struct sink rejects; /* Open only with ERRFILE. */
    uint64_t rejected_rows;
    bool has_bad_row;
    struct progress progress;
};

static limpet_code list_columns(limpet_database *database, const struct request *request,
                                struct names *columns, limpet_error *error)
{
    limpet_statement *select;
    limpet_code code = request_select(request, &(struct names){0}, database, &select, error);
    for (size_t at = 0; code == LIMPET_OK && at < limpet_column_count(select); at++) {
        const char *name = limpet_column_name(select, at);
        names_add(columns, name, strlen(name));
    }
    limpet_finalize(select);
    return code;
}

static limpet_code open_rejects(struct import *import, limpet_error *error)
{
    const char *path = import->request->rejects_path;
    struct stat input;
    struct stat rejects;
    if (fstat(import->input.descriptor, &input) == 0 && stat(path, &rejects) == 0 &&
        input.st_dev == rejects.st_dev && input.st_ino == rejects.st_ino) {
        return tool_fail(error, LIMPET_INVALID, "ERRFILE names the file that is being imported");
    }
    return sink_open(&import->rejects, path, NULL, error);
}

/* The rejects keep the header and the spelling, so that they can be mended and imported. */
static limpet_code reject(struct import *import, const struct csv_record *record,
                          limpet_error *error)
{
    struct text message = {0};
    display_append(&message, error->message, strlen(error->message));
    progress_end(&import->progress);
    fprintf(stderr, "rejected: %s\n", text_string(&message));
    text_release(&message);
    import->rejected_rows++;
    if (import->request->rejects_path == NULL) {
        return LIMPET_OK;
    }
    struct text *out = &import->rejects.pending;
    if (import->rejected_rows == 1 && import->layout.header.size > 0) {
        text_append(out, import->layout.header.data, import->layout.header.size);
        text_append_byte(out, '\n');
    }
    text_append(out, record->raw, record->raw_size);
    text_append_byte(out, '\n');
    return sink_write_if_full(&import->rejects, error);
}

static limpet_code add_record(struct import *import, const struct csv_record *record,
                              limpet_error *error)
{
    const struct request *request = import->request;
    limpet_code code =
        inserter_add(import->inserter, record, committer_batch(import->committer), error);
    if (code == LIMPET_OK) {
        /* committer_finish has the cause of a failed commit. */
        return committer_count_row(import->committer, record->raw_size) ? LIMPET_OK : LIMPET_DONE;
    }
    if (code == LIMPET_DONE) {
        return LIMPET_OK;
    }
    tool_fail(error, code, "%s, %s", import->input.name, error->message);
    bool is_tolerated = request->rejects_max == UNSET
                            ? request->rejects_path != NULL
                            : import->rejected_rows < (uint64_t)request->rejects_max;
    bool is_bad_row = code == LIMPET_INVALID || code == LIMPET_LIMIT;
    import->has_bad_row |= is_bad_row;
    return is_bad_row && is_tolerated ? reject(import, record, error) : code;
}

static limpet_code add_records(struct import *import, limpet_error *error)
{
    const struct request *request = import->request;
    struct csv_record record = {0};
    int64_t skipped_rows = request->skipped_rows > 0 ? request->skipped_rows : 0;
    limpet_code code = LIMPET_OK;
    for (int64_t row = -skipped_rows; code == LIMPET_OK && (row < 0 || row != request->rows_max);
         row++) {
        code = interrupt_pending() ? tool_fail(error, LIMPET_CANCELLED, "interrupted")
                                   : input_next(&import->input, &record, error);
        if (code == LIMPET_ROW) {
            code = row < 0 ? LIMPET_OK : add_record(import, &record, error);
        }
        if (row % PROGRESS_ROWS == 0) {
            progress_update(&import->progress, import->input.read_bytes, import->input.size_bytes);
        }
    }
    csv_record_release(&record);
    return code == LIMPET_DONE ? LIMPET_OK : code;
}

struct reading {
    struct import *import;
    limpet_code code;
    limpet_error *error;
};

static void run_reading(void *context)
{
    struct reading *reading = context;
    reading->code = add_records(reading->import, reading->error);
}

/* The shell's own thread could not get its priority back. */
static limpet_code add_records_on_thread(struct import *import, limpet_error *error)
{
    struct reading reading = {import, LIMPET_OK, error};
    struct bulk_thread thread = {.run = run_reading, .context = &reading};
    limpet_code code = bulk_thread_start(&thread, error);
    if (code == LIMPET_OK) {
        bulk_thread_join(&thread);
        code = reading.code;
    }
    return code;
}

static void summarize(const struct import *import, uint64_t rows, struct text *summary)
{
    text_printf(summary, "%" PRIu64 " row%s imported", rows, rows == 1 ? "" : "s");
    if (import->rejected_rows > 0) {
        const char *path = import->request->rejects_path;
        text_printf(summary, ", %" PRIu64 " rejected%s%s", import->rejected_rows,
                    path != NULL ? " to " : "", path != NULL ? path : "");
    }
}

static limpet_code load(struct import *import, limpet_error *error)
{
    import->progress = progress_begin("importing");
    limpet_code code = add_records_on_thread(import, error);
    limpet_error later_error;
    if (sink_close(&import->rejects, &later_error) != LIMPET_OK && code == LIMPET_OK) {
        *error = later_error;
        code = error->code;
    }
    uint64_t rows;
    limpet_code commit_code = committer_finish(import->committer, &rows, error);
    progress_end(&import->progress);
    if (import->input.is_encoding_guessed) {
        fprintf(stderr,
                "note: %s is not UTF-8 and is read as Windows-1252; ENCODING names another\n",
                import->input.name);
    }
    struct text summary = {0};
    summarize(import, rows, &summary);
    if (commit_code != LIMPET_OK) {
        code = tool_fail(error, commit_code, "%s. %s; reopening may find one more batch",
                         error->message, summary.data);
    } else if (code != LIMPET_OK) {
        bool is_strict = import->request->rejects_path == NULL && import->has_bad_row;
        tool_fail(error, code, "%s. %s before that, and none after%s", error->message, summary.data,
                  is_strict ? "; ERRFILE = 'rejects.csv' sets bad rows aside and goes on" : "");
    } else {
        fprintf(stderr, "%s in %.2f s\n", summary.data, tool_now_s() - import->progress.start_s);
    }
    text_release(&summary);
    return code;
}

static limpet_code prepare(struct import *import, limpet_database *database,
                           const struct names *table_columns, limpet_error *error)
{
    const struct request *request = import->request;
    limpet_code code = input_open(&import->input, request, error);
    if (code == LIMPET_OK) {
        code = file_layout_find(&import->layout, request, table_columns, &import->input, error);
    }
    if (code == LIMPET_OK) {
        code = inserter_create(database, request, &import->layout, import->input.reader,
                               &import->inserter, error);
    }
    if (code == LIMPET_OK && request->rejects_path != NULL) {
        code = open_rejects(import, error);
    }
    return code == LIMPET_OK ? committer_start(database, &import->committer, error) : code;
}

limpet_code import_run(limpet_database *database, const struct request *request,
                       limpet_error *error)
{
    struct names table_columns = {0};
    limpet_code code = list_columns(database, request, &table_columns, error);
    if (code != LIMPET_OK) {
        return code;
    }
    struct import import = {.request = request};
    code = prepare(&import, database, &table_columns, error);
    if (code == LIMPET_OK) {
        code = load(&import, error);
    } else {
        sink_close(&import.rejects, &(limpet_error){0});
    }
    inserter_destroy(import.inserter);
    file_layout_release(&import.layout);
    input_close(&import.input);
    names_release(&table_columns);
    return code;
}

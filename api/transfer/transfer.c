/* The public functions. They check their arguments, and turn a transfer into a job. */
#include <stdlib.h>

#include "api/transfer/runs.h"
#include "api/transfer/statements.h"
#include "api/transfer/support.h"

struct limpet_transfer {
    struct options options;
    struct callbacks callbacks;
    int descriptor;
    char *descriptor_name; /* NULL until there is a descriptor. */
    atomic_bool is_cancelled;
    uint64_t rows;
    uint64_t rejected_rows;
    struct string schema;
};

/* What to run on: a table of a database, or a statement. */
struct subject {
    limpet_database *database;
    const char *table;
    limpet_statement *statement;
};

static limpet_code publish(limpet_code code, const limpet_error *cause, limpet_error *error)
{
    if (code != LIMPET_OK && error != NULL) {
        *error = *cause;
    }
    return code;
}

static limpet_code refuse_null(limpet_error *error)
{
    limpet_error cause;
    return publish(FAIL(&cause, LIMPET_MISUSE, "an argument is NULL"), &cause, error);
}

limpet_transfer *limpet_transfer_create(void)
{
    limpet_transfer *transfer = calloc(1, sizeof *transfer);
    if (transfer != NULL) {
        transfer->options = options_default();
    }
    return transfer;
}

void limpet_transfer_destroy(limpet_transfer *transfer)
{
    if (transfer != NULL) {
        options_release(&transfer->options);
        string_release(&transfer->schema);
        free(transfer->descriptor_name);
        free(transfer);
    }
}

limpet_code limpet_transfer_set(limpet_transfer *transfer, const char *name, const char *value,
                                limpet_error *error)
{
    if (transfer == NULL || name == NULL || value == NULL) {
        return refuse_null(error);
    }
    limpet_error cause;
    return publish(options_set(&transfer->options, name, value, &cause), &cause, error);
}

limpet_code limpet_transfer_add_column(limpet_transfer *transfer, const char *name,
                                       limpet_error *error)
{
    if (transfer == NULL || name == NULL) {
        return refuse_null(error);
    }
    limpet_error cause;
    return publish(names_add(&transfer->options.columns, field_of(name), &cause), &cause, error);
}

limpet_code limpet_transfer_set_descriptor(limpet_transfer *transfer, int descriptor,
                                           const char *name, limpet_error *error)
{
    if (transfer == NULL || name == NULL) {
        return refuse_null(error);
    }
    limpet_error cause;
    if (descriptor < 0) {
        return publish(FAIL(&cause, LIMPET_MISUSE, "the descriptor is negative"), &cause, error);
    }
    char *copy = strdup(name);
    if (copy == NULL) {
        return publish(FAIL_MEMORY(&cause), &cause, error);
    }
    free(transfer->descriptor_name);
    transfer->descriptor_name = copy;
    transfer->descriptor = descriptor;
    return LIMPET_OK;
}

void limpet_transfer_set_progress(limpet_transfer *transfer, limpet_progress_callback *progress,
                                  void *context)
{
    if (transfer != NULL) {
        transfer->callbacks.progress = progress;
        transfer->callbacks.progress_context = context;
    }
}

void limpet_transfer_set_notes(limpet_transfer *transfer, limpet_log_callback *note, void *context)
{
    if (transfer != NULL) {
        transfer->callbacks.note = note;
        transfer->callbacks.note_context = context;
    }
}

void limpet_transfer_set_rejects(limpet_transfer *transfer, limpet_reject_callback *reject,
                                 void *context)
{
    if (transfer != NULL) {
        transfer->callbacks.reject = reject;
        transfer->callbacks.reject_context = context;
    }
}

void limpet_transfer_cancel(limpet_transfer *transfer)
{
    if (transfer != NULL) {
        transfer->is_cancelled = true;
    }
}

static limpet_code dispatch(struct job *job, enum run_kind kind, struct subject subject,
                            limpet_error *error)
{
    if (job->name == NULL) {
        return FAIL(error, LIMPET_MISUSE, "the path is NULL, and no descriptor has been set");
    }
    TRY(options_check(job->options, kind, error));
    if (subject.statement != NULL) {
        return export_statement(job, subject.statement, error);
    }
    TRY(check_table_name(subject.table, error));
    if (kind == RUN_EXPORT) {
        return export_table(job, subject.database, subject.table, error);
    }
    return kind == RUN_IMPORT ? import_into_table(job, subject.database, subject.table, error)
                              : import_into_new_table(job, subject.database, subject.table, error);
}

static limpet_code run(limpet_transfer *transfer, enum run_kind kind, struct subject subject,
                       const char *path, limpet_error *error)
{
    bool has_table = subject.database != NULL && subject.table != NULL;
    if (transfer == NULL || (!has_table && subject.statement == NULL)) {
        return refuse_null(error);
    }
    transfer->is_cancelled = false;
    string_release(&transfer->schema);
    struct job job = {
        .options = &transfer->options,
        .callbacks = transfer->callbacks,
        .is_cancelled = &transfer->is_cancelled,
        .path = path,
        .descriptor = transfer->descriptor,
        .name = path != NULL ? path : transfer->descriptor_name,
        .schema = &transfer->schema,
    };
    limpet_error cause;
    limpet_code code = dispatch(&job, kind, subject, &cause);
    transfer->rows = job.rows;
    transfer->rejected_rows = job.rejected_rows;
    if (transfer->schema.data != NULL) {
        string_text(&transfer->schema);
    }
    return publish(code, &cause, error);
}

limpet_code limpet_import(limpet_database *database, const char *table, const char *path,
                          limpet_transfer *transfer, limpet_error *error)
{
    return run(transfer, RUN_IMPORT, (struct subject){database, table, NULL}, path, error);
}

limpet_code limpet_import_new(limpet_database *database, const char *table, const char *path,
                              limpet_transfer *transfer, limpet_error *error)
{
    return run(transfer, RUN_IMPORT_NEW, (struct subject){database, table, NULL}, path, error);
}

limpet_code limpet_export(limpet_database *database, const char *table, const char *path,
                          limpet_transfer *transfer, limpet_error *error)
{
    return run(transfer, RUN_EXPORT, (struct subject){database, table, NULL}, path, error);
}

limpet_code limpet_export_statement(limpet_statement *statement, const char *path,
                                    limpet_transfer *transfer, limpet_error *error)
{
    return run(transfer, RUN_EXPORT, (struct subject){.statement = statement}, path, error);
}

uint64_t limpet_transfer_rows(const limpet_transfer *transfer)
{
    return transfer != NULL ? transfer->rows : 0;
}

uint64_t limpet_transfer_rejected_rows(const limpet_transfer *transfer)
{
    return transfer != NULL ? transfer->rejected_rows : 0;
}

const char *limpet_transfer_schema(const limpet_transfer *transfer)
{
    return transfer != NULL && transfer->schema.data != NULL ? transfer->schema.data : "";
}

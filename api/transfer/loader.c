#include "api/transfer/loader.h"

#include <sys/stat.h>

#include "api/transfer/committer.h"
#include "api/transfer/sink.h"
#include "api/transfer/support.h"

struct loader {
    struct job *job;
    struct rows *rows;
    struct inserter *inserter;
    struct committer *committer;
    struct sink rejects; /* Open only with ERRFILE. */
    struct load_outcome *outcome;
};

bool tolerates_bad_row(const struct options *options, uint64_t earlier_bad_rows)
{
    return options->rejects_max == UNSET ? options->rejects_path != NULL
                                         : earlier_bad_rows < (uint64_t)options->rejects_max;
}

const char *bad_row_advice(const struct options *options, const struct load_outcome *outcome)
{
    return outcome->has_bad_row && options->rejects_path == NULL
               ? "; ERRFILE = 'rejects.txt' sets bad rows aside and goes on"
               : "";
}

static limpet_code open_rejects(struct loader *loader, limpet_error *error)
{
    struct job *job = loader->job;
    const char *path = job->options->rejects_path;
    struct stat input;
    struct stat rejects;
    if (fstat(loader->rows->input.source.descriptor, &input) == 0 && stat(path, &rejects) == 0 &&
        input.st_dev == rejects.st_dev && input.st_ino == rejects.st_ino) {
        return FAIL(error, LIMPET_INVALID, "ERRFILE names the file that is being imported");
    }
    return sink_open(&loader->rejects, job, path, NULL, COMPRESSION_NONE, error);
}

/* The rejects keep the header and the spelling, so that they can be mended and imported. */
static limpet_code reject(struct loader *loader, const struct record *record, limpet_error *error)
{
    struct job *job = loader->job;
    job_reject(job, record, error->message);
    if (job->options->rejects_path == NULL) {
        return LIMPET_OK;
    }
    struct string *out = &loader->rejects.pending;
    const struct string *header = &loader->rows->header_text;
    if (job->rejected_rows == 1 && header->size > 0) {
        string_append(out, header->data, header->size);
        string_append_byte(out, '\n');
    }
    bool is_member = job->options->name_column != NULL;
    string_append_text(out, is_member ? "{" : "");
    string_append(out, record->raw, record->raw_size);
    string_append_text(out, is_member ? "}\n" : "\n");
    return sink_write_if_full(&loader->rejects, error);
}

static limpet_code add_record(struct loader *loader, const struct record *record,
                              limpet_error *error)
{
    struct job *job = loader->job;
    limpet_code code =
        inserter_add(loader->inserter, record, committer_batch(loader->committer), error);
    if (code == LIMPET_OK) {
        /* committer_finish has the cause of a failed commit. */
        return committer_count_row(loader->committer, record->raw_size) ? LIMPET_OK : LIMPET_DONE;
    }
    if (code == LIMPET_DONE) {
        return LIMPET_OK;
    }
    failure_describe(error, code, "%s, %s", job->name, error->message);
    loader->outcome->has_bad_row |= is_bad_row(code);
    return is_bad_row(code) && tolerates_bad_row(job->options, job->rejected_rows)
               ? reject(loader, record, error)
               : code;
}

static limpet_code add_records(void *context, limpet_error *error)
{
    struct loader *loader = context;
    struct record record = {0};
    limpet_code code = LIMPET_OK;
    while (code == LIMPET_OK && (code = rows_next(loader->rows, &record, error)) == LIMPET_ROW) {
        code = add_record(loader, &record, error);
    }
    record_release(&record);
    return code == LIMPET_DONE ? LIMPET_OK : code;
}

static limpet_code run(struct loader *loader, limpet_database *database, limpet_error *error)
{
    struct job *job = loader->job;
    TRY(committer_start(database, &loader->committer, error));
    loader->outcome->has_started = true;
    loader->outcome->is_counting = inserter_is_counting(loader->inserter);
    limpet_code code = job_run_in_background(job, add_records, loader, error);
    limpet_code commit_code = committer_finish(loader->committer, &job->rows, error);
    loader->outcome->has_doubtful_commit = commit_code == LIMPET_IO || commit_code == LIMPET_FULL;
    loader->outcome->has_bad_row &= commit_code == LIMPET_OK;
    return commit_code != LIMPET_OK ? commit_code : code;
}

limpet_code load_rows(struct rows *rows, const struct destination *destination,
                      struct load_outcome *outcome, limpet_error *error)
{
    struct loader loader = {.job = rows->job, .rows = rows, .outcome = outcome};
    TRY(inserter_create(destination, rows->reader, &loader.inserter, error));
    limpet_code code =
        rows->job->options->rejects_path != NULL ? open_rejects(&loader, error) : LIMPET_OK;
    code = code == LIMPET_OK ? run(&loader, destination->database, error) : code;
    limpet_code close_code =
        sink_close(&loader.rejects, true, code == LIMPET_OK ? error : &(limpet_error){0});
    inserter_destroy(loader.inserter);
    return code != LIMPET_OK ? code : close_code;
}

/* An import into a table that exists. */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/transfer/loader.h"
#include "api/transfer/runs.h"
#include "api/transfer/statements.h"
#include "api/transfer/support.h"

/* The names are those of the list, where one that SKIPCOLS has need not be a column. */
static limpet_code describe_columns(const limpet_statement *select, const struct names *list,
                                    struct expectation *expected, limpet_error *error)
{
    size_t table_count = limpet_column_count(select);
    size_t count = list->count > 0 ? list->count : table_count;
    expected->types = calloc(count, sizeof *expected->types);
    if (expected->types == NULL) {
        return FAIL_MEMORY(error);
    }
    for (size_t at = 0; at < count; at++) {
        const char *name = list->count > 0 ? list->items[at].text : limpet_column_name(select, at);
        TRY(names_add(&expected->names, field_of(name), error));
        expected->types[at] = LIMPET_TYPE_TEXT;
        for (size_t column = 0; column < table_count; column++) {
            if (strcmp(limpet_column_name(select, column), name) == 0) {
                expected->types[at] = limpet_column_type(select, column);
            }
        }
    }
    return LIMPET_OK;
}

static limpet_code add_outcome(const struct job *job, const struct load_outcome *outcome,
                               limpet_error *error)
{
    struct string counts = {0};
    const char *path = job->options->rejects_path;
    string_printf(&counts, "%" PRIu64 " row%s written", job->rows, job->rows == 1 ? "" : "s");
    if (job->rejected_rows > 0) {
        string_printf(&counts, ", %" PRIu64 " rejected%s%s", job->rejected_rows,
                      path != NULL ? " to " : "", path != NULL ? path : "");
    }
    limpet_code code = error->code;
    failure_describe(error, code, "%.700s. %s%s%s%s", error->message, string_text(&counts),
                     outcome->has_doubtful_commit ? "; reopening may find one more batch"
                                                  : " before that, and none after",
                     outcome->is_counting ? "; SKIPROWS keeps a second run from counting them again"
                                          : "",
                     bad_row_advice(job->options, outcome));
    string_release(&counts);
    return code;
}

static limpet_code import_file(struct job *job, struct destination destination, int descriptor,
                               limpet_error *error)
{
    struct stat status;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) {
        job->total = (uint64_t)status.st_size;
        TRY(source_verify(job, descriptor, error));
    }
    struct rows rows;
    struct mapping mapping = {0};
    struct load_outcome outcome = {0};
    destination.mapping = &mapping;
    limpet_code code = rows_open(&rows, job, descriptor, destination.expected, error);
    if (code == LIMPET_OK) {
        code = mapping_for_table(&mapping, &rows, &destination.expected->names, error);
    }
    if (code == LIMPET_OK) {
        code = load_rows(&rows, &destination, &outcome, error);
    }
    mapping_release(&mapping);
    rows_close(&rows);
    return code != LIMPET_OK && outcome.has_started ? add_outcome(job, &outcome, error) : code;
}

limpet_code import_into_table(struct job *job, limpet_database *database, const char *table,
                              limpet_error *error)
{
    limpet_statement *select;
    TRY(prepare_select(database, table, &(struct names){0}, &select, error));
    struct expectation expected = {0};
    limpet_code code = describe_columns(select, &job->options->columns, &expected, error);
    limpet_finalize(select);
    int descriptor;
    code = code == LIMPET_OK ? source_open_file(job, &descriptor, error) : code;
    if (code == LIMPET_OK) {
        struct destination destination = {database, table, .expected = &expected};
        code = import_file(job, destination, descriptor, error);
        close(descriptor);
    }
    names_release(&expected.names);
    free(expected.types);
    return code;
}

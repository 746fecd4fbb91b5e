#include "tools/shell/copy.h"

#include <errno.h>
#include <inttypes.h>
#include <limpet_transfer.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/shell/display.h"
#include "tools/shell/interrupt.h"
#include "tools/shell/progress.h"

enum direction {
    COPY_IN,
    COPY_IN_NEW,
    COPY_OUT,
};

struct copy {
    enum direction direction;
    bool may_exist; /* IF NOT EXISTS. */
    struct text table;
    struct text path;
    bool has_path;
    struct text rejects_path;
    limpet_transfer *transfer;
    struct progress progress;
    struct text name; /* Of the option that is being read. */
    struct text word;
};

/* Gives the name as CQL, quoted only where it was. */
static bool scan_table(struct scanner *scanner, struct text *table, struct text *word)
{
    do {
        scanner_skip_blanks(scanner);
        const char *start = scanner->at;
        if (!scanner_name(scanner, word)) {
            return false;
        }
        text_append_string(table, table->size > 0 ? "." : "");
        text_append(table, *start == '"' ? start : word->data,
                    *start == '"' ? (size_t)(scanner->at - start) : word->size);
    } while (scanner_accept(scanner, "."));
    return true;
}

/* A string, a word or a number. */
static bool scan_value(struct scanner *scanner, struct text *value)
{
    if (scanner_string(scanner, value)) {
        return true;
    }
    const char *start = scanner->at;
    scanner_accept(scanner, "-");
    bool found = scanner_name(scanner, value);
    if (found && *start == '"') {
        return true;
    }
    const char *end = scanner->at;
    if (found && scanner_accept(scanner, ".") && scanner_name(scanner, value)) {
        end = scanner->at;
    }
    scanner->at = end;
    value->size = 0;
    text_append(value, start, (size_t)(end - start));
    return found;
}

static limpet_code parse_option(struct copy *copy, struct scanner *scanner, limpet_error *error)
{
    struct scanner at_name = *scanner;
    if (!scanner_name(scanner, &copy->name)) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected an option, such as HEADER");
    }
    if (!scanner_accept(scanner, "=")) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected = and a value");
    }
    struct scanner at_value = *scanner;
    if (!scan_value(scanner, &copy->word)) {
        return scanner_fail(&at_value, error, LIMPET_SYNTAX, "expected a value");
    }
    const char *name = text_string(&copy->name);
    if (strcmp(name, "errfile") == 0) {
        expand_home(&copy->word);
        copy->rejects_path.size = 0;
        text_append(&copy->rejects_path, copy->word.data, copy->word.size);
    }
    limpet_error cause;
    limpet_code code = limpet_transfer_set(copy->transfer, name, text_string(&copy->word), &cause);
    return code == LIMPET_OK ? code
                             : scanner_fail(code == LIMPET_NOT_FOUND ? &at_name : &at_value, error,
                                            code, "%s", cause.message);
}

static limpet_code parse_file_and_options(struct copy *copy, struct scanner *scanner,
                                          limpet_error *error)
{
    bool is_export = copy->direction == COPY_OUT;
    copy->has_path = scanner_path(scanner, &copy->path);
    if (!copy->has_path && !scanner_accept(scanner, is_export ? "stdout" : "stdin")) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX,
                            "expected a file in single quotes, or %s",
                            is_export ? "STDOUT" : "STDIN");
    }
    for (const char *link = "with"; scanner_accept(scanner, link); link = "and") {
        limpet_code code = parse_option(copy, scanner, error);
        if (code != LIMPET_OK) {
            return code;
        }
    }
    return scanner_expect_end(scanner, error);
}

static limpet_code parse_copy(struct copy *copy, struct scanner *scanner, limpet_error *error)
{
    if (!scan_table(scanner, &copy->table, &copy->word)) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected the name of a table");
    }
    bool has_list = false;
    for (; scanner_accept(scanner, has_list ? "," : "("); has_list = true) {
        if (!scanner_name(scanner, &copy->word)) {
            return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected the name of a column");
        }
        if (limpet_transfer_add_column(copy->transfer, text_string(&copy->word), error) !=
            LIMPET_OK) {
            return error->code;
        }
    }
    if (has_list && !scanner_accept(scanner, ")")) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected a comma or )");
    }
    copy->direction = scanner_accept(scanner, "to") ? COPY_OUT : COPY_IN;
    if (copy->direction == COPY_IN && !scanner_accept(scanner, "from")) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected FROM or TO");
    }
    return parse_file_and_options(copy, scanner, error);
}

/* Up to and including the word FROM. */
static bool scan_create(struct copy *copy, struct scanner *scanner)
{
    if (!scanner_accept(scanner, "create") || !scanner_accept(scanner, "table")) {
        return false;
    }
    copy->direction = COPY_IN_NEW;
    copy->may_exist = scanner_accept(scanner, "if");
    return (!copy->may_exist ||
            (scanner_accept(scanner, "not") && scanner_accept(scanner, "exists"))) &&
           scan_table(scanner, &copy->table, &copy->word) && scanner_accept(scanner, "from");
}

static void release(struct copy *copy)
{
    limpet_transfer_destroy(copy->transfer);
    text_release(&copy->table);
    text_release(&copy->path);
    text_release(&copy->rejects_path);
    text_release(&copy->name);
    text_release(&copy->word);
}

bool copy_is_create(struct scanner scanner)
{
    struct copy copy = {0};
    bool is_create = scan_create(&copy, &scanner);
    release(&copy);
    return is_create;
}

static void show_progress(void *context, uint64_t done, uint64_t total)
{
    struct copy *copy = context;
    if (interrupt_pending()) {
        limpet_transfer_cancel(copy->transfer);
    }
    /* A bar would run into the rows. */
    if (copy->direction != COPY_OUT || copy->has_path || !isatty(STDOUT_FILENO)) {
        progress_update(&copy->progress, done, total);
    }
}

static void show_note(void *context, limpet_log_level level, const char *message)
{
    struct copy *copy = context;
    progress_end(&copy->progress);
    display_message(level == LIMPET_LOG_INFO ? "note" : "warning", message);
}

static void show_reject(void *context, uint64_t line, const char *cause, const char *row,
                        size_t row_size)
{
    (void)line;
    (void)row;
    (void)row_size;
    struct copy *copy = context;
    progress_end(&copy->progress);
    display_message("rejected", cause);
}

/* An import knows how many rows it wrote, not how many the table gained. */
static void summarize(struct copy *copy)
{
    uint64_t rows = limpet_transfer_rows(copy->transfer);
    uint64_t rejected = limpet_transfer_rejected_rows(copy->transfer);
    fprintf(stderr, "%" PRIu64 " row%s %s", rows, rows == 1 ? "" : "s",
            copy->direction == COPY_OUT ? "exported" : "read");
    if (rejected > 0) {
        fprintf(stderr, ", %" PRIu64 " more rejected%s%s,", rejected,
                copy->rejects_path.size > 0 ? " to " : "", text_string(&copy->rejects_path));
    }
    fprintf(stderr, " in %.2f s%s\n", tool_now_s() - copy->progress.start_s,
            copy->direction == COPY_IN ? "; a row replaces any earlier one with its key" : "");
}

static limpet_code transfer(struct shell *shell, struct copy *copy, limpet_error *error)
{
    const char *table = text_string(&copy->table);
    const char *path = copy->has_path ? text_string(&copy->path) : NULL;
    if (copy->direction != COPY_OUT) {
        return (copy->direction == COPY_IN ? limpet_import : limpet_import_new)(
            shell->database, table, path, copy->transfer, error);
    }
    limpet_code code = limpet_export(shell->database, table, path, copy->transfer, error);
    /* Standard output may be a file. Pipes and terminals have nothing to sync. */
    if (code == LIMPET_OK && path == NULL && fsync(STDOUT_FILENO) != 0 && errno != EINVAL &&
        errno != EROFS) {
        return tool_fail(error, LIMPET_IO, "cannot write standard output: %s", strerror(errno));
    }
    return code;
}

static limpet_code run(struct shell *shell, struct copy *copy, limpet_error *error)
{
    bool is_export = copy->direction == COPY_OUT;
    if (!is_export && !copy->has_path && shell->reads_standard_input) {
        return tool_fail(error, LIMPET_INVALID,
                         "standard input holds the statements; FROM STDIN needs -e or -f");
    }
    if (limpet_transfer_set_descriptor(copy->transfer, is_export ? STDOUT_FILENO : STDIN_FILENO,
                                       is_export ? "standard output" : "standard input",
                                       error) != LIMPET_OK) {
        return error->code;
    }
    limpet_transfer_set_progress(copy->transfer, show_progress, copy);
    limpet_transfer_set_notes(copy->transfer, show_note, copy);
    limpet_transfer_set_rejects(copy->transfer, show_reject, copy);
    copy->progress = progress_begin(is_export ? "exporting" : "importing");
    limpet_code code = transfer(shell, copy, error);
    progress_end(&copy->progress);
    if (code == LIMPET_EXISTS && copy->may_exist) {
        display_message("note", "the table exists, so the file is not read");
        return LIMPET_OK;
    }
    if (code == LIMPET_OK) {
        /* Programs that read CSV or JSON from standard output expect nothing else there. */
        FILE *out = shell->style.format == FORMAT_TABLE ? stdout : stderr;
        display_lines(out, limpet_transfer_schema(copy->transfer));
        fflush(out);
        summarize(copy);
    }
    return code;
}

static limpet_code parse_and_run(struct shell *shell, struct scanner *scanner, bool is_create,
                                 limpet_error *error)
{
    struct copy copy = {.transfer = limpet_transfer_create()};
    if (copy.transfer == NULL) {
        return tool_fail(error, LIMPET_NO_MEMORY, "out of memory");
    }
    limpet_code code = is_create && scan_create(&copy, scanner)
                           ? parse_file_and_options(&copy, scanner, error)
                           : parse_copy(&copy, scanner, error);
    code = code == LIMPET_OK ? run(shell, &copy, error) : code;
    release(&copy);
    return code;
}

limpet_code copy_run(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    return parse_and_run(shell, scanner, false, error);
}

limpet_code copy_run_create(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    return parse_and_run(shell, scanner, true, error);
}

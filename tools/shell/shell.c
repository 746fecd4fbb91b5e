#include "tools/shell/shell.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/shell/commands.h"
#include "tools/shell/display.h"
#include "tools/shell/interrupt.h"
#include "tools/shell/progress.h"
#include "tools/shell/typography.h"

enum {
    /* The characters of a long line that are shown on each side of an error. */
    CONTEXT_CHARACTERS = 60
};

void place_advance(struct place *place, const char *text, size_t size)
{
    for (size_t at = 0; at < size; at++) {
        if (text[at] == '\n') {
            place->line++;
            place->column = 1;
        } else if (!is_continuation_byte(text[at])) {
            place->column++;
        }
    }
}

/* The offset of the first character at or after a line and column, or of that line's end. */
static size_t offset_of(const char *text, size_t size, unsigned line, unsigned column)
{
    struct place place = {NULL, 1, 1};
    size_t at = 0;
    for (; at < size; at++) {
        bool arrived = place.line == line && (place.column >= column || text[at] == '\n');
        if (arrived && !is_continuation_byte(text[at])) {
            break;
        }
        place_advance(&place, text + at, 1);
    }
    return at;
}

static void point_at(const char *text, size_t size, unsigned line, unsigned column)
{
    unsigned first = column > CONTEXT_CHARACTERS ? column - CONTEXT_CHARACTERS : 1;
    size_t start = offset_of(text, size, line, first);
    size_t at = offset_of(text, size, line, column);
    size_t end = offset_of(text, size, line, column + CONTEXT_CHARACTERS);
    end -= end > at && text[end - 1] == '\r';
    struct text shown = {0};
    size_t width = display_append(&shown, text + start, at - start);
    display_append(&shown, text + at, end - at);
    fprintf(stderr, "  %s\n  %*s^\n", text_string(&shown), (int)width, "");
    text_release(&shown);
}

static void print_error(const struct shell *shell, const limpet_error *error, const char *text,
                        size_t size, struct place place)
{
    /* Writes over the ^C that the terminal has echoed. */
    fputs(shell->interactive && interrupt_pending() ? "\rerror: " : "error: ", stderr);
    if (place.file != NULL) {
        fprintf(stderr, "%s, ", place.file);
    }
    if (error->line != 0) {
        unsigned column = error->column + (error->line == 1 ? place.column - 1 : 0);
        fprintf(stderr, "line %u, column %u: ", place.line + error->line - 1, column);
    } else if (!shell->interactive || place.file != NULL) {
        struct scanner scanner = scanner_make(text, size);
        scanner_skip_blanks(&scanner);
        place_advance(&place, text, (size_t)(scanner.at - text));
        fprintf(stderr, "statement at line %u: ", place.line);
    }
    struct text message = {0};
    display_append(&message, error->message, strlen(error->message));
    fprintf(stderr, "%s\n", text_string(&message));
    text_release(&message);
    if (error->line != 0) {
        point_at(text, size, error->line, error->column);
    }
}

static void show_progress(void *context, uint64_t done, uint64_t total)
{
    progress_update(context, done, total);
}

static limpet_code run_statement(struct shell *shell, const char *text, size_t size,
                                 limpet_error *error)
{
    limpet_statement *statement;
    limpet_code code = limpet_prepare(shell->database, text, size, &statement, error);
    if (code != LIMPET_OK) {
        return code;
    }
    struct scanner scanner = scanner_make(text, size);
    bool is_prose = scanner_accept(&scanner, "describe") || scanner_accept(&scanner, "desc") ||
                    scanner_accept(&scanner, "explain");
    struct progress progress = progress_begin("working");
    limpet_set_progress(statement, show_progress, &progress);
    interrupt_watch(statement);
    code = output_statement(statement, shell->style, is_prose, error);
    interrupt_watch(NULL);
    progress_end(&progress);
    limpet_finalize(statement);
    return code;
}

/* The operator : means = on a column whose index has no words, and only the plan shows that. */
static void print_plan_notes(const struct shell *shell, const char *text, size_t size)
{
    struct scanner scanner = scanner_make(text, size);
    if (!scanner_accept(&scanner, "select") || !typography_has_symbol(text, size, ':')) {
        return;
    }
    struct text cql = {0};
    text_append_string(&cql, "EXPLAIN ");
    text_append(&cql, text, size);
    limpet_statement *explain;
    limpet_code code = limpet_prepare(shell->database, cql.data, cql.size, &explain, NULL);
    while (code == LIMPET_OK && limpet_step(explain, NULL) == LIMPET_ROW) {
        const char *line = limpet_column_text(explain, limpet_column_count(explain) - 1, NULL);
        line = line != NULL ? line + strspn(line, " ") : "";
        if (strncmp(line, "note: ", strlen("note: ")) == 0) {
            display_message("note", line + strlen("note: "));
        }
    }
    limpet_finalize(explain);
    text_release(&cql);
}

static bool is_output_unread(void)
{
    struct pollfd output = {STDOUT_FILENO, POLLOUT, 0};
    return poll(&output, 1, 0) == 1 && (output.revents & (POLLERR | POLLHUP)) != 0;
}

bool shell_run(struct shell *shell, const char *text, size_t size, struct place place)
{
    struct scanner scanner = scanner_make(text, size);
    if (scanner_at_end(&scanner)) {
        return true;
    }
    limpet_error error;
    scanner = scanner_make(text, size);
    const struct command *command = command_find(&scanner);
    /* A read-only shell follows the writer. For any other this does nothing. */
    limpet_code code = command == NULL || command->reads_database
                           ? limpet_refresh(shell->database, &error)
                           : LIMPET_OK;
    bool timed = shell->timing;
    double start_s = tool_now_s();
    if (code == LIMPET_OK) {
        code = command != NULL ? command->run(shell, &scanner, &error)
                               : run_statement(shell, text, size, &error);
    }
    if ((fflush(stdout) != 0 || ferror(stdout)) && code == LIMPET_OK) {
        code = tool_fail(&error, LIMPET_IO, "cannot write the results: %s", strerror(errno));
    }
    if (shell->has_lost_reader || (code == LIMPET_IO && is_output_unread())) {
        shell->has_lost_reader = true;
        shell->exiting = true;
        return false;
    }
    if (code != LIMPET_OK) {
        typography_explain(text, size, &error);
        print_error(shell, &error, text, size, place);
        return false;
    }
    if (timed && shell->timing) {
        fprintf(stderr, "Time: %.3f ms\n", (tool_now_s() - start_s) * 1e3);
    }
    print_plan_notes(shell, text, size);
    return true;
}

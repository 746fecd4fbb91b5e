/* Runs the scripts named on the command line, in every way and under every plan. */
#include <stdio.h>
#include <strings.h>

#include "api/testing.h"
#include "tests/scripts/script.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

enum {
    SECOND_US = 1000000
};

enum way {
    WAY_AS_WRITTEN,
    WAY_FLUSHED,
    WAY_HALF_FLUSHED,
    WAY_COMPACTED,
    WAY_REOPENED,
    WAY_COUNT,
};

struct run {
    const char *path;
    enum way way;
    struct script script;
    struct test_env *test;
    limpet_options *options;
    limpet_database *database; /* NULL until a statement needs it. */
    struct slice last_use;     /* The USE statement to repeat after reopening. */
    size_t write_count;
    size_t failure_count;
    bool only_as_written;

    /* The outcome of the last statement, spelled as in a script. */
    enum query_plan plan;
    struct buffer names;
    struct buffer rows;
    size_t row_count;
    limpet_error error;
};

static const char *text_of(const struct buffer *buffer)
{
    return buffer->size != 0 ? (const char *)buffer->data : "";
}

static void disagree(struct run *run, const char *expected, const char *found)
{
    static const char *const ways[] = {"as written", "flushed", "half flushed", "compacted",
                                       "reopened"};
    print_error("%s:%u: %s, plan %d\n    expected %.400s\n    found    %.400s\n", run->path,
                run->script.line, ways[run->way], run->plan, expected, found);
    run->failure_count++;
}

static void must_succeed(const struct run *run, limpet_code code)
{
    if (code != LIMPET_OK) {
        test_fail(run->error.message, run->path, (int)run->script.line);
    }
}

static void record_row(struct run *run, limpet_statement *statement)
{
    for (size_t i = 0; i < limpet_column_count(statement); i++) {
        const char *text = limpet_column_text(statement, i, NULL);
        const char *gap = run->row_count != 0 ? "; " : "";
        text = text != NULL ? text : "null";
        buffer_printf(&run->rows, "%s%s", i != 0 ? " | " : gap, *text != '\0' ? text : "''");
    }
    run->row_count++;
}

static limpet_code perform(struct run *run, struct slice cql)
{
    buffer_clear(&run->names);
    buffer_clear(&run->rows);
    run->row_count = 0;
    limpet_statement *statement;
    limpet_code code =
        limpet_prepare(run->database, (const char *)cql.data, cql.size, &statement, &run->error);
    if (code != LIMPET_OK) {
        return code;
    }
    if (run->plan != QUERY_PLAN_CHEAPEST) {
        testing_force_plan(statement, run->plan);
    }
    /* A conditional write knows its columns only once it has run. */
    code = limpet_step(statement, &run->error);
    for (size_t i = 0; i < limpet_column_count(statement); i++) {
        buffer_printf(&run->names, "%s%s", i != 0 ? " | " : "", limpet_column_name(statement, i));
    }
    for (; code == LIMPET_ROW; code = limpet_step(statement, &run->error)) {
        record_row(run, statement);
    }
    limpet_finalize(statement);
    return code == LIMPET_DONE ? LIMPET_OK : code;
}

static void ensure_open(struct run *run)
{
    if (run->database != NULL) {
        return;
    }
    must_succeed(run,
                 limpet_open(TEST_DIRECTORY "/script", run->options, &run->database, &run->error));
    if (run->last_use.data != NULL && perform(run, run->last_use) != LIMPET_OK) {
        /* The keyspace has been dropped, which ended its use. */
        run->last_use = SLICE_NULL;
    }
}

static void close_database(struct run *run)
{
    must_succeed(run, limpet_close(run->database, &run->error));
    run->database = NULL;
}

static void judge_failure(struct run *run, limpet_code code, const char *expected)
{
    char found[2 * sizeof run->error.message];
    (void)snprintf(found, sizeof found, "%s: %s", limpet_code_name(code),
                   code != LIMPET_OK ? run->error.message : text_of(&run->rows));
    const char *part = strstr(expected, ": ");
    if (part == NULL || strncmp(found, expected, (size_t)(part - expected) + 1) != 0 ||
        strstr(found + (part - expected), part + 2) == NULL) {
        disagree(run, expected, found);
    }
}

static void judge(struct run *run, limpet_code code)
{
    struct buffer argument = buffer_make(env_default());
    struct buffer rows = buffer_make(env_default());
    const char *position = run->script.marked_lines;
    enum mark mark = script_take_line(&run->script, &position, &argument);
    bool lists_rows = code == LIMPET_OK && mark != MARK_ERROR;
    if (!lists_rows) {
        judge_failure(run, code, mark == MARK_ERROR ? text_of(&argument) : "success");
        mark = MARK_NONE;
    }
    for (; mark != MARK_NONE; mark = script_take_line(&run->script, &position, &argument)) {
        const char *expected = text_of(&argument);
        lists_rows &= mark != MARK_COUNT && mark != MARK_PART;
        if (mark == MARK_ROWS) {
            buffer_printf(&rows, "%s%s", rows.size != 0 ? "; " : "", expected);
        } else if (mark == MARK_NAMES && strcmp(text_of(&run->names), expected) != 0) {
            disagree(run, expected, text_of(&run->names));
        } else if ((mark == MARK_COUNT && strtoull(expected, NULL, 10) != run->row_count) ||
                   (mark == MARK_PART && strstr(text_of(&run->rows), expected) == NULL)) {
            disagree(run, expected, text_of(&run->rows));
        }
    }
    if (lists_rows && strcmp(text_of(&rows), text_of(&run->rows)) != 0) {
        disagree(run, text_of(&rows), text_of(&run->rows));
    }
    buffer_release(&rows);
    buffer_release(&argument);
}

static bool starts_with(struct slice statement, const char *word)
{
    return strncasecmp((const char *)statement.data, word, strlen(word)) == 0;
}

static void run_query(struct run *run)
{
    if (run->way == WAY_COMPACTED && run->write_count != 0) {
        must_succeed(run, limpet_compact(run->database, &run->error));
        run->write_count = 0;
    }
    size_t failures_before = run->failure_count;
    for (run->plan = QUERY_PLAN_CHEAPEST;
         run->plan <= QUERY_PLAN_TERM_ORDER && run->failure_count == failures_before; run->plan++) {
        judge(run, perform(run, run->script.statement));
    }
    run->plan = QUERY_PLAN_CHEAPEST;
}

static void run_statement(struct run *run)
{
    struct slice statement = run->script.statement;
    ensure_open(run);
    if (starts_with(statement, "SELECT")) {
        run_query(run);
        return;
    }
    limpet_code code = perform(run, statement);
    judge(run, code);
    if (code != LIMPET_OK) {
        return;
    }
    run->last_use = starts_with(statement, "USE") ? statement : run->last_use;
    run->write_count++;
    if (run->way == WAY_FLUSHED || (run->way == WAY_HALF_FLUSHED && run->write_count % 2 == 0)) {
        must_succeed(run, limpet_flush(run->database, &run->error));
    } else if (run->way == WAY_REOPENED) {
        close_database(run);
    }
}

static void run_directive(struct run *run)
{
    struct buffer argument = buffer_make(env_default());
    const char *position = run->script.marked_lines;
    script_take_line(&run->script, &position, &argument);
    char words[3][64] = {{0}};
    require(sscanf(text_of(&argument), "%63s %63s %63s", words[0], words[1], words[2]) > 0);
    if (strcmp(words[0], "advance") == 0) {
        require(strcmp(words[2], "s") == 0 || strcmp(words[2], "us") == 0);
        int64_t unit_us = strcmp(words[2], "s") == 0 ? SECOND_US : 1;
        manual_clock_advance_us(&run->test->clock, strtoll(words[1], NULL, 10) * unit_us);
        run->write_count += run->way == WAY_COMPACTED;
    } else if (strcmp(words[0], "reopen") == 0) {
        close_database(run);
    } else if (strcmp(words[0], "option") == 0 && strcmp(words[1], "token_mask") == 0) {
        testing_engine_options(run->options)->token_mask = strtoull(words[2], NULL, 0);
    } else if (strcmp(words[0], "option") == 0) {
        must_succeed(run, limpet_options_set(run->options, words[1], words[2], &run->error));
    } else {
        require(strcmp(text_of(&argument), "as written") == 0);
        run->only_as_written = true;
    }
    buffer_release(&argument);
}

static void run_script(struct run *run)
{
    run->names = buffer_make(env_default());
    run->rows = buffer_make(env_default());
    run->test = test_env_create();
    run->options = testing_options_create(&run->test->env);
    require(run->options != NULL);
    script_load(&run->script, run->path);
    while (script_next(&run->script)) {
        if (run->script.statement.data != NULL) {
            run_statement(run);
        } else {
            run_directive(run);
        }
    }
    ensure_open(run);
    must_succeed(run, limpet_execute(run->database, "VERIFY", &run->error));
    close_database(run);
    script_release(&run->script);
    limpet_options_destroy(run->options);
    test_env_destroy(run->test);
    buffer_release(&run->rows);
    buffer_release(&run->names);
}

static void script_holds_in_every_way(void **state)
{
    for (enum way way = WAY_AS_WRITTEN; way < WAY_COUNT; way++) {
        struct run run = {.path = *state, .way = way};
        run_script(&run);
        assert_int_equal(run.failure_count, 0);
        if (run.only_as_written) {
            break;
        }
    }
}

int main(int argument_count, char **arguments)
{
    int failed = argument_count < 2;
    for (int i = 1; i < argument_count; i++) {
        const struct CMUnitTest tests[] = {{.name = arguments[i],
                                            .test_func = script_holds_in_every_way,
                                            .initial_state = arguments[i]}};
        failed |= cmocka_run_group_tests(tests, NULL, NULL) != 0;
    }
    return failed;
}

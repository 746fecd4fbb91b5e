/* The import and export library, as a program uses it. */
#include <fcntl.h>
#include <limpet_transfer.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/shell/fixture.h"

struct listener {
    limpet_transfer *transfer;
    pthread_t thread;
    bool is_on_other_thread;
    int calls_until_cancel;
    struct text heard;
};

static struct listener *listener_of(void *context)
{
    struct listener *listener = context;
    listener->is_on_other_thread |= !pthread_equal(listener->thread, pthread_self());
    return listener;
}

static void hear_progress(void *context, uint64_t done, uint64_t total)
{
    (void)done;
    (void)total;
    struct listener *listener = listener_of(context);
    if (--listener->calls_until_cancel == 0) {
        limpet_transfer_cancel(listener->transfer);
    }
}

static void hear_note(void *context, limpet_log_level level, const char *message)
{
    text_printf(&listener_of(context)->heard, "%d %s\n", level, message);
}

static void hear_reject(void *context, uint64_t line, const char *cause, const char *row,
                        size_t size)
{
    text_printf(&listener_of(context)->heard, "%d [%.*s] %s\n", (int)line, (int)size, row, cause);
}

static limpet_transfer *listen_to_new(struct listener *listener)
{
    *listener = (struct listener){.transfer = limpet_transfer_create(), .thread = pthread_self()};
    require(listener->transfer != NULL);
    limpet_transfer_set_progress(listener->transfer, hear_progress, listener);
    limpet_transfer_set_notes(listener->transfer, hear_note, listener);
    limpet_transfer_set_rejects(listener->transfer, hear_reject, listener);
    return listener->transfer;
}

static void finish(struct listener *listener)
{
    assert_false(listener->is_on_other_thread);
    limpet_transfer_destroy(listener->transfer);
    text_release(&listener->heard);
}

static void tells_of_notes_and_rejected_rows(void **state)
{
    struct fixture *fixture = *state;
    struct listener listener;
    limpet_transfer *transfer = listen_to_new(&listener);
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, v text)");
    write_text("in", "k,v\n1,a\nx,b\n3,c\n");
    assert_int_equal(limpet_import(fixture->shell.database, "t", "in", transfer, NULL),
                     LIMPET_INVALID);
    assert_int_equal(limpet_transfer_rows(transfer), 1);
    assert_int_equal(limpet_transfer_set(transfer, "MaxParseErrors", "1", NULL), LIMPET_OK);
    assert_int_equal(limpet_import(fixture->shell.database, "main.t", "in", transfer, NULL),
                     LIMPET_OK);
    assert_int_equal(limpet_transfer_rows(transfer), 2);
    assert_int_equal(limpet_transfer_rejected_rows(transfer), 1);
    assert_contains(text_string(&listener.heard), "1 in, line 1 is taken as the header\n"
                                                  "3 [x,b] in, line 3, column k: 'x'");
    finish(&listener);
}

static void makes_a_table_from_a_pipe(void **state)
{
    struct fixture *fixture = *state;
    struct listener listener;
    limpet_transfer *transfer = listen_to_new(&listener);
    static const char rows[] = "n,day,\n1,01/02/2024,5\nNA,02/03/2024,6\n2,,Total\n";
    int ends[2];
    require(pipe(ends) == 0 && write(ends[1], rows, strlen(rows)) > 0 && close(ends[1]) == 0);
    execute(fixture, "");
    assert_int_equal(limpet_transfer_set_descriptor(transfer, ends[0], "the pipe", NULL),
                     LIMPET_OK);
    assert_int_equal(limpet_import_new(fixture->shell.database, "t", NULL, transfer, NULL),
                     LIMPET_OK);
    assert_int_equal(close(ends[0]), 0);
    assert_contains(limpet_transfer_schema(transfer), "    n text,\n    day text,\n");
    assert_contains(text_string(&listener.heard), "2 n is text only because of 'NA'");
    assert_contains(listener.heard.data, "2 column_3 is text because of 'Total'");
    assert_contains(listener.heard.data, "2 fields that the header leaves unnamed");
    assert_contains(listener.heard.data, "2 day stays text: its dates may have");
    assert_string_equal(select_rows(fixture, "SELECT n FROM t ORDER BY row"), "1\nNA\n2\n");
    finish(&listener);
}

static void exports_a_bound_statement(void **state)
{
    struct fixture *fixture = *state;
    struct listener listener;
    limpet_transfer *transfer = listen_to_new(&listener);
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY); INSERT INTO t (k) VALUES (1);"
                     "INSERT INTO t (k) VALUES (2)");
    limpet_statement *select;
    require(limpet_prepare(fixture->shell.database, "SELECT k AS n FROM t WHERE k = ?",
                           LIMPET_TERMINATED, &select, NULL) == LIMPET_OK);
    write_text("out.gz", "kept");
    limpet_transfer_set(transfer, "format", "jsonl", NULL);
    assert_int_not_equal(limpet_export_statement(select, "out.gz", transfer, NULL), LIMPET_OK);
    assert_string_equal(read_file("out.gz", &fixture->out), "kept");
    limpet_bind_int64(select, 0, 2);
    assert_int_equal(limpet_export_statement(select, "out.gz", transfer, NULL), LIMPET_OK);
    assert_string_equal(read_file("out.gz", &fixture->out), "{\"n\":2}\n");
    assert_contains(text_string(&listener.heard), "out.gz is not compressed");
    limpet_finalize(select);
    finish(&listener);
}

/* Nobody ever opens the other end of the pipe, and later nobody writes the rest of the row. */
static void can_be_cancelled_while_it_waits(void **state)
{
    struct fixture *fixture = *state;
    struct listener listener;
    limpet_transfer *transfer = listen_to_new(&listener);
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY)");
    limpet_database *database = fixture->shell.database;
    require(mkfifo("pipe", S_IRWXU) == 0);
    listener.calls_until_cancel = 2;
    assert_int_equal(limpet_import(database, "t", "pipe", transfer, NULL), LIMPET_CANCELLED);
    listener.calls_until_cancel = 2;
    assert_int_equal(limpet_import_new(database, "u", "pipe", transfer, NULL), LIMPET_CANCELLED);
    listener.calls_until_cancel = 2;
    assert_int_equal(limpet_export(database, "t", "pipe", transfer, NULL), LIMPET_CANCELLED);

    int end = open("pipe", O_RDWR | O_CLOEXEC);
    require(end >= 0 && fcntl(end, F_SETPIPE_SZ, 1 << 19) > 0);
    text_printf(&fixture->err, "1\n2\n%300000d", 3);
    require(write(end, fixture->err.data, fixture->err.size) == (ssize_t)fixture->err.size);
    listener.calls_until_cancel = 4;
    assert_int_equal(limpet_import(database, "t", "pipe", transfer, NULL), LIMPET_CANCELLED);
    fixture->err.size = 0;
    text_printf(&fixture->err, "%d\n", (int)limpet_transfer_rows(transfer));
    assert_string_equal(select_rows(fixture, "SELECT count(*) FROM t"), fixture->err.data);
    close(end);
    finish(&listener);
}

static void refuses_misuse(void **state)
{
    struct fixture *fixture = *state;
    struct listener listener;
    limpet_transfer *transfer = listen_to_new(&listener);
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY)");
    limpet_database *database = fixture->shell.database;
    assert_int_equal(limpet_transfer_set(transfer, "colour", "red", NULL), LIMPET_NOT_FOUND);
    assert_int_equal(limpet_transfer_set(transfer, "header", "red", NULL), LIMPET_INVALID);
    assert_int_equal(limpet_transfer_set(transfer, "header", NULL, NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_import(NULL, "t", "in", transfer, NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_import(database, "t", "in", NULL, NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_export(database, "t", NULL, transfer, NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_export_statement(NULL, "out", transfer, NULL), LIMPET_MISUSE);
    assert_int_equal(
        limpet_import_new(database, "u; DROP TABLE t", "in", transfer, &fixture->error),
        LIMPET_INVALID);
    assert_contains(fixture->error.message, "not the name of a table");
    finish(&listener);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(tells_of_notes_and_rejected_rows),
        SHELL_TEST(makes_a_table_from_a_pipe),
        SHELL_TEST(exports_a_bound_statement),
        SHELL_TEST(can_be_cancelled_while_it_waits),
        SHELL_TEST(refuses_misuse),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

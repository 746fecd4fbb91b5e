/* The interactive shell, on a pseudo-terminal. */
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "tests/shell/fixture.h"

enum {
    PATIENCE_MS = 30000,
    SETTLE_US = 20000,
};

struct terminal {
    int descriptor;
    pid_t child;
    struct text *unread;
};

static void expect(struct terminal *terminal, const char *wanted)
{
    struct text *unread = terminal->unread;
    const char *found;
    while ((found = strstr(text_string(unread), wanted)) == NULL) {
        struct pollfd waiting = {terminal->descriptor, POLLIN, 0};
        ssize_t size = poll(&waiting, 1, PATIENCE_MS) == 1
                           ? read(terminal->descriptor, text_reserve(unread, BUFSIZ), BUFSIZ)
                           : 0;
        if (size <= 0) {
            assert_contains(text_string(unread), wanted);
        }
        unread->size += (size_t)size;
    }
    text_remove_start(unread, (size_t)(found - unread->data) + strlen(wanted));
}

static void type(struct terminal *terminal, const char *keys)
{
    assert_int_equal(write(terminal->descriptor, keys, strlen(keys)), strlen(keys));
}

/* Waits until the editor has shown the prompt and taken over the terminal, and then types. */
static void answer(struct terminal *terminal, const char *prompt, const char *keys)
{
    expect(terminal, prompt);
    struct termios modes;
    while (tcgetattr(terminal->descriptor, &modes) == 0 && (modes.c_lflag & ICANON) != 0) {
        usleep(SETTLE_US);
    }
    type(terminal, keys);
}

static struct terminal launch(struct fixture *fixture, const char *flag, unsigned short width)
{
    struct terminal terminal = {.unread = &fixture->out};
    setenv("LIMPET_HISTORY", "history", 1);
    setenv("HOME", fixture->directory, 1);
    setenv("TERM", "xterm", 1);
    terminal.child = forkpty(&terminal.descriptor, NULL, NULL, &(struct winsize){24, width, 0, 0});
    require(terminal.child >= 0);
    if (terminal.child == 0) {
        execl(SHELL_PROGRAM, "limpet", "--format", "json", "db", flag, NULL);
        _exit(EXIT_FAILURE);
    }
    return terminal;
}

static struct terminal start(struct fixture *fixture)
{
    struct terminal terminal = launch(fixture, NULL, 200);
    answer(&terminal, "limpet> ", "CREATE TABLE albums (k int\n");
    answer(&terminal, "...> ", "PRIMARY KEY, v text);\n");
    return terminal;
}

static void finish(struct terminal *terminal)
{
    int status;
    answer(terminal, "limpet> ", "\x04");
    require(waitpid(terminal->child, &status, 0) == terminal->child);
    assert_int_equal(status, 0);
    close(terminal->descriptor);
}

static void edits_completes_and_remembers(void **state)
{
    struct fixture *fixture = *state;
    struct terminal terminal = start(fixture);
    answer(&terminal, "limpet> ", "SELEKT;\n");
    expect(&terminal, "error: line 1, column 1");
    answer(&terminal, "limpet> ", "ELECT count(*) FROM alb\t;\x01S\n");
    expect(&terminal, "[{\"count\":0}]");
    answer(&terminal, "limpet> ", "\x10\n");
    expect(&terminal, "[{\"count\":0}]");
    finish(&terminal);
    assert_contains(read_file("history", &fixture->err), "SELEKT");
}

static void interrupts_a_copy(void **state)
{
    require(mkfifo("pipe", S_IRWXU) == 0);
    struct terminal terminal = start(*state);
    answer(&terminal, "limpet> ", "COPY albums FROM 'pipe';\n");
    /* This returns once the shell has opened the other end. */
    int pipe = open("pipe", O_WRONLY | O_CLOEXEC);
    require(pipe >= 0);
    type(&terminal, "\x03");
    expect(&terminal, "error: interrupted");
    close(pipe);
    finish(&terminal);
}

static void keeps_pasted_tabs(void **state)
{
    struct terminal terminal = start(*state);
    answer(&terminal, "limpet> ", "INSERT INTO albums (k, v) VALUES (1, 'alb\t\tx\n");
    answer(&terminal, "...> ", "sel\t');\n");
    answer(&terminal, "limpet> ", "\033[200~SELECT v AS alb\tFROM albums;\033[201~\n");
    expect(&terminal, "[{\"alb\":\"alb\\u0009\\u0009x\\nsel\\u0009\"}]");
    answer(&terminal, "limpet> ", "SELECT disti\tk FROM alb\t;\n");
    expect(&terminal, "[{\"k\":1}]");
    finish(&terminal);
}

static void answers_the_commands_of_other_shells(void **state)
{
    struct terminal terminal = start(*state);
    answer(&terminal, "limpet> ", ".tables\n");
    expect(&terminal, "try DESCRIBE TABLES;");
    answer(&terminal, "limpet> ", "\\dt\n");
    expect(&terminal, "try DESCRIBE TABLES;");
    answer(&terminal, "limpet> ", ".quit\n");
    expect(&terminal, "try EXIT");
    finish(&terminal);
}

/* The test itself is the writer. */
static void follows_a_writer_and_fits_the_terminal(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "");
    struct terminal terminal = launch(fixture, "--read-only", 40);
    answer(&terminal, "limpet> ", "FORMAT table\n");
    expect(&terminal, "\n");
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, v text);"
                     "INSERT INTO t (k, v) VALUES (1, '日本語 and then many more words than fit')");
    answer(&terminal, "limpet> ", "SELECT v, k FROM t;\n");
    expect(&terminal, " 日本語 and then many more words … | 1\r\n");
    expect(&terminal, "EXPAND ON");
    answer(&terminal, "limpet> ", "SELECT v, v AS w, k FROM t;\n");
    expect(&terminal, "@ Row 1\r\n");
    expect(&terminal, " k | 1\r\n");
    answer(&terminal, "limpet> ", "TRUNCATE t;\n");
    expect(&terminal, "error: ");
    finish(&terminal);
    assert_string_equal(select_rows(fixture, "SELECT k FROM t"), "1\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(edits_completes_and_remembers),
        SHELL_TEST(interrupts_a_copy),
        SHELL_TEST(keeps_pasted_tabs),
        SHELL_TEST(answers_the_commands_of_other_shells),
        SHELL_TEST(follows_a_writer_and_fits_the_terminal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/shell/fixture.h"

#include <fcntl.h>
#include <iconv.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/shell/commands.h"

int fixture_setup(void **state)
{
    struct fixture *fixture = tool_allocate(1, sizeof *fixture);
    *state = fixture;
    /* Imports print the statements that they choose, and not among the results of the tests. */
    fixture->shell.style.format = FORMAT_CSV;
    test_directory_create(fixture->directory);
    return chdir(fixture->directory);
}

int fixture_teardown(void **state)
{
    struct fixture *fixture = *state;
    bool closed = limpet_close(fixture->shell.database, NULL) == LIMPET_OK && chdir("/") == 0;
    test_directory_remove(fixture->directory);
    text_release(&fixture->out);
    text_release(&fixture->err);
    free(fixture);
    return closed ? 0 : -1;
}

void require_contains(const char *text, const char *part, const char *file, int line)
{
    if (strstr(text, part) == NULL) {
        print_error("\"%s\" is not in \"%s\"\n", part, text);
        test_fail("text is missing", file, line);
    }
}

void write_file(const char *path, const char *bytes, size_t size)
{
    FILE *file = fopen(path, "we");
    require(file != NULL);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

void write_text(const char *path, const char *text)
{
    write_file(path, text, strlen(text));
}

const char *read_file(const char *path, struct text *contents)
{
    FILE *file = fopen(path, "re");
    require(file != NULL);
    contents->size = 0;
    while (!feof(file) && !ferror(file)) {
        contents->size += fread(text_reserve(contents, BUFSIZ), 1, BUFSIZ, file);
    }
    fclose(file);
    return text_string(contents);
}

int run_program(struct fixture *fixture, const char *const *arguments)
{
    write_text("stdin", fixture->input != NULL ? fixture->input : "");
    posix_spawn_file_actions_t actions;
    int flags = O_WRONLY | O_CREAT | O_TRUNC;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "stdin", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "stdout", flags, S_IRWXU);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "stderr", flags, S_IRWXU);
    pid_t child;
    int status;
    require(posix_spawn(&child, arguments[0], &actions, NULL, (char **)arguments, environ) == 0);
    posix_spawn_file_actions_destroy(&actions);
    require(waitpid(child, &status, 0) == child && WIFEXITED(status));
    read_file("stdout", &fixture->out);
    /* A sanitizer's exit status could pass for an expected failure. */
    require(strstr(read_file("stderr", &fixture->err), "Sanitizer") == NULL);
    return WEXITSTATUS(status);
}

static void check(const struct fixture *fixture, limpet_code code)
{
    if (code != LIMPET_OK && code != LIMPET_DONE) {
        test_fail(fixture->error.message, __FILE__, __LINE__);
    }
}

void execute(struct fixture *fixture, const char *cql)
{
    if (fixture->shell.database == NULL) {
        check(fixture, limpet_open("db", NULL, &fixture->shell.database, &fixture->error));
    }
    check(fixture, limpet_execute(fixture->shell.database, cql, &fixture->error));
}

static const char *run_command(struct fixture *fixture, const char *start, const char *format,
                               va_list arguments) PRINTF_LIKE(3, 0);

static const char *run_command(struct fixture *fixture, const char *start, const char *format,
                               va_list arguments)
{
    char text[BUFSIZ];
    size_t start_size = (size_t)snprintf(text, sizeof text, "%s ", start);
    (void)vsnprintf(text + start_size, sizeof text - start_size, format, arguments);
    struct scanner scanner = scanner_make(text, strlen(text));
    const struct command *command = command_find(&scanner);
    require(command != NULL);
    execute(fixture, "");
    limpet_code code = command->run(&fixture->shell, &scanner, &fixture->error);
    return code == LIMPET_OK ? "" : fixture->error.message;
}

const char *copy(struct fixture *fixture, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *message = run_command(fixture, "COPY", format, arguments);
    va_end(arguments);
    return message;
}

const char *create_table(struct fixture *fixture, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *message = run_command(fixture, "CREATE TABLE", format, arguments);
    va_end(arguments);
    return message;
}

void assert_round_trip(struct fixture *fixture, const char *out_options, const char *in_options)
{
    struct text before = {0};
    text_append_string(&before, select_rows(fixture, "SELECT * FROM t"));
    assert_string_equal(copy(fixture, "t TO 'out' %s", out_options), "");
    execute(fixture, "TRUNCATE t");
    assert_string_equal(copy(fixture, "t FROM 'out' %s", in_options), "");
    assert_string_equal(select_rows(fixture, "SELECT * FROM t"), text_string(&before));
    text_release(&before);
}

void write_encoded(const char *path, const char *encoding, const char *text)
{
    char encoded[BUFSIZ];
    char *from = (char *)text;
    char *to = encoded;
    size_t size = strlen(text);
    size_t room = sizeof encoded;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    require(converter != (iconv_t)-1);
    assert_int_equal(iconv(converter, &from, &size, &to, &room), 0);
    iconv_close(converter);
    write_file(path, encoded, sizeof encoded - room);
}

const char *select_rows(struct fixture *fixture, const char *cql)
{
    limpet_statement *select;
    check(fixture, limpet_prepare(fixture->shell.database, cql, LIMPET_TERMINATED, &select,
                                  &fixture->error));
    fixture->out.size = 0;
    size_t count = limpet_column_count(select);
    limpet_code code;
    while ((code = limpet_step(select, &fixture->error)) == LIMPET_ROW) {
        for (size_t at = 0; at < count; at++) {
            const char *text = limpet_column_text(select, at, NULL);
            text_printf(&fixture->out, "%s%c", text != NULL ? text : "~",
                        at + 1 < count ? '|' : '\n');
        }
    }
    limpet_finalize(select);
    check(fixture, code);
    return text_string(&fixture->out);
}

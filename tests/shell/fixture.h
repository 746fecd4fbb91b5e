/* Each test runs in an empty directory of its own, and gets a fixture as its state. */
#ifndef LIMPET_TESTS_SHELL_FIXTURE_H
#define LIMPET_TESTS_SHELL_FIXTURE_H

#include <string.h>

#include "tests/support/test.h"
#include "tools/shell/shell.h"

#define SHELL_TEST(test) cmocka_unit_test_setup_teardown(test, fixture_setup, fixture_teardown)

#define assert_contains(text, part) require_contains((text), (part), __FILE__, __LINE__)

/* Runs a built program with these arguments, and returns its exit status. */
#define run_shell(fixture, ...)                                                                    \
    run_program((fixture), (const char *[]){SHELL_PROGRAM, __VA_ARGS__, NULL})
#define run_inspect(fixture, ...)                                                                  \
    run_program((fixture), (const char *[]){INSPECT_PROGRAM, __VA_ARGS__, NULL})

struct fixture {
    char directory[TEST_PATH_BYTES];
    struct shell shell; /* Its database, "db", opens on first use. */
    limpet_error error;
    const char *input; /* The standard input of programs, or NULL. */
    struct text out;
    struct text err;
};

int fixture_setup(void **state);
int fixture_teardown(void **state);

void require_contains(const char *text, const char *part, const char *file, int line);

void write_file(const char *path, const char *bytes, size_t size);
void write_text(const char *path, const char *text);
void write_encoded(const char *path, const char *encoding, const char *text);
const char *read_file(const char *path, struct text *contents);

/* Leaves what the program printed in `out` and `err`. */
int run_program(struct fixture *fixture, const char *const *arguments);

void execute(struct fixture *fixture, const char *cql);

/* Runs what follows the word COPY in this process. Returns "", or the message of its failure. */
const char *copy(struct fixture *fixture, const char *format, ...) PRINTF_LIKE(2, 3);

/* Likewise for what follows CREATE TABLE. */
const char *create_table(struct fixture *fixture, const char *format, ...) PRINTF_LIKE(2, 3);

/* Exports the table t to the file "out", empties it, imports that, and compares the rows. */
void assert_round_trip(struct fixture *fixture, const char *out_options, const char *in_options);

/* The rows, a line each, with | between the values and ~ for null. They are kept in `out`. */
const char *select_rows(struct fixture *fixture, const char *cql);

#endif

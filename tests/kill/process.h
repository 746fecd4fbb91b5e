/* Helpers for tests whose databases are on real files, and are used by several processes. */
#ifndef LIMPET_TESTS_KILL_PROCESS_H
#define LIMPET_TESTS_KILL_PROCESS_H

#include <limpet.h>
#include <sys/types.h>

#include "tests/support/test.h"

/* In a child this prints the cause and exits, since cmocka can fail only in the test's process. */
#define insist(condition, cause)                                                                   \
    ((condition) ? (void)0 : process_fail(#condition, (cause), __FILE__, __LINE__))
_Noreturn void process_fail(const char *condition, const char *cause, const char *file, int line);

/* Runs `job` in a child, which exits with 0 when that returns, and dies with its parent. */
pid_t process_start(void (*job)(void *context), void *context);
/* Fails the test unless the child exits with 0. */
void process_await(pid_t child);
/* Fails the test if the child had ended by itself. */
void process_kill(pid_t child);

/* `settings` is names and values in turn, up to NULL. */
limpet_code process_try_open(const char *directory, const char *const *settings,
                             limpet_database **database, limpet_error *error);
limpet_database *process_open(const char *directory, const char *const *settings);
void process_close(limpet_database *database);
void process_execute(limpet_database *database, const char *format, ...) PRINTF_LIKE(2, 3);
/* The first column of the first row, or 0 if there is none. */
int64_t process_number(limpet_database *database, const char *format, ...) PRINTF_LIKE(2, 3);

#define SETTINGS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* A sum over the names and contents of a directory's files. */
uint64_t process_digest(const char *directory);

/* A cmocka test that runs with a new, empty working directory. */
#define FOLDER_TEST(function)                                                                      \
    cmocka_unit_test_setup_teardown(function, process_enter_folder, process_leave_folder)
int process_enter_folder(void **state);
int process_leave_folder(void **state);

#endif
